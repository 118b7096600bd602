"""A whole folder with a value that is easily misread gives the clean result, or says why not."""

import pytest
import xlsxwriter
from openpyxl import load_workbook

import strikebook
from strikebook.files.capacity.folder import read_capacity
from strikebook.files.faults import UnusableInput
from tests.strikebook.files.test_as_users_keep_them import retype


@pytest.fixture
def clean(cli, tmp_path):
    cli("new", "capacity", tmp_path)
    return read_capacity(tmp_path)


def rows_of(path):
    return list(load_workbook(path).active.values)


def test_caps_as_fractions_beside_factors_in_per_cent(clean, tmp_path):
    caps = {"I1": "Monthly cap percent", "J1": "Annual cap percent", "I2": 2, "J2": 1}
    retype(tmp_path / "agreements.xlsx", **caps)
    doubts = read_capacity(tmp_path).reading.doubts
    assert [each.column for each in doubts] == ["monthly_cap_percent", "annual_cap_percent"]
    (tmp_path / "reading.toml").write_text('percentages = "fractions"')
    folder = read_capacity(tmp_path)
    assert [*folder.register.in_force(folder.year)] == [*clean.register.in_force(clean.year)]
    assert (folder.factors, folder.reading.doubts) == (clean.factors, [])


def test_months_as_excel_saves_them(clean, tmp_path):
    (tmp_path / "weighting_factors.xlsx").unlink()
    lines = [f"{month.first_day:%b-%y},{factor}\n" for month, factor in clean.factors.items()]
    (tmp_path / "weighting_factors.csv").write_text(
        "".join(["month,weighting_factor_percent\n", *lines])
    )
    assert read_capacity(tmp_path).factors == clean.factors


def test_output_from_formulas_that_were_never_calculated(clean, tmp_path):
    headings, first, *_ = rows_of(tmp_path / "stress.xlsx")
    with xlsxwriter.Workbook(tmp_path / "stress.xlsx") as book:
        sheet = book.add_worksheet("stress")
        sheet.write_row(0, 0, headings)
        sheet.write_row(1, 0, first)
        sheet.write(1, headings.index("ae_mwh"), "=60/2")
    with pytest.raises(UnusableInput, match=r"row 2, column ae_mwh: .* never to have been calc"):
        read_capacity(tmp_path)


def test_a_round_from_a_us_spreadsheet(cli, tmp_path):
    cli("new", "round", tmp_path)
    path = tmp_path / "applications.xlsx"
    rows = range(2, len(rows_of(path)) + 1)
    retype(path, **{f"{column}{row}": "4/1/2028" for column in "GH" for row in rows})
    with pytest.raises(UnusableInput, match="falls in January"):
        strikebook.load(tmp_path)
    retype(path, **{f"{column}{row}": "4/1/2029" for column in "GH" for row in rows})
    assert "falls in January" in str(strikebook.load(tmp_path).reading.doubts)
    (tmp_path / "reading.toml").write_text('dates = "month-first"')
    files = strikebook.load(tmp_path)
    assert str(files.applications["A"].phases[0].window_start) == "2029-04-01"
    assert files.reading.doubts == []
