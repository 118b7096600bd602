from datetime import date

import pytest

from domain.parties import Role
from tests.domain.capfloor.regimes import LiveRegime, figures
from tests.support import london, party

MILLION = 1_000_000
WPA = {"year": 2026, "grounds": "financeability"}


@pytest.fixture
def regime(tmp_path):
    return LiveRegime(tmp_path)


@pytest.fixture
def trial(tmp_path):
    regime = LiveRegime(tmp_path, "2021-05-01T12:00", {})
    return regime.do("begin-trial", tests_completed="2021-04-28", at=london("2021-05-01T10:00"))


def interrupt(trial, ground, until):
    trial.on("2021-05-20").do("stop-trial", at=london("2021-05-10T10:00"), ground=ground)
    return trial.do("resume-trial", at=london(until))


@pytest.mark.parametrize(
    ("ground", "until", "ends"),
    [
        ("de-minimis", "2021-05-10T11:00", "2021-06-30T11:00"),
        ("allowed-outage", "2021-05-13T10:00", "2021-07-03T10:00"),
        ("de-minimis", "2021-05-10T11:01", "2021-07-09T11:01"),
    ],
)
def test_the_trial_pauses_for_a_discounted_stop_and_restarts_after_too_long_a_one(
    trial, ground, until, ends
):
    interrupt(trial, ground, until).on("2021-08-01")
    assert [each.at for each in trial.events("capfloor.trial-completed")] == [london(ends)]


def test_a_stop_with_no_ground_fails_the_trial(trial):
    trial.on("2021-05-20").do("stop-trial", at=london("2021-05-10T10:00"))
    assert trial.on("2021-08-01").refused("request-commissioning") == "unknown-matter"


def test_the_floor_starts_on_the_directed_date_within_the_trial(trial):
    assert trial.on("2021-06-29").refused("request-commissioning") == "too-early"
    trial.on("2021-06-30").do("request-commissioning")
    assert trial.refused("direct-commissioning", full_commissioning_date="2021-04-27") == "date"
    trial.do("direct-commissioning", full_commissioning_date="2021-05-01")
    assert trial.state.directions.floor_start == date(2021, 5, 1)
    assert trial.due("request-post-construction") == ["2021-05-01"]
    assert trial.refused("specify-floor-start", floor_start="2020-12-31") == "too-early"


@pytest.mark.parametrize(("days", "overdue"), [(21, 0), (22, 1)])
def test_a_long_outage_must_be_notified_within_seven_days(regime, days, overdue):
    regime.do("record-outage", started="2026-03-30", expected_days=days)
    assert regime.on("2026-04-06").events("duty-overdue") == []
    assert len(regime.on("2026-04-07").events("duty-overdue")) == overdue


def test_only_the_licences_holder_acts_as_licensee(regime):
    rival = party(Role.LICENSEE, "Another Ltd")
    outage = {"started": "2026-03-30", "expected_days": 1}
    assert regime.refused("record-outage", by=rival, **outage) == "not-licensee"


def test_an_adjustment_is_requested_within_three_months_either_side_of_the_years_end(regime):
    asked = {**WPA, "amount_gbp": MILLION, "forecast_index": "264.99"}
    asked["forecast"] = figures(2026, 20 * MILLION)
    assert regime.on("2026-12-31").refused("request-adjustment", **asked) == "too-early"
    regime.on("2027-01-01").do("request-adjustment", **asked).do("direct-adjustment", amount_gbp=0)
    regime.on("2027-06-30").do("request-adjustment", **asked).do("direct-adjustment", amount_gbp=0)
    assert regime.on("2027-07-01").refused("request-adjustment", **asked) == "too-late"


@pytest.mark.parametrize(
    ("revenue", "amount", "code"),
    [
        (20 * MILLION, "7570000.01", "over-ceiling"),
        (20 * MILLION, -1, "over-ceiling"),
        (60 * MILLION, "-9300000.01", "over-ceiling"),
        (40 * MILLION, 1, "between-levels"),
    ],
)
def test_a_request_cannot_exceed_the_shortfall_or_the_excess(regime, revenue, amount, code):
    regime.report(2026, revenue)
    assert regime.refused("request-adjustment", **WPA, amount_gbp=amount) == code


def test_three_months_pause_until_the_last_item_of_information(regime):
    regime.report(2026, 20 * MILLION).on("2027-05-31")
    regime.do("request-adjustment", **WPA, amount_gbp=7_570_000)
    assert regime.due("direct-adjustment") == ["2027-08-31"]
    regime.on("2027-08-20").do("request-information")
    assert (regime.due("direct-adjustment"), regime.due("provide-information")) == (
        [],
        ["2027-09-20"],
    )
    regime.on("2027-09-01").do("provide-information", last_item=False)
    regime.on("2027-09-10").do("provide-information")
    assert regime.due("direct-adjustment") == ["2027-09-21"]
    assert regime.on("2027-09-21").events("duty-overdue") == []
    assert [each.role for each in regime.on("2027-09-22").events("duty-overdue")] == ["authority"]
    assert regime.year(2026).wpa == 0


def test_pass_through_costs_are_determined_within_six_months(regime):
    costs = figures(2026, 1, non_controllable_costs_gbp=2 * MILLION)
    assert regime.report(2026, 1).refused("submit-year", **costs) == "no-evidence"
    regime.do("submit-year", **costs, evidence="Rates rose.")
    assert regime.due("determine-pass-through") == ["2027-09-30"]
    assert regime.do("determine-pass-through", ncoc_gbp=7).year(2026).ncoc == 7


