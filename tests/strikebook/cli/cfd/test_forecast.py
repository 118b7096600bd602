"""Forecasts against answers worked out on paper. A tolerance is about four standard errors."""

import csv
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import ceil
from statistics import mean

import pytest
from openpyxl import Workbook, load_workbook

import strikebook
from domain.cfd.auction import allocation, tiebreaker
from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.terms import SealedBid
from domain.refusals import Unusable
from strikebook.files.cfd.price_ranges import read_round_and_ranges
from strikebook.services.cfd.forecast.draws import Basis, Draws, Entrant, entrants_of
from tests.folders import APPLICATIONS, write_folder

HEADINGS = "application,technology,low,likely,high,enters\n"
TWINS = APPLICATIONS.splitlines(keepends=True)[0] + "".join(
    f"{name},{name} Ltd,{name} Farm,Solar PV,,10,2028-04-01,2028-04-01\n" for name in "AB"
)
SOLAR = ",Solar PV,50,,70,\n"
EXAMPLE = strikebook.example("forecast")


@pytest.fixture
def one_place(tmp_path):
    """Two solar farms of 10 MW, and room for one. The Administrative Strike Price is £75."""

    def write(ranges, bids=""):
        bids = f"application,strike_price\n{bids}"
        write_folder(tmp_path, pot="capacity_mw = 10", applications=TWINS, bids=bids)
        (tmp_path / "price_ranges.csv").write_text(HEADINGS + ranges)
        return tmp_path

    return write


def forecast(folder, runs=1000, **options):
    return strikebook.forecast(folder, runs=runs, seed=1, cores=1, **options)


def figures(rows, name):
    return [float(getattr(row, name)) for row in rows]


def test_equal_bidders_share_the_chance_and_the_price_is_the_lower_bid(cli, one_place):
    said = cli("forecast", one_place(SOLAR), "--runs", 2000, "--seed", 1, "--json")
    a, b = (Decimal(each["chance"]) for each in said.json["applications"])
    assert (a + b, float(a)) == (1, pytest.approx(0.5, abs=0.045))
    (price,) = said.json["prices"]
    for percent, tolerance in ((10, 0.3), (50, 0.65), (90, 0.85)):
        lower_of_two = 70 - 20 * (1 - percent / 100) ** 0.5
        low, found, high = (float(price[f"p{percent}{end}"]) for end in ("_low", "", "_high"))
        assert found == pytest.approx(lower_of_two, abs=tolerance)
        assert low < found < high
        assert high - low == pytest.approx(tolerance, rel=0.5)
    # The lower of two has a mean a third of the way up, and a variance of 20 ** 2 / 18.
    assert float(price["mean"]) == pytest.approx(50 + 20 / 3, abs=0.42)
    assert float(price["margin"]) == pytest.approx(1.96 * (400 / 18 / 2000) ** 0.5, abs=0.02)
    assert "Cleared 2,000 of 2,000" in said.err


def test_an_application_that_stays_away_leaves_the_place_to_the_other(one_place):
    found = forecast(one_place("A,,,,,80%\nB,,60,,60,0.5\n", bids="A,50\n"))
    assert figures(found.applications, "chance") == pytest.approx([0.8, 0.2 * 0.5], abs=0.05)
    (price,), (capacity,) = found.prices, found.capacities
    assert float(price.wins_nothing) == pytest.approx(0.1, abs=0.04)
    # Only with both, in 4 of the 9 tenths that have a winner, is there an auction.
    assert (price.p10, price.p90) == (50, 75)
    assert float(price.mean) == pytest.approx((4 * 50 + 5 * 75) / 9, abs=1.7)
    assert capacity.mean == 10 * (1 - price.wins_nothing)


