"""Paragraphs of the Allocation Regulations that a round meets only off its usual path."""

import pytest

from domain import editions
from domain.procedure import LANDING_TIME
from projections.audit import source_of, verify
from projections.cfd.notices import notices
from tests.domain.cfd.procedure.stories import (
    COMMITMENT,
    VALUE,
    Story,
    can_open_bids,
    each_framework,
    refused,
)
from tests.support import london

WIND, SUN = "Onshore Wind", "Solar PV"
TWO_POTS = [{"name": name, "technologies": [name], "capacity_mw": 100} for name in (WIND, SUN)]
ENDS_ON_A_SUNDAY = ("2025-08-01", "2025-08-22")
"""Six months from this closing date is Sunday 22 February 2026."""


@pytest.fixture
def under_edition_1(start, monkeypatch):
    def open_round(*pots, **options):
        with monkeypatch.context() as release:
            release.setattr(editions, "NEWEST_EDITION", 1)
            return start(*pots, **options)

    return open_round


def errata_of(round):
    return {each.name for each in verify(source_of(round.ledger, round.id)).errata}


def two_pots_run_without_p(round):
    """S has the solar pot to itself. A and B bid for the wind pot, where P is pending."""
    round.applied(technology=WIND).apply("S", technology=SUN)
    round.on("determination").determine("A", "B", "S")
    round.determine("P", qualifying=False)
    round.on("request").then("request-review", application="P", grounds="G")
    round.on("review").decide("decide-review", False)
    round.on("appeal").then("appeal", application="P", grounds="G")
    round.then("direct-start", on=round.day("start"))
    return round.invite().on("bids open").bid_all(P="45").on("report")


def correct_the_solar_price(round):
    round.do("report-audit", correct=False, report="The price of solar was mistyped.")
    figure = {"term": "administrative_strike_price", "technology": SUN, "year": "2027/28"}
    return round.then("correct-figure", **figure, value="74", reasons="As published.")


def test_applications_stay_open_for_at_least_ten_working_days(start, under_edition_1, tmp_path):
    short = ("2025-08-13", "2025-08-27")  # ten weekdays, but one is a bank holiday
    with refused("date-too-soon"):
        Story(tmp_path, "ar7", window=short)
    assert start(window=("2025-08-12", "2025-08-27")).state.stage == "announced"
    assert "application-window" in errata_of(under_edition_1(window=short))


def test_a_pot_notice_is_revised_a_day_earlier_than_it_may_first_be_given(start):
    pots = [{"name": "Pot", "technologies": [WIND, SUN]}]
    first, revised = (start([{**pots[0], "capacity_mw": 100}]) for _ in range(2))
    first.at("2025-07-24T17:00").do("give-pot-notice", pots=pots)
    revised.do("give-pot-notice", pots=pots)
    assert revised.due("give-pot-notice") == london("2025-07-23T17:00")
    revised.at("2025-07-23T17:00").do("give-pot-notice", pots=pots)
    with refused("too-late"):
        revised.at("2025-07-24T09:00").do("give-pot-notice", pots=pots)


@pytest.mark.parametrize(
    ("framework", "window", "determined", "commences"),
    [
        ("ar3", ("2019-05-29", "2019-06-17"), "2019-06-20T09:00", "2019-06-27T17:00"),
        ("ar7", None, "2025-09-01T09:00", "2025-09-01T09:00"),
    ],
)
def test_only_since_2021_does_allocation_commence_as_soon_as_all_qualify(
    start, window, determined, commences
):
    round = start(window=window).applied()
    round.at(determined).determine("A", "B", "P")
    assert round.on("start").times("cfd.allocation-commenced") == [london(commences) + LANDING_TIME]


@pytest.mark.parametrize("framework", ["ar3"])
def test_before_2021_a_successful_review_leaves_the_appeals_deadline_to_pass(start):
    round = start(window=("2019-05-29", "2019-06-17")).applied()
    round.at("2019-06-20T09:00").determine("A", "B")
    round.determine("P", qualifying=False)
    round.then("request-review", application="P", grounds="G").at("2019-07-01T09:00")
    commenced = round.decide("decide-review", True).on("start").times("cfd.allocation-commenced")
    assert commenced == [london("2019-07-08T17:00") + LANDING_TIME]


@pytest.mark.parametrize("framework", ["ar3"])
def test_the_audit_names_early_determinations_wherever_no_printed_date_held(under_edition_1):
    round = under_edition_1(window=("2019-05-29", "2019-06-17")).determined()
    assert "early-determinations" in errata_of(round)


def test_a_direction_for_a_monday_is_not_withdrawn_at_the_weekend(round, under_edition_1):
    old = under_edition_1()
    for each in (round, old):
        each.appealed().then("direct-start", on="2025-10-27").at("2025-10-25T09:00")
    with refused("too-late"):
        round.do("direct-start")
    assert old.then("direct-start").timetable.directed_start is None


