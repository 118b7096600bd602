"""Where a file suggests that a value was misread, the reader says so, and it can be settled."""

import struct
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pytest
import xlsxwriter
import xlwt
from pydantic import BaseModel

from domain.months import Month, MonthField
from strikebook.files.faults import UnusableInput
from strikebook.files.price_index import read_index
from strikebook.files.reading import Reading, Settled
from strikebook.files.tables.reader import read_table
from strikebook.files.tables.workbooks import read_workbook
from tests.strikebook.files.tables.test_workbooks import ods, row, text, xlsx


class Row(BaseModel):
    application: str
    strike_price: Decimal | None = None
    start: date | None = None
    month: MonthField | None = None
    at: datetime | None = None
    monthly_cap_percent: Decimal | None = None


def read(path, column, **settled):
    reading = Reading(Settled(**settled))
    found = [getattr(each, column) for _, each in read_table(path, Row, reading=reading)]
    return found, " ".join(map(str, reading.doubts))


def csv(tmp_path, column, *cells):
    path = tmp_path / "table.csv"
    path.write_text(f"application,{column}\n" + "".join(f"A,{cell}\n" for cell in cells))
    return path


def saved(tmp_path, book, name="table.xlsx"):
    book.save(tmp_path / name)
    return tmp_path / name


@pytest.mark.parametrize(
    "cells",
    [
        ["01/04/2028", "1/4/2028", "1/10/2028"],
        ["4/1/2028", "31/03/2029"],
        ["1/1/2028"],
        ["1/4/2028", "1/4/2028", "5/1/2028"],
    ],
)
def test_british_dates_raise_no_doubt(tmp_path, cells):
    assert read(csv(tmp_path, "start", *cells), "start")[1] == ""


def test_the_fourth_of_january_may_be_the_first_of_april(tmp_path):
    path = csv(tmp_path, "start", "4/1/2028")
    days, doubt = read(path, "start")
    assert days == [date(2028, 1, 4)]
    assert "row 2, column start" in doubt
    assert 'dates = "day-first" or "month-first"' in doubt
    assert read(path, "start", dates="day-first") == (days, "")
    assert read(path, "start", dates="month-first") == ([date(2028, 4, 1)], "")


@pytest.mark.parametrize(
    ("column", "cell", "meant"),
    [("start", "3/31/2029", date(2029, 3, 31)), ("month", "10/1/2023", Month(2023, 10))],
)
def test_a_date_that_can_only_be_month_first(tmp_path, column, cell, meant):
    with pytest.raises(UnusableInput, match='dates = "month-first"'):
        read(csv(tmp_path, column, cell), column)
    assert read(csv(tmp_path, column, cell), column, dates="month-first") == ([meant], "")


def test_month_first_does_not_take_a_day_first_date(tmp_path):
    with pytest.raises(UnusableInput, match=r"row 3.*has its day first"):
        read(csv(tmp_path, "start", "4/1/2028", "31/3/2029"), "start", dates="month-first")


def test_a_us_clock_casts_doubt_on_the_date(tmp_path):
    path = csv(tmp_path, "at", "2/3/2024 5:00 PM")
    assert "AM and PM" in read(path, "at")[1]
    assert str(read(path, "at", dates="month-first")[0][0]) == "2024-02-03 17:00:00+00:00"


def test_us_dates_that_a_british_spreadsheet_half_converted(tmp_path):
    book = xlsx(["application", "start"], ["A", date(2028, 1, 4)], ["B", "3/31/2029"])
    days, doubt = read(saved(tmp_path, book), "start", dates="month-first")
    assert days == [date(2028, 4, 1), date(2029, 3, 31)]
    assert "exchanged" in doubt


@pytest.mark.parametrize(
    "cell", ["Oct-23", "Oct 2023", "October-23", "10/2023", "01/10/23", "1-Oct-23", "2023M10"]
)
def test_ways_to_write_a_month(tmp_path, cell):
    assert read(csv(tmp_path, "month", cell), "month") == ([(2023, 10)], "")
    (tmp_path / "cpi.csv").write_text(f"month;cpi\n{cell};132,0\n")
    assert read_index(tmp_path / "cpi.csv") == {(2023, 10): 132}


@pytest.mark.parametrize("label", ["Ocb-23", "Oct", "Oct-023", ""])
def test_an_index_does_not_take_a_misspelt_month_for_a_title(tmp_path, label):
    (tmp_path / "cpi.csv").write_text(f"month,cpi\n{label},132.0\nNov-23,131.7\n")
    with pytest.raises(UnusableInput, match=r"row 2: .*month"):
        read_index(tmp_path / "cpi.csv")


def test_caps_as_fractions(tmp_path):
    column = "monthly_cap_percent"
    path = csv(tmp_path, column, "200", "2", "2%")
    assert "row 3, column monthly_cap_percent" in read(path, column)[1]
    assert read(path, column, percentages="fractions") == ([200, 200, 2], "")
    assert read(path, column, percentages="as-written") == ([200, 2, 2], "")
    assert read(csv(tmp_path, column, "200", "2%"), column)[1] == ""


