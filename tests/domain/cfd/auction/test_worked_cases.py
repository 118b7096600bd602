"""Worked auctions and rebuilt rounds, from their files to their awards."""

import csv
import json
import tomllib
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from strikebook.files.cfd.folder import read_round
from strikebook.services.cfd.allocation import allocate
from tests.domain.cfd import worked
from tests.reference.outcomes import clear, every_outcome

ROOT = Path(__file__).parents[4]
CASES = [
    pytest.param(case, id=f"{case['framework']} {case['rule']}: {case['name']}")
    for path in sorted((ROOT / "tests" / "cases").glob("auctions*.toml"))
    for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]
]
ROUNDS = [ROOT / "examples" / name for name in ("ar1", "ar3", "ar7a")]
TERMS = ["capacity_mw", "target_commissioning_date", "window_start"]


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {as_toml(each)}' for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value)


def write_round(case, folder):
    (folder / "round.toml").write_text(
        f'name = "Worked"\nframework = "{case["framework"]}"\n'
        f"pots = {as_toml([{'name': 'Pot'} | case['pot']])}\n"
        "dates = {applications_open = 2014-10-16, applications_close = 2014-10-30}\n"
    )
    applications = {"": ["application", "applicant", "project", "technology", *TERMS]}
    bids = [["application", "strike_price", *TERMS]]
    for name, technology, mw, day, price in map(worked.cells, case["bids"]):
        applications.setdefault(name, [name, name, name, technology, mw, day, day])
        if price != "-":
            bids.append([name, price, mw, day, day])
    for name, rows in (("applications", applications.values()), ("bids", bids)):
        (folder / f"{name}.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    return folder


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


def expected(rows):
    return {name: (Fraction(mw), Fraction(price)) for name, mw, price in rows}


def awarded(allocation):
    return expected((a.application, a.capacity_mw, a.strike_price) for a in allocation.awards)


def won(wins):
    return {win.bid.application: (win.bid.mw, win.price) for win in wins}


@pytest.mark.parametrize("case", CASES)
def test_the_engine_clears_each_worked_case(case, tmp_path):
    allocation = allocate(read_round(write_round(case, tmp_path)))
    assert awarded(allocation) == expected(map(worked.cells, case["expect"]))


@pytest.mark.parametrize("case", CASES)
def test_the_reference_clears_each_worked_case(case):
    inputs = worked.case(case["framework"], case["pot"], case["bids"])
    outcomes = [won(wins) for wins in every_outcome(case["framework"], *inputs[1:])]
    assert outcomes == [expected(map(worked.cells, case["expect"]))]


@pytest.mark.parametrize("folder", ROUNDS, ids=lambda folder: folder.name)
def test_a_rebuilt_round_reaches_its_awards(folder):
    inputs, awards = read_round(folder), expected(read_rows(folder / "expected.csv"))
    assert awarded(allocate(inputs)) == awards
    wins = clear(inputs.framework.name, inputs.budget, inputs.applications.values(), inputs.bids)
    assert won(wins) == awards


@pytest.mark.parametrize("folder", ROUNDS, ids=lambda folder: folder.name)
def test_a_rebuilt_round_uses_its_budget_to_the_penny(folder):
    used = {
        (pot.name, year): pounds
        for pot in allocate(read_round(folder)).pots
        for year, pounds in pot.budget_used_gbp.items()
    }
    rows = read_rows(folder / "expected_budget.csv")
    assert used == {(pot, year): Decimal(pounds) for pot, year, pounds in rows}
