"""Nothing that is sent to the Secretary of State, or withheld, determines whose a bid is.

The attack is exhaustive. The prices are dealt to the applications in every possible way, and the
deals that would have led to the same briefings are those that cannot be told apart.
"""

from collections import defaultdict
from decimal import Decimal
from itertools import combinations, permutations
from random import Random

import pytest

from domain import editions
from domain.cfd.auction.allocation import allocate
from domain.cfd.budget import Budget
from domain.cfd.procedure.anonymised_information import open_briefing
from domain.cfd.procedure.anonymity import BAND_GBP, band, information_for, sources
from domain.cfd.procedure.state import Briefing
from domain.cfd.terms import SealedBid
from domain.parties import Role
from tests.support import party

FIXED, SCOTTISH, FLOATING = "Offshore Wind", "Offshore Wind Scotland", "Floating Offshore Wind"
POT = {"name": "Fixed", "technologies": [FIXED, SCOTTISH]}
DAY = "2029-04-01"
each_edition = pytest.mark.parametrize("edition", [1, editions.NEWEST_EDITION])


@pytest.fixture
def edition():
    return editions.NEWEST_EDITION


@pytest.fixture
def start(start, edition):
    def under_the_edition(pots):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(editions, "NEWEST_EDITION", edition)
            return start(pots)

    return under_the_edition


def qualified(start, units):
    """Each unit is an owner, a technology and a capacity."""
    round = start([POT | {"capacity_mw": 1}]).on("opening")
    for number, (owner, technology, mw) in enumerate(units):
        round.apply(f"U{number}", mw, technology, DAY, by=party(Role.APPLICANT, owner))
    round.on("determination").determine(*round.state.entries)
    return round.state


def estimates(units):
    """A cap at each sum of capacities, and money that binds at several places."""
    sizes = [mw for _, _, mw in units]
    caps = {sum(some) for count in range(len(sizes)) for some in combinations(sizes, count + 1)}
    limits = [{"capacity_mw": cap} for cap in sorted(caps)]
    limits += [{"budget_gbp": sum(sizes) * per_mw} for per_mw in (60_000, 120_000, 180_000)]
    return [Budget(pots=[POT | limit]) for limit in limits]


def as_bids(state, deal):
    entries = state.entries.values()
    return {
        entry.id: [SealedBid(strike_price=price, phases=entry.application.phases)]
        for entry, price in zip(entries, deal, strict=True)
        if price
    }


def briefings(state, deal, budgets):
    timetable = state.timetables["main"]
    timetable.briefings[:] = [Briefing("", None, drawn_from=sources(state, timetable))]
    timetable.briefings += [Briefing("", budget) for budget in budgets]
    bids = as_bids(state, deal)
    return [information_for(state, timetable, bids, each) for each in timetable.briefings]


def exposed(state, prices, budgets):
    """The deals in which some applicant is known to have made some bid."""
    alike = defaultdict(list)
    for deal in set(permutations(prices)):
        told = briefings(state, deal, budgets)
        rows = tuple(tuple(vars(row).values()) for row in told[0].bids)
        alike[rows, repr(told[1:])].append(deal)
    owners = [entry.application.applicant for entry in state.entries.values()]

    def gives_away(deals):
        certain = set.intersection(*(set(zip(owners, deal, strict=True)) for deal in deals))
        # One of several that bid a price is known only if it must have, whatever was dealt.
        return any(
            price and owners.count(owner) + prices.count(price) <= len(prices)
            for owner, price in certain
        )

    return [deal for deals in alike.values() if gives_away(deals) for deal in deals]


def units_of(*sizes):
    return [(f"Owner {number}", FIXED, mw) for number, mw in enumerate(sizes)]


@each_edition
def test_only_in_edition_1_did_capacity_bands_name_the_bidders(start, edition):
    state = qualified(start, units_of(450, 1380, 1000))
    assert len(exposed(state, [80, 85, 95], [])) == (6 if edition == 1 else 0)


@each_edition
def test_only_in_edition_1_could_trial_runs_be_differenced(start, edition):
    units = units_of(410, 420, 440, 480)  # all in one band
    found = exposed(qualified(start, units), [70, 80, 90, 100], estimates(units))
    assert len(found) == (24 if edition == 1 else 0)