def test_a_notice_given_at_the_weekend_is_after_a_delay_period_that_ends_then(
    start, under_edition_1
):
    new, old = start(window=ENDS_ON_A_SUNDAY), under_edition_1(window=ENDS_ON_A_SUNDAY)
    for each in (new, old):
        each.run().then("report-audit", correct=True, report="No errors.").at("2026-02-21T09:00")
    with refused("delay-period-ended"):
        new.do("give-proceed-notice", on="2026-02-26")
    assert new.due("order-full-rerun") is None
    old.do("give-proceed-notice", on="2026-02-26")
    assert "last-day-closed" in errata_of(old)


def test_a_part_is_not_rerun_on_a_day_after_the_delay_period(start):
    noticed, directed = (two_pots_run_without_p(start(TWO_POTS)) for _ in range(2))
    last, after = noticed.day("delay period"), noticed.day("delay period", 1)
    noticed.do("report-audit", correct=False, report="An error.")
    with refused("delay-period-ended"):
        noticed.do("give-rerun-notice", on=after, pots=[SUN])
    noticed.do("give-rerun-notice", on=last, pots=[SUN])
    with refused("delay-period-ended"):
        directed.report().do("direct", course="re-run", on=after, pots=[SUN])
    directed.do("direct", course="re-run", on=last, pots=[SUN])


def test_qualifying_after_the_delay_period_waits_for_the_full_rerun(start, under_edition_1):
    new, old = start(TWO_POTS), under_edition_1(TWO_POTS)
    for each in (new, old):
        two_pots_run_without_p(each).do("report-audit", correct=True, report="No errors.")
        each.on("late").decide("decide-appeal", True)
    assert (len(new.timetable.runs), len(old.timetable.runs)) == (1, 2)
    assert "bids/P" not in new.state.audit_keys()
    assert "only-a-full-rerun" in errata_of(old)
    new.then("order-full-rerun").on("vary", plus=1)
    new.then("give-notice-of-auction", opens="2026-03-24", closes="2026-03-31")
    assert new.at("2026-04-02T09:00").finish().awards() == {"A": 50, "P": 50, "S": 75}


def test_a_rerun_for_an_appeal_in_one_pot_takes_in_a_figure_corrected_in_another(start):
    round = correct_the_solar_price(two_pots_run_without_p(start(TWO_POTS)))
    assert round.decide("decide-appeal", True).finish().awards() == {"A": 50, "P": 50, "S": 74}


def test_a_rerun_of_a_part_takes_in_every_pot_whose_figure_was_corrected(start):
    round = correct_the_solar_price(two_pots_run_without_p(start(TWO_POTS)))
    round.then("give-rerun-notice", on=round.day("results"), pots=[WIND]).on("results")
    assert round.finish().awards() == {"A": 50, "S": 74}


def test_a_round_takes_only_its_own_technologies(round):
    with refused("technology-not-in-round"):
        round.on("opening").apply("S", technology=SUN)


def test_the_budget_notice_keeps_the_pots_of_the_pot_notice(start):
    round = start(TWO_POTS)
    round.do("give-pot-notice", pots=[{"name": n, "technologies": [n]} for n in (WIND, SUN)])
    merged = {"name": WIND, "technologies": [WIND, SUN], "capacity_mw": 200}
    with refused("pots-changed"):
        round.do("give-budget", budget={"pots": [merged]})
    round.give_budget()


def test_limits_that_follow_the_final_valuation_are_valued(round):
    round.on("opening").apply("A")
    round.on("determination").determine("A")
    round.on("start").give_budget()
    *_, final, last = round.settle().events("cfd.applications-valued")
    pots = [[t.capacity_mw for t in each.totals if t.group == "Pot"] for each in (final, last)]
    assert pots == [[], [60, 60]]


def test_reviews_are_counted_when_the_time_to_ask_ends(round):
    [counted] = round.reviewed().events("cfd.reviews-counted")
    assert counted.reviews == 1
    assert round.times(counted.kind) == [round.time("request") + LANDING_TIME]


def test_a_confidential_passage_is_kept_out_of_the_published_report(round):
    round.run().do("report-audit", correct=True, report="No errors. B's costs are high.")
    with refused("not-in-report"):
        round.do("redact-audit-report", passages=["A's costs"])
    round.do("redact-audit-report", passages=["B's costs are high."])
    assert round.timetable.run.published_report == "No errors. [redacted]"


def test_a_budget_notice_and_its_revision_are_published(round):
    round.run().then("revise-budget", budget=round.budget(120)).finish()
    given = notices(round.ledger.records(round.id))
    published = {each.rule for each in given if each.public}
    assert {"Regulation 11", "Regulation 12"} <= published


def test_a_phased_bid_offers_no_more_in_all_than_its_application(start):
    def phases(first, second):
        return round.phases(first, "2028-04-01") + round.phases(second, "2029-04-01")

    floating = "Floating Offshore Wind"
    round = start([{"name": "Pot", "technologies": [WIND, floating], "capacity_mw": 100}])
    terms = {"project": "W", "technology": floating, "phases": phases(40, 30)}
    round.applied().do("apply", application="W", **terms)
    round.on("determination").determine("A", "B", "P", "W")
    round.invite().on("bids open")
    with refused("capacity-above-application"):
        round.do("bid", application="W", bids=[{"strike_price": 50, "phases": phases(30, 41)}])
    round.do("bid", application="W", bids=[{"strike_price": 50, "phases": phases(30, 40)}])


