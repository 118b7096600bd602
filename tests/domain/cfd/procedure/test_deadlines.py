"""Each window, an instant inside and an instant outside, with no worker to close it."""

from contextlib import nullcontext
from datetime import timedelta

import pytest

from domain.procedure import LANDING_TIME
from tests.domain.cfd.procedure.stories import (
    COMMITMENT,
    INSTANT,
    VALUE,
    Story,
    each_framework,
    refused,
)
from tests.support import london

either_side = pytest.mark.parametrize("outside", [False, True], ids=["inside", "outside"])
END = "23:59:59.999999"


def edge(round, moment, outside, code="too-late", *, opening=False):
    round.at(moment - timedelta(hours=1))
    round.at(moment + outside * (-INSTANT if opening else INSTANT), work=False)
    return refused(code) if outside else nullcontext()


def act(verb, **fields):
    return lambda round: round.do(verb, **fields)


def bidden(round):
    return round.bidding().bid_all()


def committed(round):
    return round.bidding().then("commit-draw-value", sha256=COMMITMENT)


def varying(round):
    round.appealed().on("late").then("require-variation", most_days=60)
    return round.decide("decide-appeal", False).then("give-variation-notice")


def qualified_late(round):
    return round.run_without_p().report().on("late").decide("decide-appeal", True)


def vary(name):
    return lambda round: round.do("vary-dates", application=name, phases=round.later(name, 30))


CLOSING = {
    "apply": (Story.applied, "closing", lambda round: round.apply("C")),
    "withdraw": (Story.applied, "closing", act("withdraw", application="A")),
    "request": (Story.determined, "request", act("request-review", application="P", grounds="G")),
    "appeal": (Story.reviewed, "appeal", act("appeal", application="P", grounds="G")),
    "reply": (Story.appealed, "reply", act("reply-to-appeal", application="P", reply="R")),
    "bid": (Story.bidding, "bids close", lambda round: round.bid("A", "50")),
    "withdraw bids": (bidden, "bids close", act("withdraw-bids", application="A")),
    "commit": (Story.bidding, "bids close", act("commit-draw-value", sha256=COMMITMENT)),
    "reveal": (committed, "reveal", act("reveal-draw-value", value=VALUE)),
    "direct": (lambda round: round.run().report(), "direction", act("direct", course="halt")),
    "vary": (varying, "vary", vary("A")),
    "vary late": (qualified_late, "vary", vary("P")),
}


@each_framework
@either_side
@pytest.mark.parametrize("window", CLOSING)
def test_a_window_closes_at_five_on_its_last_day(round, window, outside):
    before, day, action = CLOSING[window]
    with edge(before(round), round.time(day), outside):
        action(round)


@either_side
@pytest.mark.parametrize(
    ("framework", "last"), [("ar1", "2015-01-16"), ("ar3", "2019-08-23"), ("ar7", "2025-11-17")]
)
def test_only_ar7_allows_withdrawal_on_the_submission_closing_date(round, last, outside):
    with edge(round.bidding(), london(f"{last}T17:00"), outside):
        round.do("withdraw", application="A")


@either_side
def test_applications_open_at_the_start_of_the_opening_date(round, outside):
    with edge(round, round.time("opening", "00:00"), outside, "too-early", opening=True):
        round.apply("A")


@either_side
def test_nothing_is_determined_until_applications_have_closed(round, outside):
    moment = round.time("closing") + INSTANT
    with edge(round.applied(), moment, outside, "too-early", opening=True):
        round.determine("A")


@either_side
def test_bidding_opens_on_the_submission_opening_date(round, outside):
    moment = round.time("bids open", "00:00")
    with edge(round.determined().invite(), moment, outside, "too-early", opening=True):
        round.bid("A", "50")


@either_side
def test_a_court_appeal_has_28_whole_days(round, outside):
    with edge(round.dismissed(), round.time("court", END), outside):
        round.do("appeal-to-court", application="P", point_of_law="Misread.")


@either_side
def test_a_direction_to_start_can_be_withdrawn_until_its_date(round, outside):
    round.appealed().do("direct-start", on=round.day("start"))
    with edge(round, round.time("appeal", END), outside):
        round.do("direct-start")


@either_side
@pytest.mark.parametrize(("framework", "ends"), [("ar1", "2014-11-26"), ("ar3", "2019-07-24")])
def test_before_ar7_the_notice_of_auction_waits_five_working_days(round, ends, outside):
    with edge(round.determined(), london(f"{ends}T17:00"), outside, "too-early", opening=True):
        round.do("give-notice-of-auction", closes=round.day("bids close"))


@either_side
@pytest.mark.parametrize(("framework", "last"), [("ar1", "2014-09-30"), ("ar3", "2019-05-10")])
def test_a_cut_must_have_effect_more_than_ten_working_days_before_opening(round, last, outside):
    round.give_budget()
    with edge(round, london(f"{last}T17:00"), outside, "lowered"):
        round.do("revise-budget", budget=round.budget(90))