def test_a_triangular_range_against_a_fixed_bid(one_place):
    found = forecast(one_place("A,,50,55,70,\n", bids="B,60\n"))
    assert float(found.applications[0].chance) == pytest.approx(1 - 10**2 / (20 * 15), abs=0.06)
    assert float(found.prices[0].p10) == pytest.approx(50 + (0.1 * 20 * 5) ** 0.5, abs=0.6)
    assert found.prices[0].p90 == 60


def test_each_run_draws_its_own_tiebreaker(one_place):
    found = forecast(one_place(",Solar PV,60,,60,\n"), runs=400)
    assert figures(found.applications, "chance") == pytest.approx([0.5, 0.5], abs=0.1)


def test_the_bid_curve_takes_the_place_of_the_applications_own_bid_and_entry(one_place):
    folder = one_place(SOLAR + "A,,,,,0\n", bids="A,51\n")
    found = forecast(folder, runs=500, application="A", bids=[45, "55", 65.0, 75])
    assert figures(found.bid_curve, "chance") == pytest.approx([1, 0.75, 0.25, 0], abs=0.08)
    assert [at.expected_strike_price for at in found.bid_curve] == [45, 55, 65, None]
    assert (found.applications[0].chance, found.applications[0].chance_high) == (0, 0)


def test_a_low_bidder_expects_the_price_that_a_rival_sets(tmp_path):
    write_folder(tmp_path, bids="application,strike_price\nC,90\n")
    (tmp_path / "price_ranges.csv").write_text(HEADINGS + SOLAR)
    found = forecast(tmp_path, runs=400, application="A", bids=[40, 60])
    assert figures(found.bid_curve, "expected_strike_price") == pytest.approx([60, 62.5], abs=1.1)
    wind = found.prices[0]
    assert (wind.technology, wind.p50, wind.wins_nothing) == ("Onshore Wind", None, 1)


def test_the_usual_bids_span_the_technologys_range(one_place):
    found = forecast(one_place(SOLAR), runs=1, application="A")
    assert [at.bid for at in found.bid_curve] == list(range(50, 71, 2))


def test_the_usual_bids_of_a_wide_range_do_not_start_at_a_penny(one_place):
    found = forecast(one_place(",Solar PV,5,,75,\n"), runs=1, application="A")
    assert [at.bid for at in found.bid_curve][:2] == [5, 10]


@pytest.mark.parametrize("counts", [{"runs": 0}, {"runs": 1e3}, {"runs": "5"}, {"cores": 1.5}])
def test_a_count_that_is_no_positive_integer_is_refused(counts):
    with pytest.raises(Unusable, match="must be an integer"):
        strikebook.forecast(EXAMPLE, **counts)


@pytest.mark.parametrize("cores", [2, 3])
def test_the_answer_is_the_same_on_any_number_of_cores(cli, cores):
    asked = ("forecast", EXAMPLE, "--runs", 70, "--application", "W1", "--bids", "70:80:10")
    first = cli(*asked, "--cores", 1, "--json")
    seed = first.json["seed"]
    assert f"--seed {seed}" in first.err
    assert cli(*asked, "--cores", cores, "--seed", seed, "--json").out == first.out


def test_another_seed_gives_another_answer():
    assert strikebook.forecast(EXAMPLE, runs=20, seed=2).prices != forecast(EXAMPLE, 20).prices