def test_that_a_trial_run_is_withheld_does_not_name_a_bidder(start):
    """Any two fit, and the three smallest. So three win only if the largest bid highest."""
    state = qualified(start, units_of(300, 310, 320, 600))
    assert exposed(state, [70, 80, 90, 100], [Budget(pots=[POT | {"capacity_mw": 930}])]) == []


def test_that_a_detail_is_left_blank_does_not_name_a_bidder(start):
    """Were the bands sent unless the two in one band bid alike, a blank would say that they did."""
    state = qualified(start, units_of(410, 420, 910, 920, 930))
    assert exposed(state, [70, 70, 80, 90, 100], []) == []


@pytest.mark.parametrize("seed", range(6))
def test_no_series_of_briefings_determines_a_bid(start, seed):
    random = Random(seed)
    owners = random.choice(["ABCD", "AABC", "AABB", "ABCDE"])
    units = [
        (owner, random.choice([FIXED, FIXED, SCOTTISH]), random.choice([410, 450, 480, 920, 990]))
        for owner in owners
    ]
    prices = random.sample([60, 70, 70, 80, 90, 100, None], len(units))
    budgets = random.sample(estimates(units), 6)
    assert exposed(qualified(start, units), prices, budgets) == []


def test_a_trial_run_that_is_sent_is_what_the_true_bids_give(start):
    units = units_of(300, 450, 620, 1380)
    state, budgets, sent = qualified(start, units), estimates(units), set()
    applications = [entry.application for entry in state.entries.values()]
    for deal in Random(0).sample(list(permutations([70, 80, 90, 100])), 8):
        for budget, told in zip(budgets, briefings(state, deal, budgets)[1:], strict=True):
            for estimate in told.estimates:
                true = allocate(state.framework, budget, applications, as_bids(state, deal), b"")
                used = {y: band(n, BAND_GBP) for y, n in true.pots[0].budget_used_gbp.items()}
                assert (estimate.successful, estimate.budget_used_gbp) == (len(true.awards), used)
                sent.add(estimate.successful)
    assert sent == {2, 3, 4}  # three, where the largest exceeds the cap on its own


def trial_run(round, pots):
    round.then("estimate-budget", budget=Budget(pots=pots))
    round.then("assure-bid-information", statement="Anonymous.")
    return open_briefing(round.ledger.keys.vault(round.id), round.timetable.briefings[-1])


@each_edition
def test_only_in_edition_1_did_the_money_used_give_a_floating_bid(start, edition):
    floating = {"name": "Floating", "technologies": [FLOATING], "capacity_mw": 100}
    pots = [POT | {"capacity_mw": 100}, floating]
    round = start(pots)
    round.give_budget()
    round.on("opening")
    for name, mw, technology in (
        ("A", 60, FIXED),
        ("B", 60, FIXED),
        ("F", 100, FLOATING),
        ("G", 100, FLOATING),
    ):
        round.apply(name, mw, technology, DAY)
    round.on("determination").determine(*"ABFG")
    round.invite().on("bids open").bid_all(F="203.47", G="231").then("direct-bid-information")
    round.on("report").then("assure-bid-information", statement="Anonymous.")
    mwh = 100 * Decimal("0.431") * 8760 * Decimal("0.991")
    inverted = [
        (each.budget_used_gbp["2030/31"] / mwh + Decimal("33.43")).quantize(Decimal("0.01"))
        for each in trial_run(round, pots).estimates
        if each.pot == "Floating"
    ]
    assert inverted == ([Decimal("203.47")] if edition == 1 else [])


def test_no_trial_run_shows_the_bid_of_one_who_qualified_after_the_first_briefing(start):
    """The one price that is not in the list already sent would be its own."""
    round = start([POT | {"capacity_mw": 100}]).appealed(technology=FIXED, day=DAY)
    round.then("direct-start", on=round.day("start")).on("start")
    round.invite().on("bids open").bid_all(P="99").then("direct-bid-information").on("report")
    round.then("assure-bid-information", statement="Anonymous.")
    assert trial_run(round, [POT | {"capacity_mw": 120}]).estimates
    told = trial_run(round.decide("decide-appeal", True), [POT | {"capacity_mw": 150}])
    assert (told.estimates, "bidders have changed" in told.failure) == ((), True)
