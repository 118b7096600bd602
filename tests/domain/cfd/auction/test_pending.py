"""Pending Applications: AR7 Rule 25, and Rule 21 in AR1 and AR3."""

import pytest

from domain.cfd.auction.allocation import allocate
from domain.cfd.auction.pending import decide_pending
from tests.domain.cfd.worked import case, limit

SOLAR, WIND, ISLAND = "Solar PV", "Onshore Wind", "Remote Island Wind"
DATES = {"ar7": "2027-04-01", "ar3": "2023-04-01", "ar1": "2016-04-01"}


def rows(name, *bids):
    return [
        f"{who}|{what}|{mw}|{day[0] if day else DATES[name]}|{p}" for who, what, mw, p, *day in bids
    ]


AR7 = rows("ar7", ("A", SOLAR, 40, 50), ("B", WIND, 40, 80), ("C", WIND, 30, 85))
AR3 = rows("ar3", ("A", "ACT", 40, 50), ("B", ISLAND, 40, 70), ("C", ISLAND, 30, 75))
AR1 = rows(
    "ar1", ("A", SOLAR, 40, 70), ("B", WIND, 40, 80), ("C", WIND, 30, 85, "2017-04-01")
) + rows("ar1", ("D", SOLAR, 30, 99, "2017-04-01"))
ROUNDS = {"ar7": AR7, "ar3": AR3, "ar1": AR1}
TIGHT, AMPLE = {"capacity_mw": 100}, {"capacity_mw": 500}


def ruling(name, pot, technology, *bids, entrants=None):
    held = case(name, pot, entrants or ROUNDS[name])
    late = case(name, pot, rows(name, *(("P", technology, *each) for each in bids)))
    rule, award = decide_pending(
        held.framework,
        held.budget,
        held.budget.pots[0],
        allocate(*held, b""),
        late.applications[0],
        late.bids.get("P", []),
    )
    return rule.removeprefix("Rule "), award and (award.capacity_mw, award.strike_price)


@pytest.mark.parametrize(
    ("pot", "technology", "bids", "expected"),
    [
        (TIGHT, WIND, [(900, 80)], ("25.1(a)", (900, 80))),
        (TIGHT, SOLAR, [(10, "-")], ("25.1(a)", (10, 75))),
        (TIGHT, WIND, [(20, 70), (10, 60)], ("25.1(a)", (10, 80))),
        (
            TIGHT | {"maxima": [limit(SOLAR, capacity_mw=60)]},
            SOLAR,
            [(10, 45)],
            ("25.1(c)", (10, 50)),
        ),
        (
            TIGHT | {"maxima": [limit(SOLAR, capacity_mw=60)]},
            SOLAR,
            [(10, 60)],
            ("25.1(c)", (10, 50)),
        ),
        (
            TIGHT | {"maxima": [limit("Hydro", capacity_mw=9)]},
            "Hydro",
            [(10, 60)],
            ("25.1(c)", (10, 60)),
        ),
        (
            AMPLE | {"maxima": [limit(WIND, capacity_mw=60)]},
            WIND,
            [(10, 60)],
            ("25.1(c)", (10, 80)),
        ),
        (
            AMPLE | {"maxima": [limit(WIND, capacity_mw=60)]},
            SOLAR,
            [(10, 60)],
            ("25.1(d)", (10, 75)),
        ),
        (AMPLE, WIND, [(10, 60)], ("25.1(d)", (10, 92))),
        (TIGHT, WIND, [(10, "80.01")], ("25.2", None)),
    ],
)
def test_ar7_decides_a_pending_application_against_the_clearing_price(
    pot, technology, bids, expected
):
    assert ruling("ar7", pot, technology, *bids) == expected


@pytest.mark.parametrize(
    ("pot", "technology", "bids", "expected"),
    [
        (TIGHT, ISLAND, [(10, 70)], ("21.1(a)", (10, 70))),
        (
            TIGHT | {"maxima": [limit("ACT", capacity_mw=60)]},
            "ACT",
            [(10, 45)],
            ("21.1(c)", (10, 50)),
        ),
        (TIGHT, ISLAND, [(10, 81, "2024-04-01")], ("21.1(d)", (10, 81))),
        (AMPLE, ISLAND, [(10, 60)], ("21.1(e)", (10, 82))),
        (TIGHT, ISLAND, [(10, 71)], ("21.2", None)),
    ],
)
def test_ar3_decides_a_pending_application_by_delivery_year(pot, technology, bids, expected):
    assert ruling("ar3", pot, technology, *bids) == expected