def test_the_figures_are_those_of_allocate_on_the_drawn_bids():
    files, ranges = read_round_and_ranges(EXAMPLE)
    draws = Draws(entrants_of(files, ranges, files.applications.values())[0], b"1")
    cleared = []
    for prices, absent, seed in map(draws.of_run, range(1, 21)):
        entered = [each for each in files.applications.values() if each.id not in absent]
        bids = {
            each.id: [SealedBid(strike_price=Decimal(prices[each.id]) / 100, phases=each.phases)]
            for each in entered
        }
        cleared.append(allocation.allocate(files.framework, files.budget, entered, bids, seed))
    found = forecast(EXAMPLE, runs=20)
    winners = [award.application for run in cleared for award in run.awards]
    for each in found.applications:
        assert each.chance * 20 == winners.count(each.application)
    for price, capacity in zip(found.prices, found.capacities, strict=True):
        own = [[a for a in run.awards if a.technology == price.technology] for run in cleared]
        paid = sorted(max(award.strike_price for award in awards) for awards in own if awards)
        ranks = [ceil(len(paid) * percent / 100) for percent in (10, 50, 90)]
        assert [price.p10, price.p50, price.p90] == [paid[rank - 1] for rank in ranks]
        assert price.wins_nothing * 20 == own.count([])
        megawatts = sorted(sum(award.capacity_mw for award in awards) for awards in own)
        assert capacity.p50 == megawatts[9]
    for budget in found.budgets:
        used = mean(run.pots[0].budget_used_gbp[budget.year] for run in cleared)
        assert abs(budget.mean - used) <= Decimal("0.005")


def test_fixed_bids_give_the_awards_of_allocate_in_every_run(one_place):
    files = strikebook.load(one_place(SOLAR, bids="A,61\nB,60\n"))
    found = forecast(files, runs=10)
    assert [each.chance for each in found.applications] == [0, 1]
    assert found.warnings == [
        "price_ranges.csv, row 2: a bid in the table of bids stays fixed, "
        "so the range is not used for A, B"
    ]
    assert 0 < forecast(replace(files, bids={}), runs=20).applications[0].chance < 1


def test_people_are_shown_chances_in_per_cent(cli, one_place):
    folder = one_place("A,,50,,50,\nB,,60,,60,0.8\n")
    asked = ("forecast", folder, "--runs", 10, "--application", "A", "--bids", "55:55:1")
    out = " ".join(cli(*asked, "--output", folder / "page.html").out.split())
    assert "range 100 100.00 72.24 to 100.00 B B Farm Solar PV range 80 0.00 0.00 to 27.76" in out
    assert "55.00 100.00 72.24 to 100.00" in out
    assert "Solar PV 0.00 50.00" in out
    page = (folder / "page.html").read_text("utf-8")
    assert all(words in page for words in ("Chance (%)", "Wins nothing (%)", "72.24 to 100.00"))


def test_a_range_is_capped_and_an_application_without_one_is_named(one_place):
    found = forecast(one_place("A,,80,85,90,\n"), runs=20)
    assert (found.prices[0].p10, found.prices[0].p90, found.without_bids) == (75, 75, ["B"])
    assert "capped there for A" in found.warnings[0]
    assert "Administrative Strike Price is the bid of B" in found.warnings[1]


def test_an_applications_row_beats_its_technologys(one_place):
    found = forecast(one_place("B,Solar PV,40,,45,\n,Solar Photovoltaics,50,,70,0.5\n"), runs=20)
    assert [(each.enters, each.chance) for each in found.applications] == [(0.5, 0), (1, 1)]


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("A,,61.23,,50,\n", "row 2, column low: low must not be above high"),
        ("A,,50,61.23,60,\n", "likely must lie between"),
        ("A,,61.23,,,\n", "column high: give both low and high"),
        ("A,,,,,\n", "give both low and high"),
        ("A,,50,,61.234,\n", "whole pence"),
        ("A,,0,,61.23,\n", "above zero"),
        ("A,,50,,60,80\n", "column enters: give a probability from 0 to 1"),
        ("61.23,,50,,60,\n", "no such application"),
        (",Solar VP,50,,60,\n", "not a technology"),
        ("A,Wave,50,,60,\n", "A is Solar PV"),
        (SOLAR + ",,50,,60,\n", "give an application or a technology"),
        (SOLAR + ",solar pv,50,,60,\n", "row 3, column technology: row 2 is for the same"),
        ("A,,50,,60,\nA,,50,,60,\n", "row 2 is for the same application"),
    ],
)
def test_a_bad_row_is_named_and_no_price_is_quoted(cli, one_place, rows, fault):
    said = cli("forecast", one_place(rows))
    assert (said.code, fault in said.err, "61.23" in said.err) == (2, True, False), said.err


