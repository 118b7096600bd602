"""From bidding to notification: declarations, the draw, directions, delay and re-runs."""

from hashlib import sha256

import pytest

from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.procedure import allocation_runs
from domain.cfd.procedure.sealed_results import open_run
from tests.domain.cfd.procedure.stories import (
    A_WINS,
    COMMITMENT,
    NOTIFIED,
    VALUE,
    each_framework,
    pot,
    refused,
)


def test_withdrawn_bids_give_way_to_the_administrative_strike_price(round):
    round.bidding().bid_all().then("withdraw-bids", application="A")
    assert round.on("report").finish().awards() == {"B": 70}


def test_the_auction_goes_ahead_though_a_withdrawal_leaves_room_for_all(round):
    round.bidding().bid_all().then("withdraw", application="B")
    assert round.on("report").finish().awards() == A_WINS


def test_an_unconsented_unit_without_a_declaration_is_treated_as_withdrawn(round):
    round.bidding(technology="Offshore Wind", day="2028-04-01", evidence={"unconsented": True})
    signed = {"application": "B", "director": "A Director", "second_director": "Another"}
    for day in ("2025-10-30", "2025-11-11"):  # twelve Working Days before closing; tomorrow
        with refused("signature-date"):
            round.do("declare", **signed, signed_on=day)
    round.bid_all().do("declare", **signed, signed_on="2025-10-31")
    assert round.on("report").finish().awards() == {"B": 70}
    assert [each.application for each in round.events("cfd.deemed-withdrawn")] == ["A"]


def test_each_phase_is_notified_and_a_loser_is_given_reasons_with_no_price(round):
    phases = round.phases(40, "2028-04-01") + round.phases(30, "2029-04-01")
    round.applied().do(
        "apply", application="W", project="W", technology="Offshore Wind", phases=phases
    )
    round.on("determination").determine("A", "B", "P", "W")
    round.invite().on("bids open").bid_all(W="41.17").on("report").finish()
    notified = [(n.application, n.phase, n.terms.capacity_mw) for n in round.events(NOTIFIED)]
    assert notified == [("W", 1, 40), ("W", 2, 30)]
    reasons = {n.application: n.reasons for n in round.events("cfd.unsuccessful-notice-given")}
    assert reasons.keys() == {"A", "B", "P"}
    assert all("Rule 19" in text and "41.17" not in text for text in reasons.values())


def test_the_seed_mixes_the_committed_secret_the_ledger_and_the_auditors_value(round):
    round.bidding().bid_all(B="50").do("commit-draw-value", sha256=COMMITMENT)
    with refused("out-of-turn"):
        round.do("reveal-draw-value", value=VALUE)
    assert round.events("command-refused")[-1].attempt is None
    with refused("wrong-value"):
        round.on("report").do("reveal-draw-value", value="another")
    [run] = round.then("reveal-draw-value", value=VALUE).events("cfd.run-started")
    secret, root = bytes.fromhex(run.secret), round.events("cfd.bidding-closed")[0].ledger_root
    assert sha256(secret).hexdigest() == round.events("secret-committed")[0].sha256
    assert run.seed == sha256(secret + bytes.fromhex(root) + VALUE.encode()).hexdigest()


def test_a_silent_auditor_is_recorded_as_overdue_and_the_run_goes_ahead(round):
    round.bidding().then("commit-draw-value", sha256=COMMITMENT).on("reveal", "17:00")
    assert round.state.stage == "auction"
    assert round.on("reveal", plus=1).state.stage == "audit"
    assert [each.role for each in round.events("duty-overdue")] == ["auditor"]


def test_a_value_revealed_before_a_second_window_does_not_seed_it(start):
    pots = [("Offshore Wind", 100), ("Onshore Wind", 10)]
    round = start([{"name": n, "technologies": [n], "capacity_mw": mw} for n, mw in pots])
    round.give_budget()
    for name in "AB":
        round.on("opening").apply(name, technology="Offshore Wind", day="2028-04-01")
    round.apply("P")
    round.on("determination").determine("A", "B")
    round.determine("P", qualifying=False)
    round.then("request-review", application="P", grounds="G").decide("decide-review", False)
    round.then("appeal", application="P", grounds="G").then("direct-start", on=round.day("start"))
    round.invite().then("commit-draw-value", sha256=COMMITMENT).decide("decide-appeal", True)
    round.on("report").then("reveal-draw-value", value=VALUE)
    round.then("give-notice-of-auction", opens="2025-12-02", closes="2025-12-09")
    assert round.timetable.process.draw_value is None
    round.do("commit-draw-value", sha256="0" * 64)


@each_framework
def test_a_rerun_keeps_the_earlier_run_and_cannot_draw_again(round):
    round.run().report("give-rerun-notice").on("results").finish()
    first, second = round.timetable.runs
    assert first.seed == second.seed != ""
    assert (bool(first.report), len(first.awards), round.awards()) == (True, 1, A_WINS)


