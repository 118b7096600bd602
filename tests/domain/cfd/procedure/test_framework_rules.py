"""The frameworks' rules of procedure, away from the usual path."""

import pytest

from domain import editions
from domain.cfd.auction.allocation import allocate
from domain.cfd.procedure import deadlines
from tests.domain.cfd.procedure.stories import A_WINS, NOTIFIED, each_framework, pot, refused
from tests.domain.cfd.worked import case, limit
from tests.support import london

REPOWERED = {"repowered": True, "operating_since": "2002-10-01"}


def extend(round, period, days):
    return round.then("extend", period=period, working_days=days, reasons="A system failure.")


def terms(target):
    return [{"capacity_mw": 60, "target_commissioning_date": target, "window_start": "2027-04-01"}]


@pytest.fixture
def edition(request, monkeypatch):
    monkeypatch.setattr(editions, "NEWEST_EDITION", request.param)


@pytest.mark.parametrize(("edition", "awards"), [(1, {}), (2, A_WINS)], indirect=["edition"])
def test_only_fixed_bottom_wind_is_withdrawn_for_want_of_a_declaration(edition, start, awards):
    round = start().bidding(evidence={"unconsented": True}).bid_all()
    assert round.on("report").finish().awards() == awards


def repowering(round):
    round.applied().do(
        "apply",
        application="R",
        project="R",
        technology="Onshore Wind",
        phases=terms("2028-03-01"),
        evidence=REPOWERED,
    )
    round.on("determination").determine("A", "B", "P", "R")
    round.invite().on("bids open")
    return lambda day: round.do(
        "bid", application="R", bids=[{"strike_price": 40, "phases": terms(day)}]
    )


def test_a_repowered_units_bid_waits_for_the_old_stations_25_years(round):
    bid = repowering(round)
    with refused("before-end-of-operating-life"):
        bid("2027-09-30")
    assert bid("2027-10-01").record.rule == "Rule 12.1"


@pytest.mark.parametrize("edition", [1], indirect=True)
def test_edition_1_took_a_repowered_units_bid_for_any_date(edition, start):
    assert repowering(start())("2027-09-30").record.rule == "Rule 12.1"


@each_framework
def test_the_time_to_ask_for_a_review_is_extended_after_a_run_that_opened_no_bid(start, framework):
    round = start([pot(framework, 500)]).determined().on("request", plus=1)
    assert round.timetable.run
    extend(round, "review-requests", 3).then("request-review", application="P", grounds="Lodged.")
    round.decide("decide-review", True)
    assert round.finish().awards().keys() == {"A", "B", "P"}


def test_no_time_is_extended_once_a_proceed_notice_is_given(start):
    round = start([pot("ar7", 500)]).determined().on("request", plus=3).report()
    with refused("too-late"):
        extend(round, "review-requests", 3)


@pytest.mark.parametrize(
    ("story", "period", "verb", "now", "due"),
    [
        ("determined", "review-requests", "request-review", "2025-10-08", "2025-10-08"),
        ("reviewed", "appeals", "appeal", "2025-10-29", "2025-10-29"),
    ],
)
def test_an_extension_must_give_back_the_right_that_lapsed(round, story, period, verb, now, due):
    getattr(round, story)().at(f"{now}T09:00")
    with refused("date-too-soon"):
        extend(round, period, 2)
    assert extend(round, period, 3).due(verb) == london(f"{due}T17:00")


@each_framework
def test_an_application_can_be_withdrawn_on_the_application_closing_date(round):
    """AR1 and AR3 say "before", and regulation 16(3) prevails."""
    round.applied().on("closing", "17:00").do("withdraw", application="A")
    with refused("too-late"):
        round.on("closing", "17:01").do("withdraw", application="B")


@each_framework
def test_new_bids_replace_the_old(round):
    round.bidding().bid_all().bid("A", "75")
    assert round.on("report").finish().awards() == {"B": 70}


@each_framework
@pytest.mark.parametrize("resubmitted", [False, True])
def test_sealed_bids_keep_their_dates_in_a_full_rerun_unless_resubmitted(round, resubmitted):
    [applied], [varied] = round.run().later("A", 0), round.later("A", 30)
    round.do("report-audit", correct=True, report="No errors.")
    round.on("late").do("require-variation", most_days=30)
    round.then("order-full-rerun").do("vary-dates", application="A", phases=[varied])
    closes = round.state.calendar.after(round.day("vary"), 30)
    round.on("vary", plus=14).then("give-notice-of-auction", opens=closes, closes=closes)
    round.at(f"{closes}T09:00")
    if resubmitted:
        round.bid("A", "50")
    round.at(f"{round.state.calendar.after(closes, 2)}T09:00").finish()
    [notified] = round.events(NOTIFIED)
    assert notified.terms.model_dump() == (varied if resubmitted else applied)


@pytest.mark.parametrize("edition", [1], indirect=True)
def test_adopting_an_edition_takes_away_only_the_bids_that_it_forbids(edition, start, monkeypatch):
    round = start()
    offers = {40: "2027-09-30", 45: "2028-03-01"}
    repowering(round)
    bids = [{"strike_price": price, "phases": terms(day)} for price, day in offers.items()]
    round.bid_all().do("bid", application="R", bids=bids)
    round.on("report").report("give-rerun-notice")
    monkeypatch.setattr(editions, "NEWEST_EDITION", 2)
    round.do("adopt-edition", edition=2)
    assert round.on("results").finish().awards() == {"R": 45}


@pytest.mark.parametrize(
    ("framework", "last_day"), [("ar1", "2015-09-11"), ("ar3", "2020-05-01"), ("ar7", "2026-09-02")]
)
def test_a_full_rerun_with_no_variation_notice_starts_the_delay_period_again(round, last_day):
    """Reading 24. In AR1 and AR3 the five months end at a weekend."""
    round.run().do("report-audit", correct=True, report="No errors.")
    round.on("late").then("order-full-rerun")
    assert round.timetable.variation is None
    assert str(deadlines.delay_period(round.state, round.timetable).date()) == last_day


@pytest.mark.parametrize("kind", ["minima", "maxima"])
@pytest.mark.parametrize("order", [("Solar PV", "Hydro"), ("Hydro", "Solar PV")])
def test_minimum_and_maximum_auctions_are_held_in_the_notices_order(kind, order):
    terms = {kind: [limit(each, capacity_mw=10) for each in order]}
    terms["capacity_mw"] = 30 if kind == "minima" else 500
    rows = [f"{each}{n} | {each} | 10 | 2027-04-01 | 5{n}" for each in order for n in (1, 2)]
    [result] = allocate(*case("ar7", terms, rows), b"").pots
    assert [label for label in result.auctions if label != "Pot"] == [
        f"{each} {'Minimum' if kind == 'minima' else 'Maximum'}" for each in order
    ]


@each_framework
def test_a_pending_application_may_vary_its_dates_with_the_others(round):
    round.appealed().then("direct-start", on=round.day("late"))
    round.then("require-variation", most_days=30).on("late").then("give-variation-notice")
    [varied] = round.later("P", 30)
    round.then("vary-dates", application="P", phases=[varied])
    entry = round.state.entries["P"]
    assert entry.pending
    assert entry.application.phases[0].model_dump() == varied
