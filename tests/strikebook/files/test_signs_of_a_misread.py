"""What a title, a heading, a subfolder or the delivery year says about how a table is meant."""

import shutil
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from strikebook.files.capacity.folder import read_capacity
from strikebook.files.capfloor.folder import read_folder
from strikebook.files.cfd.folder import read_round
from tests.folders import APPLICATIONS, BIDS, write_folder

ROOT = Path(__file__).parents[3]


def doubts(folder, read=read_round):
    return "\n".join(map(str, read(folder).reading.doubts))


def example(name, tmp_path):
    return shutil.copytree(ROOT / "examples" / name, tmp_path / name)


@pytest.mark.parametrize(
    ("tables", "unit"),
    [
        ({"applications": f"Figures in kW\n{APPLICATIONS}"}, "kW"),
        ({"applications": f"{APPLICATIONS}Note: capacities are in GW\n"}, "GW"),
        ({"bids": f"Sealed bids (p/kWh)\n{BIDS}"}, "pence/kWh"),
        ({"bids": f"Prices in EUR/MWh\n{BIDS}"}, "another currency"),
    ],
)
def test_a_unit_in_a_title_or_footnote_alone_is_a_doubt(tmp_path, tables, unit):
    assert f"speaks of {unit}," in doubts(write_folder(tmp_path, **tables))


@pytest.mark.parametrize("title", ["£000s", "Accounts 2024 £'000", "(£m)", "All in thousands"])
def test_money_scaled_by_a_title_is_a_doubt(tmp_path, title):
    years = example("capfloor-above-cap", tmp_path) / "years.csv"
    years.write_text(f"{title}\n{years.read_text('utf-8-sig')}", "utf-8")
    assert "the column was read in £;" in doubts(years.parent, read_folder)


@pytest.mark.parametrize("title", ["In MW and £/MWh", "Sites over 500 kW", "Budget £400m; £/kW"])
def test_an_ordinary_title_gets_no_warning(tmp_path, title):
    write_folder(tmp_path, applications=f"{title}\n{APPLICATIONS}")
    assert read_round(tmp_path).reading.warnings == []


def test_a_title_that_a_heading_bears_out_is_no_doubt(tmp_path):
    table = APPLICATIONS.replace("capacity_mw", "Capacity (kW)").replace("0,2028", "0000,2028")
    assert doubts(write_folder(tmp_path, applications=f"Figures in kW\n{table}")) == ""


def test_alternating_current_is_a_stations_output(tmp_path):
    write_folder(tmp_path, applications=APPLICATIONS.replace("capacity_mw", "Capacity (MWac)"))
    assert read_round(tmp_path).applications["A"].phases[0].capacity_mw == 10


@pytest.mark.parametrize("form", ["(£/MWh, {} prices)", "({} prices)", "£/MWh (real {})"])
@pytest.mark.parametrize("year", [2024, 2012])
def test_a_price_base_is_read_and_doubted_if_not_the_frameworks(tmp_path, form, year):
    heading = f'"Strike Price {form.format(year)}"'
    read = read_round(write_folder(tmp_path, bids=BIDS.replace("strike_price", heading)))
    [said] = read.reading.warnings
    assert (read.bids["A"][0].strike_price, f"says {year} prices" in said) == (50, True)
    assert bool(read.reading.doubts) == (year == 2012)


def test_a_framework_keeps_a_technology_that_the_planning_database_also_has(tmp_path):
    built_in = (ROOT / "domain/cfd/frameworks/ar7.toml").read_text("utf-8")
    own = built_in.replace('"Hydro"', '"Small Hydro"').replace(".Hydro]", '."Small Hydro"]')
    (tmp_path / "own.toml").write_text(own, "utf-8")
    table = APPLICATIONS.replace("Onshore Wind", "Small Hydro")
    write_folder(tmp_path, framework="own.toml", applications=table)
    assert read_round(tmp_path).applications["C"].technology == "Small Hydro"


