"""The break-even search, against clearing the round at one price after another.

STRIKEBOOK_LONG=1 scans every lawful price in many more rounds.
"""

import os
from decimal import Decimal

import pytest

from domain.cfd.auction.allocation import PotProcess, allocate
from domain.cfd.auction.break_even import break_even
from domain.cfd.auction.limits import PotLimits
from domain.cfd.auction.results import Outcome
from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.terms import SealedBid
from domain.cfd.valuation import price_cap
from tests.reference.generator import generate

LONG = os.environ.get("STRIKEBOOK_LONG") == "1"
each_framework = pytest.mark.parametrize("name", ["ar1", "ar3", "ar7"])


@pytest.fixture(autouse=True)
def limits_built_once(monkeypatch):
    """They do not depend on bids, and building them is most of the cost of a small round."""
    built = {}

    def limits(*given):
        if (key := tuple(map(id, given))) not in built:
            built[key] = given, PotLimits(*given)
        return built[key][1]

    monkeypatch.setattr("domain.cfd.auction.allocation.PotLimits", limits)


class Bidder:
    def __init__(self, case, own):
        self.case, self.own = case, own
        framework, budget, applications, _ = case
        [self.pot] = [p for p in budget.pots if own.technology in p.technologies_under(framework)]
        self.plan = PotProcess(framework, budget, self.pot, applications).assess()
        self.cap = price_cap(framework, own, own.phases) // 10

    def bid(self, pence):
        return [SealedBid(strike_price=Decimal(pence) / 100, phases=self.own.phases)]

    def wins(self, pence):
        framework, budget, applications, bids = self.case
        name = self.own.id
        bids = bids | {name: self.bid(pence)}
        found = allocate(framework, budget, applications, bids, b"", [self.plan])
        drawn = [b.application for s in found.steps if s.outcome is Outcome.DRAWN for b in s.bids]
        return name not in drawn and any(each.application == name for each in found.awards)

    def break_even(self):
        framework, budget, applications, bids = self.case
        found = break_even(
            framework, budget, self.pot, self.plan, b"", applications, bids, self.own
        )
        if found:
            assert not [*faults_in_bids(framework, self.own, self.bid(found * 100))]
        return int((found or 0) * 100)

    def telling_prices(self):
        bids = [int(bid.strike_price * 100) for own in self.case[3].values() for bid in own]
        near = {price + step for price in (*bids, self.cap) for step in (-1, 0, 1)}
        return sorted(price for price in near | {1} if 0 < price <= self.cap)


def bidders(name, seeds):
    for seed in seeds:
        case = generate(name, seed)
        yield Bidder(case, case[2][seed % len(case[2])])


@each_framework
def test_the_break_even_is_the_first_win_in_a_scan_down_every_lawful_price(name):
    found = {each: each.break_even() for each in bidders(name, range(60 if LONG else 20))}
    contested = [each for each in found if 0 < found[each] < each.cap]
    shortest = sorted(contested, key=lambda each: each.cap - found[each])
    assert len(shortest) > 2
    for each in shortest if LONG else shortest[:1]:
        assert found[each] == next(filter(each.wins, range(each.cap, 0, -1)))


@each_framework
def test_no_price_near_a_rivals_beats_the_break_even_though_a_cheaper_one_may_lose(name):
    not_monotone = 0
    for each in bidders(name, range(1000 if LONG else 30)):
        found = each.break_even()
        prices = {*each.telling_prices(), min(found + 1, each.cap), found or 1}
        won = {price: each.wins(price) for price in prices}
        assert found == max(filter(won.get, won), default=0)
        not_monotone += any(price < found and not won[price] for price in won)
    assert not_monotone