def correct_the_wind_price(round, value):
    round.do("report-audit", correct=False, report="The price of wind was mistyped.")
    figure = {"term": "administrative_strike_price", "technology": WIND, "year": "2027/28"}
    return round.then("correct-figure", **figure, value=value, reasons="As published.")


def rerun(round, **part):
    return round.then("give-rerun-notice", on=round.day("results"), **part).on("results").finish()


@pytest.mark.parametrize(
    ("pots", "winners"), [([SUN], {"A", "S"}), ([WIND], {"A", "B", "S"}), ([], {"A", "B", "S"})]
)
def test_a_rerun_of_a_part_leaves_the_other_pots_as_they_were(start, pots, winners):
    round = two_pots_run_without_p(start(TWO_POTS))
    round.do("revise-budget", budget={"pots": [{**pot, "capacity_mw": 120} for pot in TWO_POTS]})
    round.do("report-audit", correct=False, report="An error.")
    with refused("unknown-pot"):
        round.do("give-rerun-notice", on=round.day("results"), pots=["Tidal"])
    assert rerun(round, pots=pots).awards().keys() == winners


def test_a_corrected_figure_changes_who_wins_the_rerun(start):
    """Both fit £1m a year at the Administrative Strike Price only if they generate very little."""
    pot = {"name": WIND, "technologies": [WIND], "budget_gbp": 1_000_000}
    same, corrected = (start([pot]).run() for _ in range(2))
    figure = {"term": "load_factor", "technology": WIND, "value": "0.001", "reasons": "Published."}
    with refused("no-error-found"):
        corrected.do("correct-figure", **figure)
    for each in (same, corrected):
        each.do("report-audit", correct=False, report="The load factor was mistyped.")
    corrected.do("correct-figure", **figure)
    with refused("corrected"):
        corrected.do("give-proceed-notice", on=corrected.day("results"))
    assert "B" not in rerun(same).awards()
    assert rerun(corrected).awards() == {"A": 92, "B": 92}


def test_a_corrected_price_takes_away_only_the_bids_above_it(round):
    round.bidding().bid_all()
    offers = {50: round.phases(60), 91: round.phases(30)}
    bids = [{"strike_price": price, "phases": phases} for price, phases in offers.items()]
    round.do("bid", application="A", bids=bids)
    assert rerun(correct_the_wind_price(round.on("report"), "90")).awards() == {"A": 50}


@each_framework
def test_termination_destroys_pending_bids_and_no_others(round):
    round.run_without_p()
    assert can_open_bids(round, "P")
    round.then("terminate", reasons="It is abandoned.")
    assert [can_open_bids(round, name) for name in "ABP"] == [True, True, False]
    assert round.state.matters() == {}


def test_varied_dates_reach_a_flexible_bid_and_its_notification(start, under_edition_1):
    def notified(round):
        round.pending().invite().on("bids open").bid_all()
        round.do("bid", application="P", bids=[{"strike_price": 45, "phases": round.phases(20)}])
        round.on("report").finish().on("late").decide("decide-appeal", True)
        round.then("vary-dates", application="P", phases=round.later("P", 30))
        [notification] = round.state.entries["P"].notifications
        return [notification.terms.model_dump()]

    new, old = start(), under_edition_1()
    assert notified(new) == new.phases(20, "2027-05-01")
    assert notified(old) == old.phases(20, "2027-04-01")


def test_an_ar7_flexible_bid_is_held_to_its_window_start_and_not_its_target_date(round):
    def terms(target, window):
        return [{"capacity_mw": 60, "target_commissioning_date": target, "window_start": window}]

    def bid(*dates):
        round.do("bid", application="W", bids=[{"strike_price": 50, "phases": terms(*dates)}])

    applied = terms("2027-09-01", "2027-06-01")
    round.applied().do("apply", application="W", project="W", technology=WIND, phases=applied)
    round.on("determination").determine("A", "B", "P", "W")
    round.invite().on("bids open")
    with refused("earlier-than-application"):
        bid("2027-10-01", "2027-05-31")
    bid("2027-07-01", "2027-06-01")


@pytest.mark.parametrize("down_from", ["16:00", "18:00"], ids=["before the close", "after it"])
def test_an_outage_does_not_use_up_the_auditors_time_to_reveal(round, down_from):
    round.bidding().bid_all().do("commit-draw-value", sha256=COMMITMENT)
    round.on("bids close", down_from).at("2025-12-01T09:00", work=False).at("2025-12-02T12:00")
    assert round.timetable.runs == []
    assert len(round.then("reveal-draw-value", value=VALUE).timetable.runs) == 1
