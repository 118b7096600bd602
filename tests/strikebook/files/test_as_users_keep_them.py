"""Each scheme's starter, retyped as its users would have it, gives the same result."""

from datetime import date

import pytest
from openpyxl import load_workbook

import strikebook
from domain.plain_json import plain


def retype(path, **cells):
    """Each value may come with a number format."""
    book = load_workbook(path)
    for place, given in cells.items():
        cell = book.active[place]
        cell.value, cell.number_format = given if isinstance(given, tuple) else (given, "General")
    book.save(path)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("Solar PV (>5MW)", "Solar PV"),
        ("AD", "Anaerobic Digestion"),
        ("Advanced Conversion Technology", "ACT"),
    ],
)
def test_a_round_takes_published_spellings_and_excels_numbers(cli, tmp_path, spelling, name):
    cli("new", "round", tmp_path)
    notice = tmp_path / "round.toml"
    notice.write_text(notice.read_text().replace("technologies =", "# "))
    retype(tmp_path / "applications.xlsx", D2=spelling, F2="1,380.00", G2=46844, H2="1 April 2028")
    retype(tmp_path / "bids.xlsx", B2=65.22999999999, B3="£65.23")
    files = strikebook.load(tmp_path)
    (phase,) = files.applications["A"].phases
    assert (files.applications["A"].technology, phase.capacity_mw) == (name, 1380)
    assert phase.target_commissioning_date == phase.window_start == date(2028, 4, 1)
    assert [str(files.bids[each][0].strike_price) for each in "AB"] == ["65.23", "65.23"]


@pytest.mark.parametrize(
    "cap", [200, "200.00%", (2, "0.00%"), (2, "0.0%"), (200, '0"%"'), (200, "0\\%")]
)
def test_a_percentage_is_the_same_however_it_is_typed(cli, tmp_path, cap):
    cli("new", "capacity", tmp_path)
    clean = plain(strikebook.settle(tmp_path))
    retype(tmp_path / "agreements.xlsx", E2="2023-2024", I1="Monthly cap percent", I2=cap)
    retype(tmp_path / "weighting_factors.xlsx", A2=(date(2023, 10, 1), "mmm-yy"))
    retype(tmp_path / "weighting_factors.xlsx", B2="8.380579787%", B3=(0.08930509763, "0.00%"))
    retype(tmp_path / "cpi.xlsx", A3=(date(2018, 10, 1), "mmm-yy"))
    assert plain(strikebook.settle(tmp_path)) == clean


def test_an_assessment_takes_years_and_sums_as_they_are_written(cli, tmp_path):
    cli("new", "capfloor", tmp_path)
    clean = strikebook.assess(tmp_path)
    retype(tmp_path / "years.xlsx", A2="2021-2022", B2="£90,000,000.00", A3="2022-23")
    assert strikebook.assess(tmp_path) == clean
