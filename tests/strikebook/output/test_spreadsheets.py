import csv
import io
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from pydantic import BaseModel

from strikebook.files.faults import UnusableInput
from strikebook.files.tables.reader import read_table
from strikebook.output.disk import write_atomically
from strikebook.output.spreadsheets import csv_bytes, xlsx_bytes


class Award(BaseModel):
    project: str
    price: Decimal
    day: date
    at: datetime
    phased: bool
    note: str | None = None


def test_csv_is_plain():
    rows = [[Decimal("-1.50"), Decimal("1E+3"), date(2028, 4, 1), None, "=1+1"]]
    assert csv_bytes("abcde", rows) == b"a,b,c,d,e\r\n-1.50,1000,2028-04-01,,'=1+1\r\n"


@settings(derandomize=True, deadline=None, database=None)
@given(st.text('=+-@ \t\r\n;,"a'), st.sampled_from(",;\t"))
def test_no_csv_text_becomes_a_formula_whatever_the_delimiter(text, delimiter):
    content = io.StringIO(csv_bytes([text], [["x", text]]).decode(), newline="")
    fields = [field for row in csv.reader(content, delimiter=delimiter) for field in row]
    assert not any(field.lstrip().startswith(tuple("=+-@")) for field in fields)


def test_xlsx_keeps_text_numbers_and_dates_apart():
    row = ["=1+1", "#N/A", "a\x00", Decimal("65.20"), date(2028, 4, 1)]
    sheet = load_workbook(io.BytesIO(xlsx_bytes({"2028/29": (["=A1"], [row])})))["2028-29"]
    assert [cell.data_type for cell in (sheet["A1"], *sheet[2])] == list("ssssnd")
    assert (sheet["A2"].value, sheet["D2"].number_format) == ("=1+1", "0.00")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_what_is_written_reads_back(tmp_path, suffix):
    headings = list(Award.model_fields)
    rows = [
        [name, Decimal("65.23"), date(2028, 4, 1), at, True, None]
        for name, at in (
            ("Môr, £", datetime(2025, 9, 26, 16, tzinfo=UTC)),
            ("+One; -Two", datetime(2025, 10, 26, 1, 30, tzinfo=UTC)),
        )
    ]
    data = csv_bytes(headings, rows) if suffix == "csv" else xlsx_bytes({"A": (headings, rows)})
    path = tmp_path / "out" / f"awards.{suffix}"
    write_atomically(path, data)
    assert [list(dict(award).values()) for _, award in read_table(path, Award)] == rows


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "a.csv", b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(UnusableInput, match="No space left"):
        write_atomically(tmp_path / "a.csv", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(UnusableInput, match="a folder"):
        write_atomically(tmp_path, b"new")