def test_ar3_takes_the_lowest_flexible_bid_that_is_within_its_years_price():
    entrants = AR3 + rows("ar3", ("D", ISLAND, 10, 74, "2024-04-01"))
    bids = (20, 71), (15, 72, "2024-04-01"), (10, 73, "2024-04-01")
    assert ruling("ar3", TIGHT, ISLAND, *bids, entrants=entrants) == ("21.1(b)", (15, 74))


FILLED = TIGHT | {"minima": [limit(SOLAR, capacity_mw=50)]}


@pytest.mark.parametrize(
    ("pot", "technology", "bids", "expected"),
    [
        (TIGHT, WIND, [(10, 80)], ("21.3(i)", (10, 80))),
        (TIGHT, WIND, [(10, 85, "2017-04-01")], ("21.3(ii)", (10, 85))),
        (TIGHT, WIND, [(10, 89, "2018-04-01")], ("21.3(ii)", (10, 89))),
        (AMPLE, WIND, [(10, 60)], ("21.3(iii)", (10, 95))),
        (TIGHT, WIND, [(10, 86, "2017-04-01")], ("21.3", None)),
        (TIGHT, WIND, [(10, 81), (10, 82, "2018-04-01")], ("21.3", None)),
        (FILLED, SOLAR, [(51, 75)], ("21.3(i)", (51, 80))),
        (FILLED, SOLAR, [(50, 75)], ("21.4(i)", (50, 80))),
        (FILLED, SOLAR, [(10, 99, "2017-04-01")], ("21.4(ii)", (10, 99))),
        (
            TIGHT | {"minima": [limit(SOLAR, capacity_mw=70)]},
            SOLAR,
            [(10, 60)],
            ("21.4(iii)", (10, 115)),
        ),
        (FILLED, SOLAR, [(10, 81)], ("21.4", None)),
    ],
)
def test_ar1_decides_a_pending_application_on_its_lowest_bid_alone(pot, technology, bids, expected):
    assert ruling("ar1", pot, technology, *bids) == expected


def test_a_bid_equal_to_a_blended_clearing_price_succeeds():
    entrants = rows("ar1", ("A", "Wave", 70, "-"), ("B", "Wave", 40, "-"))
    rule, (capacity, price) = ruling("ar1", TIGHT, "Wave", (70, "-"), entrants=entrants)
    assert (rule, capacity, str(price)) == ("21.3(i)", 70, "216.429")


@pytest.mark.parametrize(
    ("others", "price", "expected"),
    [
        ([], 74, ("21.1(a)", (10, 74))),
        ([], 75, ("21.2", None)),
        ([("E", ISLAND, 5, 60, "2025-04-01")], 59, ("21.1(a)", (10, 60))),
        ([("E", ISLAND, 5, 60, "2025-04-01")], 74, ("21.2", None)),
    ],
)
def test_a_pending_bid_in_a_valuation_year_meets_the_last_delivery_years_price(
    others, price, expected
):
    """Reading 22. 2024/25 is the last Delivery Year, and D clears it at 74."""
    entrants = AR3 + rows("ar3", ("D", ISLAND, 10, 74, "2024-04-01"), *others)
    assert ruling("ar3", TIGHT, ISLAND, (10, price, "2025-04-01"), entrants=entrants) == expected


@pytest.mark.parametrize(
    ("technology", "price", "expected"),
    [
        (SOLAR, 45, ("25.1(a)", (10, 50))),
        (SOLAR, 51, ("25.2", None)),
        ("Hydro", 45, ("25.1(a)", (10, 80))),
        ("Hydro", 81, ("25.2", None)),
    ],
)
def test_where_only_minima_had_winners_a_pending_bid_meets_its_own_or_the_highest(
    technology, price, expected
):
    """Reading 23. A and B fill their Minima and, between them, the pot."""
    pot = {"capacity_mw": 80, "minima": [limit(each, capacity_mw=40) for each in (SOLAR, WIND)]}
    entrants = AR7 + rows("ar7", ("D", SOLAR, 30, 60))
    assert ruling("ar7", pot, technology, (10, price), entrants=entrants) == expected