@pytest.mark.parametrize(
    ("place", "text"),
    [
        ("sealed/bids.csv", BIDS),
        ("bids.json", "[]"),
        ("in/march/Alder.csv", BIDS),
        ("export.csv", "Ref,Bid (£/MWh)\nA,50\n"),
        ("export.csv", "Project,Strike Price\nA Farm,50\n"),
    ],
)
def test_what_may_be_the_missing_bids_is_a_doubt_until_settled(tmp_path, place, text):
    (write_folder(tmp_path) / place).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / place).write_text(text, "utf-8")
    assert doubts(tmp_path) == ""
    (tmp_path / "bids.csv").unlink()
    assert doubts(tmp_path).startswith(f"{place}: the folder has no table named bids")
    (tmp_path / "reading.toml").write_text(f'pass_over = ["{place.split("/")[0]}"]')
    assert doubts(tmp_path) == ""


def test_another_round_in_a_subfolder_is_no_doubt(tmp_path):
    (write_folder(tmp_path) / "bids.csv").unlink()
    (tmp_path / "earlier").mkdir()
    write_folder(tmp_path / "earlier")
    assert read_round(tmp_path).reading.warnings == []


def test_a_workbook_with_macros_is_read(tmp_path):
    (write_folder(tmp_path) / "bids.csv").unlink()
    (tmp_path / "macros.bin").write_bytes(b"\0")
    with xlsxwriter.Workbook(tmp_path / "bids.xlsm") as workbook:
        workbook.add_vba_project(str(tmp_path / "macros.bin"))
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["application", "strike_price"])
        sheet.write_row(1, 0, ["A", 51.5])
    with zipfile.ZipFile(tmp_path / "bids.xlsm") as saved:
        assert "xl/vbaProject.bin" in saved.namelist()
    assert read_round(tmp_path).bids["A"][0].strike_price == 51.5


@pytest.mark.parametrize(
    ("days", "sign"),
    [
        (["12/1/2023"], "month first it falls in 2023/24"),
        (["1/8/2024", "1/9/2024"], "a day apart"),
        (["08/01/2024", "09/01/2024"], ""),
        (["12/01/2023", "16/01/2024"], ""),
        (["2023-01-12"], ""),
        (["1/5/2024"], "month first it is in winter"),
        (["01/05/2024"], ""),
    ],
)
def test_stress_dates_are_doubted_where_month_first_fits_better(tmp_path, cli, days, sign):
    cli("new", "capacity", tmp_path)
    cmu = next(iter(read_capacity(tmp_path).register.providers))
    for each in tmp_path.glob("stress.*"):
        each.unlink()
    rows = "".join(f"{cmu},{day},35,5,0\n" for day in days)
    (tmp_path / "stress.csv").write_text(f"cmu,date,settlement_period,alfco_mwh,ae_mwh\n{rows}")
    said = doubts(tmp_path, read_capacity)
    assert sign in said if sign else said == ""


def test_a_price_base_in_a_title_is_checked_too(tmp_path):
    assert "says 2012 prices" in doubts(write_folder(tmp_path, bids=f"All in 2012 prices\n{BIDS}"))


def test_stress_in_a_year_without_agreements_is_not_left_out_in_silence(tmp_path):
    folder = example("capacity-year", tmp_path)
    rows = "cmu,date,settlement_period,alfco_mwh,ae_mwh\nX,2013-01-16,35,5,0\n"
    (folder / "stress.csv").write_text(rows)
    assert "left out for 2012/13" in "".join(read_capacity(folder).warnings)


def test_stress_under_other_words_is_a_doubt(tmp_path):
    folder = example("capacity-year", tmp_path)
    (folder / "stress.csv").unlink(missing_ok=True)
    (folder / "events.csv").write_text("Unit,Day,Delivered MWh\nX,2024-01-16,0\n")
    assert "no table named stress" in doubts(folder, read_capacity)