def formulas(tmp_path, *results):
    with xlsxwriter.Workbook(tmp_path / "table.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["application", "strike_price"])
        for number, result in enumerate(results, start=1):
            sheet.write(number, 0, "A")
            sheet.write_formula(number, 1, "=60/2", None, result)
    return tmp_path / "table.xlsx"


def edited(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (parts | {part: parts[part].replace(old, new)}).items():
            archive.writestr(name, data)
    return path


def test_a_formula_that_was_never_calculated(tmp_path):
    path = formulas(tmp_path, 0)
    with pytest.raises(UnusableInput, match=r"formula in B2 .* never to have been calculated"):
        read(path, "strike_price")
    assert read(path, "strike_price", formulas="as-saved") == ([0], "")
    calculated = edited(path, "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert read(calculated, "strike_price") == ([0], "")
    assert "formula in B3" in read(formulas(tmp_path, 30, 0), "strike_price")[1]


def test_an_ods_formula_that_was_never_calculated(tmp_path):
    cell = '<table:table-cell table:formula="of:=1+1" office:value-type="float" office:value="0"/>'
    path = ods(tmp_path, row(text("A") + cell))
    with pytest.raises(UnusableInput, match="formula in B2"):
        read(path, "strike_price")
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("meta.xml", "<meta:generator>LibreOffice/7.6</meta:generator>")
    assert read(path, "strike_price") == ([0], "")


def test_a_merged_name_repeats_but_a_merged_quantity_is_in_doubt(tmp_path):
    book = xlsx(["application", "strike_price"], ["A", 5], [None, 6], ["B"])
    book.active.merge_cells("A2:A3")
    assert read(saved(tmp_path, book), "application") == (["A", "A", "B"], "")
    book.active.merge_cells("B3:B4")
    assert "B3:B4 are merged" in read(saved(tmp_path, book), "strike_price")[1]
    assert read(saved(tmp_path, book), "strike_price", merged_cells="repeat") == ([5, 6, 6], "")


def test_a_block_merged_across_leaves_no_column_blank(tmp_path):
    book = xlsx(["application", "strike_price", "monthly_cap_percent"], ["A", 50], ["B"])
    book.active.merge_cells("B2:C3")
    spans = 'table:number-rows-spanned="2" table:number-columns-spanned="2"'
    for path in saved(tmp_path, book), ods(tmp_path, row(text("A") + text(5, spans))):
        with pytest.raises(UnusableInput, match="B2:C3 are merged"):
            read(path, "application")
    found = read(saved(tmp_path, book), "monthly_cap_percent", merged_cells="repeat")
    assert found == ([50, 50], "")


def test_hidden_rows_are_read_with_a_note(tmp_path):
    book, reading = xlsx(["application", "start"], ["A"], ["B"]), Reading()
    book.active.row_dimensions[3].hidden = True
    assert len(read_table(saved(tmp_path, book), Row, reading=reading)) == 2
    assert [each.row for each in reading.notes if "hidden" in each.message] == [3]


def test_an_xls_shows_its_percentages_merges_and_formulas(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Table")
    for at, heading in enumerate(["application", "monthly_cap_percent", "strike_price"]):
        sheet.write(0, at, heading)
    sheet.write_merge(1, 2, 0, 0, "A")
    sheet.write(1, 1, 2, xlwt.easyxf(num_format_str="0.0%"))
    sheet.write(2, 1, 150)
    sheet.write(2, 2, 65.23)
    assert read(saved(tmp_path, book, "table.xls"), "monthly_cap_percent") == ([200, 150], "")
    sheet.write(1, 2, xlwt.Formula("60/2"))
    with pytest.raises(UnusableInput, match="formula in C2"):
        read(saved(tmp_path, book, "table.xls"), "strike_price")


def test_an_xls_with_a_password(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("Table")
    data = saved(tmp_path, book, "table.xls").read_bytes()
    locked = data.replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00")
    with pytest.raises(UnusableInput, match="this workbook has a password"):
        read_workbook(locked, "table.xls")


def record(kind, body=b""):
    return (
        bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body
    )


def wide(words):
    return struct.pack("<I", len(words)) + words.encode("utf-16-le")


def test_an_xlsb(tmp_path):
    def line(number, *cells):
        return record(0, struct.pack("<I13x", number)) + b"".join(
            record(kind, struct.pack("<2I", at, style) + body)
            for at, (kind, style, body) in enumerate(cells)
        )

    styles = b"".join(record(47, struct.pack("<2H12x", 0, each)) for each in (0, 9))
    rows = line(0, (6, 0, wide("A")), (5, 1, struct.pack("<d", 2)), (3, 0, b"\x07"))
    parts = {
        "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="r1" '
        'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" '
        'Target="worksheets/sheet1.bin"/></Relationships>',
        "xl/workbook.bin": record(156, bytes(8) + wide("r1") + wide("Table"))
        + record(144)
        + record(132),
        "xl/styles.bin": record(617, struct.pack("<I", 2)) + styles,
        "xl/worksheets/sheet1.bin": record(148, bytes(16)) + record(145) + rows + record(146),
        "_rels/.rels": '<Relationships><Relationship Id="r1" Target="xl/workbook.bin" '
        'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"'
        "/></Relationships>",
    }
    with zipfile.ZipFile(tmp_path / "table.xlsb", "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    (sheet,) = read_workbook((tmp_path / "table.xlsb").read_bytes(), "table.xlsb")
    assert (sheet.name, sheet.rows) == ("Table", [["A", "200%", "#ERROR!"]])


def test_only_the_oversized_sheet_has_a_fault(tmp_path):
    book = xlsx(["application"], ["A"])
    book.active["A900000"].number_format = "0.00"
    book.create_sheet("Long")["A900000"] = 1
    long = f'</table:table><table:table table:name="Long">{row(text("x"), 10**6)}'
    for path in saved(tmp_path, book), ods(tmp_path, row(text("A")) + long):
        small, large = read_workbook(path.read_bytes(), path.name)
        assert (small.fault, small.rows[1][0]) == (None, "A")
        assert 'sheet "Long": the file goes beyond the limit of 250,000 rows' in str(large.fault)
