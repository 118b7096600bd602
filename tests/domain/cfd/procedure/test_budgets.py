"""Valuations, budget revisions, and what the Secretary of State is told."""

from decimal import Decimal

import pytest

from domain.cfd.budget import Budget
from domain.cfd.procedure.anonymised_information import open_briefing
from domain.cfd.procedure.anonymity import AnonymousBid
from domain.procedure import LANDING_TIME
from tests.domain.cfd.procedure.stories import each_framework, refused

before_ar7 = pytest.mark.parametrize("framework", ["ar1", "ar3"])
EVERYTHING = [{"name": "Pot", "capacity_mw": 200}]
OFFSHORE = {"technology": "Offshore Wind", "day": "2028-04-01"}


def capacities(valuation):
    return {each.standing: each.capacity_mw for each in valuation.totals if each.group == "Pot"}


def information(round):
    return open_briefing(round.ledger.keys.vault(round.id), round.timetable.briefings[-1])


@each_framework
def test_with_no_review_valuations_follow_closing_and_the_review_request_date(round):
    round.applied().then("withdraw", application="B").on("determination").determine("A")
    round.determine("P", qualifying=False)
    closing, final = round.on("start").events("cfd.applications-valued")
    assert (capacities(closing), capacities(final)) == ({"all": 90}, {"all": 90, "qualifying": 60})
    dates = [round.time(day) + LANDING_TIME for day in ("closing", "request")]
    assert round.times("cfd.applications-valued") == dates


@each_framework
def test_with_a_review_valuations_follow_the_appeals_deadline_and_a_successful_appeal(round):
    round.appealed().on("start").decide("decide-appeal", True)
    _, final, allowed = round.events("cfd.applications-valued")
    assert capacities(final) == {"all": 150, "qualifying": 120, "under review or appeal": 30}
    assert (final.reviews, final.appeals, capacities(allowed)["qualifying"]) == (1, 1, 150)
    assert round.times("cfd.applications-valued")[1] == round.time("appeal") + LANDING_TIME


def limited(pot=100, least=20, most=50, soft=True, pounds=None):
    minimum = {"name": "Waves", "technologies": ["Wave"], "capacity_mw": least}
    maximum = {"name": "Sun", "technologies": ["Solar PV"], "capacity_mw": most, "soft": soft}
    amounts = {"capacity_mw": pot, "budget_gbp": pounds}
    return Budget(pots=[{"name": "Pot", **amounts, "minima": [minimum], "maxima": [maximum]}])


def test_regulation_12_limits_a_revision(start):
    round = start(EVERYTHING)
    round.do("give-budget", budget=limited())
    for code, revised in [
        ("lowered", limited(pot="99.99")),
        ("lowered", limited(pot=200, least=19)),
        ("lowered", limited(pot=200, most=49)),
        ("raised-too-far", limited(pot=110, least="30.01")),
        ("raised-too-far", limited(pot=110, most="60.01")),
        ("soft-removed", limited(soft=False)),
        ("pots-changed", Budget(pots=EVERYTHING)),
        ("units-changed", limited(pounds=1)),
    ]:
        with refused(code):
            round.do("revise-budget", budget=revised)
    round.do("revise-budget", budget=limited(pot=110, least=30, most=60))


def test_a_maximum_in_mw_rises_only_with_its_pot_in_pounds(start):
    round = start(EVERYTHING)
    round.do("give-budget", budget=limited(pot=None, pounds=1000))
    with refused("raised-too-far"):
        round.do("revise-budget", budget=limited(pot=None, pounds=1000, most=60))
    round.do("revise-budget", budget=limited(pot=None, pounds=2000, most=60))


def test_the_budget_is_not_revised_after_notification(round):
    with refused("too-late"):
        round.run().finish().do("revise-budget", budget=round.budget(200))


@pytest.mark.parametrize(("framework", "price"), [("ar1", 90), ("ar3", 82)])
def test_a_revision_in_the_five_day_wait_can_end_the_need_for_an_auction(round, price):
    round.determined().on("request", plus=1).then("revise-budget", budget=round.budget(120))
    assert round.state.stage == "assessment"  # it has effect on the next Working Day
    with refused("out-of-turn"):
        round.invite()
    assert round.finish().awards() == {"A": price, "B": price}
    if round.framework == "ar3":
        with refused("no-bids"):
            round.do("direct-bid-information")


@before_ar7
def test_a_revision_that_is_too_small_leaves_the_auction_to_be_held(round):
    round.determined().on("request", plus=1).then("revise-budget", budget=round.budget("119.99"))
    assert round.invite().state.stage == "bidding"


@before_ar7
def test_before_ar7_bid_information_follows_notification_and_has_no_prices(round):
    with refused("too-early"):
        round.run().do("direct-bid-information")
    round.finish().then("direct-bid-information")
    assert [bid.strike_price for bid in information(round).bids] == [None, None]


def test_ar7_shares_only_fixed_bottom_bids_and_only_once_they_are_assured(round):
    round.applied(**OFFSHORE).apply("C")
    round.on("determination").determine("A", "B", "C", "P")
    round.invite().on("bids open").bid_all(C="40").then("direct-bid-information").on("report")
    assert round.due("assure-bid-information") == round.time("reveal")
    assert not round.events("cfd.bid-information-sent")
    with refused("out-of-turn"):
        round.do("confirm-budget")
    round.then("assure-bid-information", statement="Anonymous.")
    rows = tuple(AnonymousBid("Offshore Wind", Decimal(price), 100) for price in (50, 70))
    assert (information(round).bids, round.timetable.briefings[0].sent) == (rows, True)
    assert round.state.stage == "auction"
    assert round.then("confirm-budget").state.stage == "audit"


def test_an_estimated_run_awards_nothing_and_the_auction_uses_the_revised_budget(round):
    round.bidding(**OFFSHORE).bid_all().then("direct-bid-information").on("report")
    round.then("assure-bid-information", statement="Anonymous.")
    round.then("estimate-budget", budget=round.budget(120))
    assert not round.timetable.briefings[1].sent
    round.then("assure-bid-information", statement="Correct.")
    assert [each.successful for each in information(round).estimates] == [2]
    assert not round.then("revise-budget", budget=round.budget(120)).timetable.runs
    assert round.on("direction").finish().awards() == {"A": 70, "B": 70}
