import zipfile
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import Workbook
from pydantic import BaseModel

from strikebook.files.faults import UnusableInput
from strikebook.files.tables.reader import read_grid, read_table

HEADINGS = ["Application", "Strike price", "Start"]


class Bid(BaseModel):
    application: str
    strike_price: Decimal | None = None
    start: date | None = None


def xlsx(*rows):
    workbook = Workbook()
    for row in rows:
        workbook.active.append(row)
    return workbook


def read(tmp_path, workbook):
    workbook.save(tmp_path / "bids.xlsx")
    return values(tmp_path / "bids.xlsx")


def values(path):
    return [(number, *dict(bid).values()) for number, bid in read_table(path, Bid)]


def text(value, attributes=""):
    start = f'<table:table-cell office:value-type="string" {attributes}>'
    return f"{start}<text:p>{value}</text:p></table:table-cell>"


def row(cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{cells}</table:table-row>'


def ods(tmp_path, rows):
    with zipfile.ZipFile(tmp_path / "bids.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><table:table table:name="Bids">'
            f"{row(''.join(map(text, HEADINGS)))}{rows}</table:table></office:document-content>",
        )
    return tmp_path / "bids.ods"


def test_xlsx_numbers_and_dates(tmp_path):
    workbook = xlsx(
        [], ["Title"], HEADINGS, [7, 65.22999999999, date(2028, 4, 1)], ["B", "£5", 46844]
    )
    assert read(tmp_path, workbook) == [
        (4, "7", Decimal("65.23"), date(2028, 4, 1)),
        (5, "B", 5, date(2028, 4, 1)),
    ]


def test_ods_with_its_usual_million_empty_rows(tmp_path):
    cells = (
        f'{text("A")}<table:table-cell office:value-type="float" office:value="65.22999999999"/>'
        '<table:table-cell office:value-type="date" office:date-value="2028-04-01"/>'
    )
    padding = row('<table:table-cell table:number-columns-repeated="1024"/>', 1_048_000)
    path = ods(tmp_path, row(cells) + padding)
    assert values(path) == [(2, "A", Decimal("65.23"), date(2028, 4, 1))]


@pytest.mark.parametrize("content", ["#DIV/0!", "=1+1"])
def test_a_formula_with_no_result_is_not_a_blank(tmp_path, content):
    with pytest.raises(UnusableInput, match=r"row 2, column strike_price: .* formula"):
        read(tmp_path, xlsx(HEADINGS, ["A", content]))


def test_a_failed_ods_formula_is_not_a_blank(tmp_path):
    failed = text("#REF!", 'office:string-value="" calcext:value-type="error"')
    with pytest.raises(UnusableInput, match=r"row 2, column strike_price: .* formula"):
        values(ods(tmp_path, row(text("A") + failed)))


def test_a_merged_cell_applies_to_each_of_its_rows(tmp_path):
    workbook = xlsx(HEADINGS, ["A", 5], ["B"])
    workbook.active.merge_cells("B2:B3")
    merged = row(text("A") + text("5", 'table:number-rows-spanned="2"')) + row(text("B"))
    expected = [(2, "A", 5, None), (3, "B", 5, None)]
    assert read(tmp_path, workbook) == values(ods(tmp_path, merged)) == expected


def test_choosing_among_sheets(tmp_path):
    workbook = xlsx(["Notes"], ["Application", "Your reference"])
    for name in ("Draft", "Final"):
        sheet = workbook.create_sheet(name)
        sheet.append(HEADINGS)
        sheet.append([name])
    with pytest.raises(UnusableInput, match='any of "Draft", "Final"; name the one to read "bids"'):
        read(tmp_path, workbook)
    workbook["Final"].title = "Bids"
    assert read(tmp_path, workbook) == [(2, "Final", None, None)]
    workbook["Bids"].sheet_state = "hidden"
    with pytest.raises(UnusableInput, match=r'any of "Bids" \(hidden\), "Draft"'):
        read(tmp_path, workbook)


@pytest.mark.parametrize("place", ["XFD1048576", "XFD2", "SF200000"])
def test_a_far_away_cell_is_refused(tmp_path, place):
    workbook = xlsx(HEADINGS)
    workbook.active[place] = "x"
    with pytest.raises(UnusableInput, match="stray cells"):
        read(tmp_path, workbook)


@pytest.mark.parametrize(
    ("length", "repeated", "reason"), [(1, 10**9, "250,000 rows"), (30_000, 10**5, "more text")]
)
def test_endless_repetition_is_refused(tmp_path, length, repeated, reason):
    with pytest.raises(UnusableInput, match=reason):
        values(ods(tmp_path, row(text("x" * length), repeated)))


def test_a_workbook_that_unpacks_to_something_huge_is_refused(tmp_path):
    path = ods(tmp_path, "")
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("styles.xml", "w") as member,
    ):
        member.writelines([bytes(1_000_000)] * 251)
    with pytest.raises(UnusableInput, match="unpacks to more than the limit of 250 MB"):
        values(path)


def test_a_damaged_workbook_is_a_fault(tmp_path):
    path = tmp_path / "bids.xlsx"
    xlsx(HEADINGS).save(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(UnusableInput, match="damaged") as caught:
        values(path)
    assert caught.value.__context__ is None


def test_an_ods_percentage_is_read_as_it_is_shown(tmp_path):
    cell = '<table:table-cell office:value-type="percentage" office:value="0.085"/>'
    assert read_grid(ods(tmp_path, row(text("A") + cell)))[1][:2] == ["A", "8.5%"]
