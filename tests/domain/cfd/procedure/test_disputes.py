"""Reviews, appeals and Pending Applications."""

import pytest

from domain.procedure import LANDING_TIME
from tests.domain.cfd.procedure.stories import (
    A_WINS,
    COMMITMENT,
    can_open_bids,
    each_framework,
    refused,
)

BOTH_WIN = {"A": 50, "P": 50}
since_2016 = pytest.mark.parametrize("framework", ["ar3", "ar7"])


def to_court(round, outcome):
    round.do("appeal-to-court", application="P", point_of_law="Misread.")
    return round.then("record-judgment", application="P", outcome=outcome, reasons="As held.")


def test_only_a_refusal_is_reviewed_and_only_an_upheld_review_is_appealed(round):
    with refused("out-of-turn"):
        round.requested().do("request-review", application="A", grounds="G")
    with refused("out-of-turn"):
        round.do("appeal", application="P", grounds="G")
    with refused("out-of-turn"):
        round.decide("decide-review", True).do("appeal", application="P", grounds="G")


def test_a_challenge_relies_on_no_new_evidence(round):
    round.determined(documents=[{"name": "consent.pdf", "sha256": COMMITMENT}])
    for verb in ("request-review", "appeal"):
        with refused("new-evidence"):
            round.do(verb, application="P", grounds="G", relies_on=["0" * 64])
        round.do(verb, application="P", grounds="G", relies_on=[COMMITMENT])
        if verb == "request-review":
            round.decide("decide-review", False)


@each_framework
def test_allocation_waits_for_the_authority_but_not_for_the_time_to_go_to_court(round):
    assert round.appealed().on("court").state.stage == "reviews and appeals"
    [commenced] = round.decide("decide-appeal", False).events("cfd.allocation-commenced")
    assert commenced.pending == ()


@each_framework
def test_a_directed_start_makes_an_undecided_appeal_pending(round):
    assert round.pending().events("cfd.allocation-commenced")[0].pending == ("P",)
    assert round.times("cfd.allocation-commenced") == [round.time("start", "00:00")]


def test_a_withdrawn_direction_starts_nothing(round):
    round.appealed().then("direct-start", on=round.day("start")).then("direct-start")
    assert round.on("court").state.stage == "reviews and appeals"


def test_a_refused_application_that_is_not_pending_cannot_bid(round):
    with refused("not-invited"):
        round.bidding().bid("P", "45")


@each_framework
def test_a_pending_bid_is_neither_applied_nor_opened(round):
    assert round.run_without_p().finish().awards() == A_WINS
    assert [each.opened for each in round.events("cfd.bids-opened")] == [2]
    assert "bids/P" not in round.state.audit_keys()
    assert [each.application for each in round.events("cfd.unsuccessful-notice-given")] == ["B"]


@each_framework
def test_an_application_that_qualifies_before_the_run_is_in_it(round):
    round.pending().invite().on("bids open").bid_all(P="45").decide("decide-appeal", True)
    assert round.on("report").finish().awards() == BOTH_WIN
    assert len(round.timetable.runs) == 1


@since_2016
def test_qualifying_before_a_proceed_notice_forces_a_rerun_that_is_audited_again(round):
    round.run_without_p().do("report-audit", correct=True, report="No errors.")
    with refused("too-early"):
        round.decide("decide-appeal", True).do("give-proceed-notice", on=round.day("results"))
    assert round.finish().awards() == BOTH_WIN
    assert [len(run.awards) for run in round.timetable.runs] == [1, 2]


@pytest.mark.parametrize("framework", ["ar1"])
def test_in_ar1_qualifying_after_the_run_forces_no_rerun(round):
    assert round.run_without_p().decide("decide-appeal", True).finish().awards() == BOTH_WIN
    assert len(round.timetable.runs) == 1


@each_framework
def test_a_directed_rerun_takes_in_an_application_that_qualified_after_the_notice(round):
    round.run_without_p("55").report().decide("decide-appeal", True)
    round.then("direct", course="re-run", on=round.day("report"))
    assert round.finish().awards() == {"A": 55, "P": 55}


def test_a_rerun_that_needs_an_auction_gives_notice_of_one(start):
    round = start([{"name": "Pot", "capacity_mw": 120}]).pending()
    assert round.state.stage == "audit"
    round.decide("decide-appeal", True).invite().on("bids open").bid_all(P="45")
    assert round.on("report").finish().awards() == BOTH_WIN


@each_framework
@pytest.mark.parametrize(("price", "awards"), [("50", BOTH_WIN), ("50.01", A_WINS)])
def test_a_late_qualifier_is_decided_alone_at_the_clearing_price(round, price, awards):
    round.run_without_p(price).finish().decide("decide-appeal", True)
    assert round.awards() == awards
    assert bool(round.state.entries["P"].unsuccessful) == ("P" not in awards)
    assert round.state.matters() == {}


@each_framework
@pytest.mark.parametrize("days", [0, 1])
def test_a_late_qualifier_may_put_back_its_dates_only_after_five_months(round, days):
    round.run_without_p().finish().on("five months", plus=days).decide("decide-appeal", True)
    if not days:
        with refused("out-of-turn"):
            round.do("vary-dates", application="P", phases=round.later("P", 30))
        return
    round.then("vary-dates", application="P", phases=(phases := round.later("P", 30)))
    [notification] = round.state.entries["P"].notifications
    assert notification.terms.model_dump() == phases[0]


@each_framework
def test_a_failed_appeals_bids_are_destroyed_when_the_time_to_go_to_court_ends(round):
    round.run_without_p().finish().decide("decide-appeal", False)
    assert can_open_bids(round.at(last := round.due("appeal-to-court")), "P")
    assert not can_open_bids(round.at(last + LANDING_TIME), "P")
    assert can_open_bids(round, "A")
    assert round.state.matters() == {}


def test_bids_are_destroyed_when_the_court_dismisses_the_appeal(round):
    to_court(round.run_without_p().decide("decide-appeal", False), "dismissed")
    assert not can_open_bids(round, "P")
    assert round.finish().awards() == A_WINS


def test_a_withdrawn_pending_applications_bids_are_destroyed(round):
    round.pending().invite().on("bids open").bid_all(P="45").then("withdraw", application="P")
    assert not can_open_bids(round, "P")


def test_the_court_may_qualify_an_application(round):
    to_court(round.run_without_p().finish().decide("decide-appeal", False), "qualified")
    assert round.awards() == BOTH_WIN


def test_on_remittal_the_bids_are_kept_and_the_authority_decides_again(round):
    to_court(round.run_without_p().finish().decide("decide-appeal", False), "remitted")
    assert round.on("five months").decide("decide-appeal", True).awards() == BOTH_WIN