@pytest.mark.parametrize(
    ("options", "code", "cause"),
    [
        (("--bids", "50:60:5"), 2, "Name the application"),
        (("--application", "Z"), 2, "There is no application"),
        (("--application", "A", "--bids", "70:80:5"), 1, "Administrative Strike Price"),
        (("--application", "A", "--bids", "1:70:0.01"), 2, "the limit is 200"),
        (("--output", "price_ranges.csv"), 2, "would be taken for"),
    ],
)
def test_a_bad_option_is_refused(cli, one_place, monkeypatch, options, code, cause):
    monkeypatch.chdir(one_place(SOLAR))
    said = cli("forecast", ".", *options)
    assert (said.code, cause in said.err) == (code, True)


def test_a_folder_without_ranges_is_told_what_to_add(cli, tmp_path):
    said = cli("forecast", write_folder(tmp_path))
    assert (said.code, "there is no price_ranges.csv" in said.err) == (2, True)


def test_the_ranges_may_be_a_sheet_with_units_in_its_headings(one_place):
    folder = one_place(",Solar PV,50,,70,80%\n")
    from_csv = forecast(folder, runs=20)
    (folder / "price_ranges.csv").unlink()
    book = Workbook()
    book.active.title = "Price ranges"
    book.active.append(["Technology", "Low (£/MWh)", "High (£/MWh)", "Enters"])
    book.active.append(["Solar PV", 50, 70, 0.8])
    book.save(folder / "assumptions.xlsx")
    assert forecast(folder, runs=20) == from_csv


def test_every_output_says_that_the_ranges_are_assumptions(cli, one_place):
    folder = one_place(SOLAR)
    page, book, table = (folder / f"forecast.{suffix}" for suffix in ("html", "xlsx", "csv"))
    asked = ("forecast", folder, "--runs", 20, "--seed", 1, "--application", "A")
    said = cli(*asked, "--output", page, "--output", book, "--output", table)
    again = cli(*asked, "--json").json
    sheets = load_workbook(book)
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    notes = str(list(sheets["Notes"].values))
    for text in (said.out, page.read_text("utf-8"), notes, rows[0]["warnings"], again["caveat"]):
        assert "No real bids are known" in text
    assert again["warnings"] == []
    assert page.read_text("utf-8").count("<figure><svg") == 4
    assert [row["chance"] for row in rows] == [each["chance"] for each in again["applications"]]
    assert dict(zip(*sheets["Prices"].values, strict=True))["p50"] == float(
        again["prices"][0]["p50"]
    )


@pytest.mark.parametrize("cores", [1, 2])
def test_a_tie_past_the_limit_stops_it_or_is_counted(cli, one_place, monkeypatch, cores):
    def refuse(*_, **__):
        raise TieTooLarge("Too many.")

    monkeypatch.setattr(tiebreaker, "choose", refuse)
    folder = one_place("A,,60,,60,\nB,,60,,60,50%\n")
    draws = Draws([Entrant("B", Basis.RANGE, Fraction(1, 2))], b"3")
    tied = [run for run in range(1, 41) if not draws.of_run(run).absent]
    asked = ("forecast", folder, "--runs", 40, "--seed", 3, "--cores", cores)
    said = cli(*asked)
    assert (said.code, said.out) == (1, "")
    for words in (f"stopped at run {tied[0]}. In Pot, 2 bids", "£60.00", "--approximate-ties"):
        assert words in said.err
    said = cli(*asked, "--approximate-ties", "--json")
    assert said.json["approximate_runs"] == len(tied)
    assert f"In {len(tied)} of 40 runs" in said.err
    assert sum(Decimal(each["chance"]) for each in said.json["applications"]) == 1
