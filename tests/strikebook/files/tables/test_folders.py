"""Which file or sheet is read as which table, in the folders of all three schemes."""

import csv
import io
import shutil
from pathlib import Path

import pytest
from openpyxl import Workbook

from domain.refusals import Refused
from strikebook.files.capacity.folder import read_capacity
from strikebook.files.capfloor.folder import read_folder
from strikebook.files.cfd.folder import read_round
from strikebook.files.cfd.tables import read_bid_rows
from strikebook.files.faults import UnusableInput
from strikebook.files.reading import Reading
from strikebook.files.tables import sheets
from tests.folders import APPLICATIONS, write_folder

EXAMPLES = Path(__file__).parents[4] / "examples"
BIDS = "application,strike_price\nA,50\n"
OLD_BIDS = "application,strike_price\nA,40\n"
READERS = {"ar1": read_round, "capacity-year": read_capacity, "capfloor-above-cap": read_folder}


def book(path, tabs, hidden=()):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, text in tabs.items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in csv.reader(io.StringIO(text)):
            sheet.append(row)
    workbook.save(path)


def example(name, tmp_path):
    return shutil.copytree(EXAMPLES / name, tmp_path / name)


def as_one_workbook(folder):
    files = [each for each in folder.glob("*.csv") if not each.name.startswith("expected")]
    tabs = {each.stem.replace("_", " ").title(): each.read_text("utf-8-sig") for each in files}
    book(folder / "Our model.xlsx", tabs)
    for each in files:
        each.unlink()
    return tabs


def pass_over(folder, place):
    (folder / "reading.toml").write_text(f'pass_over = ["{place}"]')


def refusal(folder, read=read_round):
    with pytest.raises(UnusableInput) as raised:
        read(folder)
    return str(raised.value)


def price(read):
    return read.bids["A"][0].strike_price


def places(faults):
    return [(each.file, each.sheet) for each in faults]


@pytest.fixture
def folder(tmp_path):
    """Applications, and no bids."""
    (write_folder(tmp_path) / "bids.csv").unlink()
    return tmp_path


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("ar1", ["applications", "bids"]),
        ("capacity-year", ["factors", "outputs", "corrections", "suppliers"]),
        ("capfloor-above-cap", ["uplifts"]),
    ],
)
def test_one_workbook_with_a_tab_for_each_table(tmp_path, name, parts):
    folder = example(name, tmp_path)
    files = READERS[name](folder)
    tabs = as_one_workbook(folder)
    read = READERS[name](folder)
    assert [getattr(read, part) for part in parts] == [getattr(files, part) for part in parts]
    assert set(read.reading.read) == {f"Our model.xlsx:{tab}" for tab in tabs}
    assert list(read.reading.read.values()) == list(files.reading.read.values())
    assert read.reading.warnings == files.reading.warnings == []


def test_bids_on_the_second_tab_are_read_and_the_file_is_parsed_once(folder, monkeypatch):
    (folder / "applications.csv").unlink()
    book(folder / "applications.xlsx", {"applications": APPLICATIONS, "bids": BIDS})
    opened, read_bytes = [], sheets.read_bytes
    monkeypatch.setattr(sheets, "read_bytes", lambda *a: opened.append(a) or read_bytes(*a))
    read = read_round(folder)
    assert (price(read), len(opened)) == (50, 1)
    assert read.without_bids == [name for name in read.applications if name != "A"]
    assert read.reading.read["applications.xlsx:bids"] == 1


@pytest.mark.parametrize("name", ["bids.xlsx", "round.xlsx"])
def test_the_tab_named_for_the_table_beats_one_with_more_of_its_headings(folder, name):
    book(folder / name, {"applications": APPLICATIONS, "bids": BIDS})
    assert price(read_round(folder)) == 50
    assert [row.strike_price for _, row in read_bid_rows(folder / name)] == [50]


