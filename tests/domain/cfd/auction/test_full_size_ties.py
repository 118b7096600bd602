"""Large ties through `allocate`, against a calculation that shares nothing with the engine.

Its figures are copied from AR7's Schedule 2, and it tries every total that the bids can reach.
"""

import csv
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, combinations
from math import lcm
from pathlib import Path

import pytest

from domain import editions
from strikebook import TieTooLarge, allocate
from tests.tied_rounds import SOLAR, WIND, Project, projects, write_round

ONE_WIND_FARM = Path(__file__).parents[3] / "cases" / "ties" / "tie-33-one-wind-farm"
YEARS = range(2027, 2031)
TABLES = {  # the load factor (Appendix 3), and each year's reference price (Appendix 2)
    SOLAR: "0.111 73.48 59.25 43.00 35.32",
    WIND: "0.334 75.13 58.07 41.69 33.43",
    "Hydro": "0.350 85.14 69.60 53.02 44.14",
    "Landfill Gas": "0.581 82.87 68.52 52.60 43.44",
    "Sewage Gas": "0.460 82.87 68.52 52.60 43.44",
}


def impact(technology, mw, year=YEARS[-1], start=date(2027, 4, 1)):
    """The Valuation Formula at £70."""
    load_factor, *references = map(Fraction, TABLES[technology].split())
    days = max(0, (date(year + 1, 4, 1) - max(start, date(year, 4, 1))).days)
    margin = max(0, 70 - references[YEARS.index(year)])
    return margin * load_factor * Fraction(mw) * days * 24 * (1 - Fraction("0.009"))


def cost(won, year=YEARS[-1]):
    return sum(impact(p.technology, p.mw, year, p.start) for p in won)


def mw(won, technology):
    return sum(p.mw for p in won if p.technology == technology)


def totals(tied, technology, step):
    """Every capacity that some of a technology's bids add up to, in steps."""
    reached = 1
    for each in tied:
        reached |= reached << int(each.mw / step) * (each.technology == technology)
    return [total for total, bit in enumerate(reversed(f"{reached:b}")) if bit == "1"]


def closest(tied, pounds, solar_mw, step):
    """Rule 21.5(b) and 21.7(b), where the final year is the dearest."""
    others = [p for p in tied if p.technology not in (SOLAR, WIND)]
    rests = {cost(some) for n in range(len(others) + 1) for some in combinations(others, n)}
    rates = impact(SOLAR, step), impact(WIND, step)
    scale = lcm(*(Fraction(each).denominator for each in (*rates, *rests, pounds)))
    solar, wind = (int(rate * scale) for rate in rates)
    winds = set(totals(tied, WIND, step))
    most_wind = list(accumulate((n * (n in winds) for n in range(max(winds) + 1)), max))
    solars = [n * solar for n in totals(tied, SOLAR, step) if n * step <= solar_mw]
    rooms, top = [int((pounds - rest) * scale) for rest in rests], max(winds)
    unspent = min(
        room - used - wind * most_wind[min(top, (room - used) // wind)]
        for room in rooms
        for used in solars
        if used <= room
    )
    return pounds - Fraction(unspent, scale)


@pytest.mark.long
def test_a_tie_of_500_bids_under_a_pot_a_minimum_and_a_maximum_has_the_closest_combination(
    tmp_path,
):
    others = [(2, technology, "70") for technology in ("Hydro", "Landfill Gas", "Sewage Gas")]
    cheaper = [(3, SOLAR, "55"), (3, WIND, "60")]
    entered = projects(1, [(300, SOLAR, "70"), (230, WIND, "70"), *others, *cheaper])
    limits = f"""budget_gbp = 295_000_000
        minima = [{{ name = "Wind", technologies = ["{WIND}"], capacity_mw = 500.05 }}]
        maxima = [{{ name = "Solar", technologies = ["{SOLAR}"], capacity_mw = 1500 }}]"""
    found, step = allocate(write_round(tmp_path / "round", entered, limits)), Decimal("0.1")
    won = [p for p in entered if p.name in {award.application for award in found.awards}]
    first = {
        bid.application
        for each in found.steps
        if (each.auction, each.outcome) == ("Wind Minimum", "successful")
        for bid in each.bids
    }
    earlier = [p for p in entered if p.name in first or p.bid != "70"]
    tied = [p for p in entered if p not in earlier]
    assert len(tied) >= 500
    assert [len(each.bids) for each in found.steps if each.outcome == "tie"] == [230, len(tied)]
    assert mw(earlier, WIND) == 500  # the nearest that tenths of a MW come to the Minimum
    assert {award.strike_price for award in found.awards} == {70}
    assert mw(won, SOLAR) <= 1500
    assert max(cost(won, year) for year in YEARS) <= 295_000_000
    room = 295_000_000 - cost(earlier), 1500 - mw(earlier, SOLAR)
    assert cost(won) == cost(earlier) + closest(tied, *room, step)


def test_one_wind_farm_among_32_solar_farms_is_settled_exactly():
    rows = csv.DictReader((ONE_WIND_FARM / "applications.csv").read_text().splitlines())
    tied = [
        Project(r["application"], r["technology"], Decimal(r["capacity_mw"]), start, "70")
        for r in rows
        for start in [date.fromisoformat(r["window_start"])]
    ]
    names = {award.application for award in allocate(ONE_WIND_FARM).awards}
    best = closest(tied, 20_000_000, mw(tied, SOLAR), Decimal("0.01"))
    assert cost(p for p in tied if p.name in names) == best


def test_edition_2_still_stops_at_that_tie(monkeypatch):
    monkeypatch.setattr(editions, "NEWEST_EDITION", 2)
    with pytest.raises(TieTooLarge, match="In Pot 1, 33 bids"):
        allocate(ONE_WIND_FARM)
