"""A round that is cleared repeatedly, without steps, ends as `allocate` ends it."""

import pickle
from collections import Counter
from decimal import Decimal
from random import Random

import pytest

from domain.cfd.auction.allocation import allocate
from domain.cfd.auction.auction import Auction
from domain.cfd.auction.repeated import RepeatedRound
from domain.cfd.auction.results import Outcome
from domain.cfd.budget import Budget, Pot
from domain.cfd.framework import Framework
from domain.cfd.terms import SealedBid
from domain.cfd.valuation import PER_PENNY, price_cap, shown_mw, shown_price
from domain.years import year_name
from tests.domain.cfd.applications import FRAMEWORKS, application
from tests.reference.generator import Case, generate


def compare(case, repeated, prices, absent, seed):
    framework, budget, applications, bids = case
    single = {
        each.id: [SealedBid(strike_price=Decimal(prices[each.id]) / 100, phases=each.phases)]
        for each in applications
        if each.id in prices
    }
    entrants = [each for each in applications if each.id not in absent]
    right = allocate(framework, budget, entrants, bids | single, seed)
    cleared = repeated.clear(prices, absent, seed)
    assert sorted(
        (name, technology, year_name(year), shown_mw(capacity), shown_price(price))
        for name, technology, year, capacity, price in cleared.winners
    ) == sorted(
        (won.application, won.technology, won.delivery_year, won.capacity_mw, won.strike_price)
        for won in right.awards
    )
    assert {pot: repeated.valuers[pot].by_year(used) for pot, used in cleared.money.items()} == {
        pot.name: pot.budget_used_gbp for pot in right.pots
    }
    return right


def draw(case, random):
    """On a coarse grid, so that bids tie, and from well below the reference price."""
    prices = {}
    for each in case.applications:
        if random.random() < 0.5:
            cap = price_cap(case.framework, each, each.phases) // PER_PENNY
            prices[each.id] = cap * random.randint(3, 20) // 20
    return prices, {each.id for each in case.applications if random.random() < 0.15}


def compare_runs(rulebook, number, size):
    case, random = generate(rulebook, number, size), Random(number)
    repeated = RepeatedRound(*case)
    for run, (prices, absent) in enumerate([draw(case, random), ({}, ()), draw(case, random)]):
        yield from compare(case, repeated, prices, absent, bytes([run])).steps


@pytest.mark.parametrize("rulebook", ["ar1", "ar3", "ar7"])
def test_it_gives_the_awards_and_budget_that_allocate_gives(rulebook):
    rounds = [(number, 30 if number % 10 == 0 else None) for number in range(40)]
    steps = [step for each in rounds for step in compare_runs(rulebook, *each)]
    interleaving = set() if rulebook == "ar1" else {Outcome.CONFIRMED, Outcome.NOT_CONFIRMED}
    met = {Outcome.DRAWN, Outcome.STRUCK_OUT, Outcome.DEFAULT_BID, *interleaving}
    assert met <= {step.outcome for step in steps}
    assert {"Minimum", "Maximum"} <= {step.auction.rpartition(" ")[2] for step in steps}


def test_a_later_bid_of_negative_value_does_not_hide_a_breach():
    """B breaches the budget and closes the year, although A, B and C would fit together."""
    tables = FRAMEWORKS["ar1"].model_dump(mode="json")
    references = tables["valuation"]["reference_prices"]
    references["dear"] = dict.fromkeys(references["market"], 90)
    tables["technologies"]["Hydro"]["reference_price"] = "dear"
    technologies = dict.fromkeys("ABCDEF", "Onshore Wind") | {"C": "Hydro"}
    units = [
        application("ar1", technology, "40").model_copy(update={"id": name})
        for name, technology in technologies.items()
    ]
    budget = Budget(pots=[Pot(name="Pot", budget_gbp=1_000_000)])
    case = Case(Framework.model_validate(tables), budget, units, {})
    prices = {name: 7000 + place for place, name in enumerate(technologies)}
    awards = compare(case, RepeatedRound(*case), prices, (), b"").awards
    assert [won.application for won in awards] == ["A"]


def test_it_can_be_sent_to_another_process():
    case = generate("ar7", 1, 30)
    sent = pickle.loads(pickle.dumps(RepeatedRound(*case)))
    assert compare(case, sent, *draw(case, Random(1)), b"").awards


def test_bids_that_leave_room_are_not_tried_one_by_one(monkeypatch):
    calls, right = Counter(), Auction.try_bids

    def counted(auction, bids):
        calls[auction.recording] += 1
        return right(auction, bids)

    monkeypatch.setattr(Auction, "try_bids", counted)
    case = generate("ar7", 10, 100)
    compare(case, RepeatedRound(*case), {}, (), b"")
    assert 0 < calls[False] < calls[True] / 2