def test_a_second_tab_of_applications_is_in_doubt_until_it_is_settled(folder):
    (folder / "applications.csv").unlink()
    more = APPLICATIONS.replace("\nA,", "\nZ,")
    book(folder / "applications.xlsx", {"Applications": APPLICATIONS, "Applications (2)": more})
    doubts = read_round(folder).reading.doubts
    assert places(doubts) == [("applications.xlsx", "Applications (2)")]
    assert 'pass_over = ["applications.xlsx:Applications (2)"]' in doubts[0].message
    pass_over(folder, "applications.xlsx:Applications (2)")
    reading = read_round(folder).reading
    assert (reading.warnings, reading.passed_over) == ([], ["applications.xlsx:Applications (2)"])


@pytest.mark.parametrize("name", ["bids old.csv", "Copy.csv", "bids.csv.bak", "bids.txt"])
def test_a_second_file_of_bids_is_in_doubt(folder, name):
    (folder / "bids.csv").write_text(BIDS)
    (folder / name).write_text(OLD_BIDS)
    read = read_round(folder)
    assert (price(read), places(read.reading.doubts)) == (50, [(name, None)])


def test_a_copy_in_a_file_that_is_given_by_name_is_in_doubt(tmp_path):
    book(tmp_path / "a.xlsx", {"Bids": BIDS, "Late": OLD_BIDS, "Key": "x"}, hidden=["Late"])
    read_bid_rows(tmp_path / "a.xlsx", reading := Reading())
    assert places(reading.doubts + reading.notes) == [("a.xlsx", "Late"), ("a.xlsx", "Key")]


@pytest.mark.parametrize("name", ["bids.xlsx", "round.xlsx"])
def test_a_hidden_sheet_does_not_lose_to_an_old_copy(folder, name):
    book(folder / name, {"Old": OLD_BIDS, "bids": BIDS}, hidden=["bids"])
    assert 'any of "bids" (hidden), "Old"' in refusal(folder)
    pass_over(folder, f"{name}:Old")
    assert price(read_round(folder)) == 50


def test_two_with_an_equal_claim_are_refused(folder):
    book(folder / "a.xlsx", {"bids": BIDS})
    book(folder / "b.xlsx", {"Bids": OLD_BIDS})
    assert 'any of "a.xlsx:bids", "b.xlsx:Bids"' in refusal(folder)
    (folder / "b.xlsx").rename(folder / "Bids.XLSX")
    (folder / "bids.csv").write_text(BIDS)
    assert "Bids.XLSX: the folder also has bids.csv; keep only" in refusal(folder)
    pass_over(folder, "bids.xlsx")
    assert price(read_round(folder)) == 50


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *((name, BIDS) for name in ("offers.csv", "bids.csv.txt", "bids.txt", "bids", "b.tsv")),
        *((name, "ref,offer\nA,50") for name in ("bid.csv", "SealedBids.csv", "bdis.csv")),
        ("bids.numbers", "PK"),
        ("final bids.xlsx", "PK\x03\x04"),
    ],
)
def test_what_looks_like_the_missing_bids_is_refused(folder, name, content):
    (folder / name).write_text(content)
    assert refusal(folder).startswith(f"{name}: the folder has no table named bids")
    pass_over(folder, name)
    assert read_round(folder).bids == {}


def test_bids_on_a_hidden_tab_of_another_name_are_refused(folder):
    book(folder / "book.xlsx", {"Cover": "AR7", "Sheet2": BIDS}, hidden=["Sheet2"])
    assert refusal(folder).startswith('book.xlsx, sheet "Sheet2": the folder has no table')