@pytest.fixture
def notified(regime):
    event = {"year": 2026, "costs_gbp": 2 * MILLION, "proposed_gbp": 2 * MILLION}
    return regime.report(2026, 30 * MILLION).do("notify-income-event", **event)


def test_an_income_adjusting_event_must_exceed_five_percent_of_the_notional_floor(regime):
    regime.report(2026, 1, outage_mwh=5 * MILLION)
    event = {"year": 2026, "proposed_gbp": 1}
    assert regime.refused("notify-income-event", **event, costs_gbp=1_378_500) == "under-threshold"
    event["costs_gbp"] = "1378500.01"
    assert regime.on("2027-07-01").refused("notify-income-event", **event) == "too-late"
    regime.do("grant-extension", of="income-event", year=2026, until="2027-07-01")
    assert "income-event/2026-27" in regime.do("notify-income-event", **event).state.matters()


def test_the_proposed_value_stands_after_three_months_of_silence(notified):
    assert notified.on("2027-07-25").year(2026).ar == 30 * MILLION
    notified.on("2027-07-26", work=False)
    assert notified.refused("determine-income-event", amount_gbp=0) == "too-late"
    assert notified.refused("request-information") == "too-late"
    assert notified.settle().year(2026).ar == 28 * MILLION


def test_information_on_an_income_adjusting_event_starts_the_three_months_again(notified):
    notified.on("2027-07-20").do("request-information").on("2027-08-10").do("provide-information")
    assert notified.on("2027-11-10").year(2026).ar == 30 * MILLION
    assert notified.on("2027-11-11").year(2026).ar == 28 * MILLION


def test_silence_gives_nothing_once_the_notice_is_found_insufficient(notified):
    notified.do("find-insufficient").on("2027-08-01")
    assert [each.amount_gbp for each in notified.events("capfloor.income-event-deemed")] == [0]
    assert notified.do("determine-income-event", amount_gbp=MILLION).year(2026).ar == 29 * MILLION


def test_revocation_needs_the_licensees_consent(notified):
    assert notified.on("2027-08-01").refused("revoke-income-event") == "no-consent"
    notified.do("consent-to-revocation").do("revoke-income-event")
    assert notified.year(2026).ar == 30 * MILLION


def test_the_post_construction_review_runs_its_notice_review_pause_and_consultation(tmp_path):
    regime, terms = LiveRegime(tmp_path, "2021-01-10T12:00", {}), {"pcac_gbp": 5, "pcaf_gbp": 4}
    assert regime.refused("request-post-construction", **terms) == "no-notice"
    regime.do("notify-post-construction").on("2021-07-09")
    assert regime.refused("request-post-construction", **terms) == "too-early"
    regime.do("record-commitment", on="2021-07-01", percent=85)
    regime.on("2021-07-10").do("request-post-construction", **terms)
    assert regime.due("confirm-information") == ["2021-10-10"]
    regime.on("2021-09-01").do("confirm-information").on("2021-10-01").do("request-information")
    regime.on("2021-10-11").do("provide-information")
    assert regime.refused("direct-post-construction", **terms) == "too-early"
    regime.on("2021-10-21").do("confirm-information")
    assert regime.due("direct-post-construction") == ["2022-09-21"]
    assert regime.refused("direct-post-construction", **terms) == "no-consultation"
    assert regime.refused("consult", closes="2021-11-17") == "too-short"
    regime.do("consult", closes="2021-11-18").on("2021-11-18").do("make-representation")
    assert regime.refused("direct-post-construction", **terms) == "too-early"
    assert regime.on("2021-11-19").refused("make-representation") == "too-late"
    regime.do("direct-post-construction", **terms)
    assert regime.report(2021, 1).year(2021).pcac == 5
    assert regime.refused("notify-post-construction") == "directed"


def test_opex_is_reassessed_once_and_not_within_ten_years(regime):
    terms = {"orac_gbp": 5, "oraf_gbp": 4}
    regime.on("2030-08-31").do("call-in-opex")
    assert regime.due("request-opex") == ["2030-11-30"]
    regime.do("request-opex", **terms).do("confirm-information").do("consult", closes="2030-10-01")
    assert regime.on("2030-12-31").refused("direct-opex", **terms) == "too-early"
    assert regime.on("2031-01-01").refused("direct-opex", orac_gbp=0, oraf_gbp=30 * MILLION) == (
        "levels-crossed"
    )
    regime.do("direct-opex", **terms).report(2030, 1).report(2031, 1)
    assert [regime.year(each).orac for each in (2030, 2031)] == [0, 5]
    assert regime.refused("request-opex", **terms) == "directed"


def test_a_model_is_modified_after_28_days_unless_the_change_is_agreed_immaterial(regime):
    change = {"takes_effect": "2026-06-01"}
    assert regime.refused("propose-model-change", **change, closes="2026-04-28") == "too-short"
    regime.do("propose-model-change", **change, closes="2026-04-29")
    assert regime.refused("direct-model-change") == "too-early"
    regime.do("agree-immaterial").do("direct-model-change")
    assert regime.state.cases["model/1"].outcome == "directed"