@each_framework
@either_side
def test_no_proceed_notice_follows_the_delay_period(round, outside):
    round.run().do("report-audit", correct=True, report="No errors.")
    with edge(round, round.time("delay period", END), outside, "delay-period-ended"):
        round.do("give-proceed-notice", on=round.day("delay period", 7))


@each_framework
@either_side
def test_a_full_rerun_waits_for_the_delay_period_to_end(round, outside):
    moment = round.time("delay period", "00:00", 1)
    with edge(round.run(), moment, outside, "too-early", opening=True):
        round.do("order-full-rerun", most_days=30)


@each_framework
@either_side
def test_a_variation_needs_a_start_more_than_five_months_after_closing(round, outside):
    moment = round.time("five months", "00:00", 1)
    with edge(round.appealed(), moment, outside, "too-early", opening=True):
        round.do("require-variation", most_days=30)


@either_side
def test_the_declaration_is_due_the_working_day_before_bids_close(round, outside):
    round.bidding(technology="Offshore Wind", day="2028-04-01", evidence={"unconsented": True})
    with edge(round, london("2025-11-14T17:00"), outside):
        round.do(
            "declare",
            application="A",
            director="A Director",
            sole_director=True,
            signed_on="2025-11-10",
        )


@each_framework
def test_a_notice_of_auction_gives_the_least_time_that_the_framework_allows(round):
    round.determined().on("notice")
    opens, closes = round.day("bids open"), round.day("bids close")
    with refused("date-too-soon"):
        round.do("give-notice-of-auction", opens=opens, closes=closes - timedelta(1))
    with refused("date-too-soon"):
        round.do("give-notice-of-auction", opens=opens - timedelta(1), closes=closes)
    with refused("not-a-working-day"):
        saturday = closes + timedelta(5 - closes.weekday())
        round.do("give-notice-of-auction", opens=opens, closes=saturday)
    assert round.invite().due("bid") == round.time("bids close")


@each_framework
def test_a_proceed_notice_names_a_day_at_least_two_working_days_on(round):
    round.run().do("report-audit", correct=True, report="No errors.")
    with refused("date-too-soon"):
        round.do("give-proceed-notice", on=round.day("direction", -1))
    round.then("give-proceed-notice", on=round.day("direction")).on("results")
    assert round.times("cfd.results-published") == [round.time("direction") + LANDING_TIME]


@each_framework
def test_a_directed_start_follows_the_appeals_deadline_though_no_review_is_yet_asked_for(round):
    with refused("date-too-soon"):
        round.determined().do("direct-start", on=round.day("appeal"))
    round.do("direct-start", on=round.day("appeal", 1))


@each_framework
@either_side
@pytest.mark.parametrize(
    ("before", "day", "action"),
    [
        (Story.applied, "determination", lambda round: round.determine("A", "B", "P")),
        (Story.requested, "review", lambda round: round.decide("decide-review", False)),
    ],
    ids=["determination", "review"],
)
def test_a_missed_duty_is_recorded_once_and_may_still_be_done(round, before, day, action, outside):
    action(before(round).on(day, "17:00", plus=3 * outside))
    overdue = round.on(day, plus=4).events("duty-overdue")
    assert {each.due for each in overdue} == ({round.time(day)} if outside else set())
    assert len({each.duty for each in overdue}) == len(overdue)


@pytest.mark.parametrize(
    ("framework", "due"), [("ar1", "2014-10-02"), ("ar3", "2019-05-14"), ("ar7", "2025-10-13")]
)
def test_the_budget_notice_is_due_before_opening_or_after_the_final_valuation(round, due):
    round.on("request", plus=1)
    assert round.due("give-budget") == london(f"{due}T17:00")


@pytest.mark.parametrize(
    ("framework", "determined", "due"),
    [
        ("ar1", "2014-11-03T09:00", "2014-11-18"),
        ("ar3", "2019-06-24T09:00", "2019-07-16"),
        ("ar3", "2019-07-15T09:00", "2019-07-22"),
        ("ar7", "2025-09-01T17:00", "2025-09-08"),
        ("ar7", "2025-09-01T17:01", "2025-09-09"),
    ],
)
def test_a_printed_date_holds_unless_the_notice_before_it_was_late(round, determined, due):
    round.applied().at(determined).determine("P", qualifying=False)
    assert round.due("request-review") == london(f"{due}T17:00")


@pytest.mark.parametrize("framework", ["ar3"])
def test_a_round_on_other_dates_does_not_use_the_printed_ones(start):
    round = start(window=("2019-05-29", "2019-06-11")).applied()
    round.at("2019-07-02T09:00").determine("P", qualifying=False)
    assert round.due("request-review") == london("2019-07-09T17:00")