@pytest.mark.parametrize(
    ("name", "table", "misnamed"),
    [
        ("capacity-year", "stress", "stress_events.csv"),
        ("capacity-year", "stress", "metered.csv"),
        ("capacity-year", "transfers", "trades.csv"),
        ("capacity-year", "cpi", "series-010124.csv"),
        ("capfloor-above-cap", "years", "revenue.csv"),
        ("capfloor-above-cap", "rpi", "RPI 2024.csv"),
    ],
)
def test_a_misnamed_table_of_another_scheme_is_refused(tmp_path, name, table, misnamed):
    folder = example(name, tmp_path)
    (folder / f"{table}.csv").rename(folder / misnamed)
    assert f"{misnamed}: the folder has no table named {table}" in refusal(folder, READERS[name])


def test_what_is_unrelated_is_listed_and_blocks_nothing(folder):
    book(folder / "bids.xlsx", {"bids": BIDS, "Wide": ",".join("x" * 520), "Blank": ""})
    noted = {"damaged.xlsx": "PK\x03\x04", "Bideford.csv": "application,contact\nA,B"}
    quiet = ["expected.csv", "price_ranges.csv", "~$bids.xlsx", ".~lock.bids.xlsx#"]
    for name, text in (noted | dict.fromkeys(quiet, OLD_BIDS) | {"README.txt": "Hello"}).items():
        (folder / name).write_text(text)
    reading = read_round(folder).reading
    assert not reading.doubts
    assert set(places(reading.notes)) == {("bids.xlsx", "Wide"), *((n, None) for n in noted)}
    sheets = ["bids.xlsx:Wide", "bids.xlsx:Blank"]
    assert set(reading.passed_over) == {*noted, *quiet, *sheets, "README.txt"}


def test_a_damaged_workbook_may_hold_the_missing_table(folder):
    (folder / "round.xlsx").write_text("PK\x03\x04")
    assert places(read_round(folder).reading.doubts) == [("round.xlsx", None)]
    (folder / "applications.csv").unlink()
    assert "\nround.xlsx: " in refusal(folder)


def test_an_oversized_sheet_is_refused_when_it_is_the_table(folder):
    book(folder / "round.xlsx", {"bids": BIDS + ",".join("x" * 520)})
    assert refusal(folder).startswith('round.xlsx, sheet "bids": ')
    assert "500 columns" in refusal(folder)


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("ar1", ["allocate"]),
        ("capacity-year", ["capacity", "settle"]),
        ("capfloor-above-cap", ["capfloor", "assess"]),
    ],
)
def test_our_own_reports_raise_no_warning(cli, tmp_path, name, command):
    folder = example(name, tmp_path)
    for output in ("out.csv", "out.xlsx"):
        cli(*command, folder, "--output", folder / output)
    reading = READERS[name](folder).reading
    assert reading.warnings == []
    assert {"out.csv", "out.xlsx:Notes"} <= set(reading.passed_over)


@pytest.mark.parametrize("place", ["old.csv", "applications.csv:Sheet1"])
def test_passing_over_what_is_not_there_is_a_fault(folder, place):
    pass_over(folder, place)
    assert refusal(folder).startswith(f'reading.toml: pass_over has "{place}"')


def test_a_check_across_tables_names_the_sheet(folder):
    book(folder / "a.xlsx", {"Bids": BIDS.replace("\nA,", "\nZ,")})
    assert refusal(folder).startswith('a.xlsx, sheet "Bids", row 2, column application')
    book(folder / "a.xlsx", {"Bids": BIDS.replace("50", "9999")})
    with pytest.raises(Refused, match=r'a\.xlsx, sheet "Bids", row 2'):
        read_round(folder)


@pytest.mark.parametrize(
    ("name", "table"), [("capacity-year", "Stress"), ("capfloor-above-cap", "Years")]
)
def test_a_repeated_row_names_the_sheet(tmp_path, name, table):
    folder = example(name, tmp_path)
    tabs = as_one_workbook(folder)
    tabs[table] += tabs[table].splitlines()[-1]
    book(folder / "Our model.xlsx", tabs)
    assert refusal(folder, READERS[name]).startswith(f'Our model.xlsx, sheet "{table}", row')