def test_a_revision_after_the_run_counts_only_in_a_rerun(start):
    revised = [r.run().then("revise-budget", budget=r.budget(120)) for r in (start(), start())]
    assert revised[0].finish().awards() == A_WINS
    revised[1].report("give-rerun-notice").on("results")
    assert revised[1].finish().awards() == {"A": 70, "B": 70}


def test_the_secretary_of_state_may_once_direct_the_opposite_of_the_notice(round):
    round.run().report("give-rerun-notice")
    with refused("same-course"):
        round.do("direct", course="re-run", on=round.day("results"))
    with refused("date-too-soon"):
        round.do("direct", course="proceed", on=round.day("report", -1))
    round.do("direct", course="proceed", on=round.day("report", 1))
    with refused("out-of-turn"):
        round.do("direct", course="halt")
    assert round.on("direction").times("cfd.results-published") == [
        round.time("report", "00:00", 1)
    ]


def test_a_halt_awards_nothing_and_ends_in_termination(round):
    round.run().report().then("direct", course="halt").on("late")
    assert (round.state.stage, round.due("terminate"), round.awards()) == ("halted", None, {})
    round.then("terminate", reasons="Halted.")
    assert (round.state.stage, round.state.matters()) == ("terminated", {})


def test_a_round_is_not_terminated_after_notification(round):
    with refused("too-late"):
        round.run().finish().do("terminate", reasons="Regret.")


def test_a_tie_too_large_to_settle_stops_the_run_until_the_budget_is_revised(round, monkeypatch):
    def allocate(framework, budget, *rest, real=allocation_runs.allocate, **options):
        if budget.pots[0].capacity_mw == 100:
            raise TieTooLarge("Too many bids are tied.")
        return real(framework, budget, *rest, **options)

    monkeypatch.setattr(allocation_runs, "allocate", allocate)
    assert (round.run().state.stage, round.due("revise-budget")) == ("auction", None)
    round.then("revise-budget", budget=round.budget(101)).on("direction")
    assert round.finish().awards() == A_WINS


@each_framework
def test_a_variation_holds_allocation_until_the_new_dates_are_valued(round):
    round.appealed().on("late").then("require-variation", most_days=60)
    round.decide("decide-appeal", False).then("give-variation-notice")
    for code, name, phases in [
        ("varied-too-far", "A", round.later("A", 61)),
        ("not-later", "A", round.later("A", 0)),
        ("capacity-varied", "A", round.later("P", 60)),
        ("out-of-turn", "P", round.later("P", 60)),
    ]:
        with refused(code):
            round.do("vary-dates", application=name, phases=phases)
    round.then("vary-dates", application="A", phases=round.later("A", 60)).on("vary", "17:00")
    assert not round.events("cfd.auctions-assessed")
    valued = round.on("vary", plus=1).events("cfd.application-valued")
    before, after = (each.value_gbp for each in valued if each.application == "A")
    assert before != after
    assert round.events("cfd.auctions-assessed")


@pytest.mark.parametrize(("framework", "price"), [("ar1", 155), ("ar3", 53)])
def test_only_ar1_keeps_the_price_of_an_application_varied_into_a_cheaper_year(
    start, framework, price
):
    round = start([pot(framework, 1000)])
    first_year = {"ar1": "2016-03-01", "ar3": "2024-03-01"}[framework]
    round.appealed(technology="Offshore Wind", day=first_year).on("late")
    round.then("require-variation", most_days=60).decide("decide-appeal", False)
    round.then("give-variation-notice")
    round.then("vary-dates", application="A", phases=round.later("A", 60)).on("vary", plus=1)
    awards = open_run(round.ledger.keys.vault(round.id), round.timetable.run).awards
    assert (awards[0].application, awards[0].strike_price) == ("A", price)


def test_a_variation_lapses_if_the_delay_does_not_come(round):
    round.appealed().then("direct-start", on=round.day("late"))
    round.then("require-variation", most_days=60).decide("decide-appeal", False).on("start")
    with refused("out-of-turn"):
        round.do("give-variation-notice")
    assert round.invite().state.stage == "bidding"


def test_a_full_rerun_invites_new_bids_and_starts_a_new_delay_period(round):
    round.run().then("report-audit", correct=True, report="No errors.").on("late")
    assert round.due("order-full-rerun") is None
    round.then("order-full-rerun", most_days=60).on("vary", plus=1)
    round.then("give-notice-of-auction", opens="2026-03-24", closes="2026-03-31")
    round.at("2026-03-24T09:00").bid("B", "49")
    assert round.at("2026-09-02T09:00").finish().awards() == {"B": 49}
    first, second = round.timetable.runs
    assert first.seed != second.seed
