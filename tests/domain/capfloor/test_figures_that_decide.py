"""No party alone sets what it owes, and a period's sum follows what is finally determined."""

from decimal import Decimal

import pytest

from domain import editions
from domain.capfloor.assessment_period import Period
from domain.capfloor.procedure.payments import outstanding
from domain.parties import Role
from domain.values import rounded
from projections.audit import source_of, verify
from tests.domain.capfloor.regimes import FLAT, IFA2, ON_TARGET, SETTLED, LiveRegime, figures
from tests.support import party

MILLION = 1_000_000
LICENSEE = party(Role.LICENSEE, IFA2.licensee)
FIRST = IFA2.periods[0]
MONTHS = [month for year in FIRST for month in IFA2.months(year)]
TRUE_INDEX = {month: FLAT[month] for month in MONTHS}
FALSE_INDEX = dict.fromkeys(MONTHS, 400)
DEBT = "-143993532.85"


@pytest.fixture
def opened(tmp_path, monkeypatch):
    """Opens a regime with its first period reported. Whatever follows must pass the audit."""
    made = []

    def opened(revenue=80 * MILLION, *, edition=2, day="2026-04-25", directions=SETTLED, **more):
        with monkeypatch.context() as patch:
            patch.setattr(editions, "NEWEST_EDITION", edition)
            made.append(regime := LiveRegime(tmp_path, f"{day}T12:00", directions))
        regime.do("approve-methodology", uplift=more.get("uplift", "1.06"))
        regime.do("record-index", figures=more.get("index", TRUE_INDEX), by=more.get("by"))
        for year in FIRST[:-1]:
            outage = rounded(ON_TARGET * IFA2.cap_factor(year), 3)
            regime.do("submit-year", **figures(year, revenue, outage_mwh=outage))
        return regime.do("submit-year", **more.get("last", figures(2025, revenue))).settle()

    yield opened
    assert verify(source_of(made[0].ledger, made[0].id)).findings == []


def owed(regime):
    left = outstanding(regime.settle().state, 2025)
    return None if left is None else str(rounded(left))


def notice(icf, uplift="1.06"):
    return {"year": 2025, "uplift": uplift, "icf_gbp": icf}


def test_the_uplift_is_the_approved_methodologys(opened):
    regime = opened().on("2026-07-02")
    assert regime.refused("notify-payment", **notice("-71996766.42", "0.5")) == "wrong-uplift"
    assert owed(regime) == DEBT
    assert owed(regime.do("notify-payment", **notice("-152633144.82"))) is None


@pytest.mark.parametrize(
    ("uplift", "icf", "left"), [("1.06", "-152633144.82", None), ("1", DEBT, "-8639611.97")]
)
def test_an_uplift_that_the_methodology_does_not_state_is_provisional(opened, uplift, icf, left):
    regime = opened(uplift=None).on("2026-07-02")
    assert regime.refused("notify-payment", **notice("-71996766.42", "0.5")) == "wrong-uplift"
    assert regime.do("notify-payment", **notice(icf, uplift)).due("correct-uplift") == [None]
    assert regime.do("correct-uplift", year=2025, uplift="1.06").due("correct-uplift") == []
    if left:
        regime.do("notify-payment", **notice(left))
    assert (owed(regime), regime.due("correct-uplift")) == (None, [])


def test_an_uplift_notified_under_the_first_edition_is_in_doubt_only_under_the_second(opened):
    regime = opened(edition=1, uplift=None).on("2026-07-02")
    assert regime.do("notify-payment", **notice(DEBT, 1)).due("correct-uplift") == []
    assert regime.do("adopt-edition", edition=2).due("correct-uplift") == [None]


@pytest.mark.parametrize(
    ("edition", "costs", "then", "value"),
    [
        (2, 1_378_500, None, 0),
        (2, 1_378_500, "consent-to-revocation", 0),
        (2, 1_378_501, None, MILLION),
        (1, 1_378_500, None, MILLION),
    ],
)
def test_a_low_forecast_of_the_index_wins_no_income_adjusting_event(
    opened, edition, costs, then, value
):
    """The threshold is 5% of £27.57m."""
    regime = opened(edition=edition)
    claim = {"year": 2026, "costs_gbp": costs, "proposed_gbp": MILLION, "forecast_index": 1}
    regime.do("notify-income-event", **claim).on("2026-08-01")
    assert regime.state.files[2026].determined.income_adjusting_gbp == MILLION
    if then:
        regime.do(then)
    regime.report(2026, 80 * MILLION).settle()
    assert regime.state.files[2026].determined.income_adjusting_gbp == value


def test_the_authoritys_determination_of_an_income_adjusting_event_does_not_lapse(opened):
    claim = {"year": 2026, "costs_gbp": MILLION, "proposed_gbp": MILLION, "forecast_index": 1}
    regime = opened().do("notify-income-event", **claim).do("determine-income-event", amount_gbp=5)
    regime.report(2026, 80 * MILLION).settle()
    assert regime.state.files[2026].determined.income_adjusting_gbp == 5


def test_a_year_may_have_an_uplift_of_its_own(opened):
    regime = opened().on("2026-07-02")
    assert regime.refused("approve-methodology", uplifts={2050: 1}) == "unknown-year"
    regime.do("approve-methodology", uplifts={2025: 1})
    assert regime.refused("notify-payment", **notice("-152633144.82")) == "wrong-uplift"
    assert owed(regime.do("notify-payment", **notice(DEBT, 1))) is None


def test_the_authority_recovers_a_debt_that_was_halved_under_the_first_edition(opened):
    regime = opened(edition=1).on("2026-07-02")
    assert regime.refused("correct-uplift", year=2025, uplift="1.06") == "not-notified"
    half = rounded(outstanding(regime.state, 2025) / 2)
    assert owed(regime.do("notify-payment", **notice(half, "0.5"))) is None
    regime.do("adopt-edition", edition=2).do("correct-uplift", year=2025, uplift="1.06")
    assert owed(regime.do("notify-payment", **notice(Decimal("-152633144.82") - half))) is None


def test_the_licensee_cannot_overwrite_the_authoritys_index(opened):
    regime = opened().at("2026-06-30T23:00")
    assert regime.refused("record-index", by=LICENSEE, figures=FALSE_INDEX) == "index-confirmed"
    regime.do("record-index", by=LICENSEE, figures=TRUE_INDEX)
    assert owed(regime.on("2026-07-01")) == DEBT


def test_an_index_from_the_licensee_waits_for_the_authoritys(opened):
    regime = opened(index=FALSE_INDEX, by=LICENSEE).on("2026-07-02")
    assert (regime.state.assessed, regime.due("record-index")) == ({}, [None] * 5)
    awaited = "Confirm or correct the licensee's index for 2025/26, so that it is assessed"
    duties = [each for each in regime.state.agenda() if each.description == awaited]
    assert [duty.role for duty in duties] == [Role.AUTHORITY]
    assert owed(regime.do("record-index", figures=TRUE_INDEX)) == DEBT


def test_the_authority_puts_back_an_index_that_was_overwritten_under_the_first_edition(opened):
    regime = opened(edition=1).do("query-submission", year=2025)
    regime.do("record-index", by=LICENSEE, figures=FALSE_INDEX).on("2026-07-01")
    assert owed(regime) == "0.00"
    assert regime.refused("record-index", figures=TRUE_INDEX) == "assessed"
    regime.do("notify-payment", **notice(0)).do("adopt-edition", edition=2)
    regime.do("record-index", figures=TRUE_INDEX).do("supplement-submission", year=2025)
    assert owed(regime) == DEBT


@pytest.mark.parametrize("ending", ["supplement-submission", "accept-submission"])
def test_a_query_makes_a_duty_and_holds_the_assessment(opened, ending):
    regime = opened().do("query-submission", year=2023).on("2026-08-01")
    assert (regime.state.assessed, regime.due("supplement-submission")) == ({}, [None])
    assert owed(regime.do(ending, year=2023)) == DEBT
    assert regime.due("supplement-submission") == []
    assert regime.refused("accept-submission", year=2023) == "nothing-to-accept"


def test_a_submission_changed_at_the_last_hour_waits_for_the_authority(opened):
    regime = opened().at("2026-06-30T23:00").do("submit-year", **figures(2025, 1))
    assert (owed(regime.on("2026-07-02")), regime.due("accept-submission")) == (None, [None])
    assert owed(regime.do("correct-year", **figures(2025, 80 * MILLION))) == DEBT


def test_a_query_reopens_an_assessed_year_and_only_the_difference_falls_due(opened):
    regime = opened().on("2026-07-02").do("notify-payment", **notice("-152633144.82"))
    regime.do("query-submission", year=2025).do("submit-year", **figures(2025, 90 * MILLION))
    assert owed(regime.do("supplement-submission", year=2025)) is None
    assert owed(regime.do("accept-submission", year=2025)) == "-10000000.00"
    assert owed(regime.do("notify-payment", **notice(-10_600_000))) is None


def test_the_authority_corrects_an_allowed_outage(opened):
    regime = opened().on("2026-07-02").do("allow-outage", year=2025, outage_mwh=200_000)
    assert owed(regime) != DEBT
    assert owed(regime.do("allow-outage", year=2025, outage_mwh=0, replaces=True)) == DEBT


def exceptional_event(opened, edition):
    last = figures(2025, 10 * MILLION, outage_mwh=3 * MILLION)
    regime = opened(20 * MILLION, edition=edition, day="2026-07-10", last=last)
    regime.do("claim-exceptional-event", year=2025, reduction_mwh=2_800_000)
    regime.do("consult", closes="2026-07-24").on("2026-07-27")
    return regime.do("direct-exceptional-event", reduction_mwh=2_800_000)


@pytest.mark.parametrize(("edition", "due"), [(1, "41300657.39"), (2, "58870657.39")])
def test_an_exceptional_event_restores_the_floor_of_an_assessed_period(opened, edition, due):
    regime = exceptional_event(opened, edition)
    assert owed(regime) == due
    assert owed(regime.do("notify-payment", **notice(with_uplift(regime)))) is None


def with_uplift(regime):
    return rounded(outstanding(regime.state, 2025) * 106 / 100)


def test_a_reassessment_does_not_pay_again_what_a_true_up_made_good(opened):
    regime = exceptional_event(opened, 1)
    regime.do("notify-payment", **notice(with_uplift(regime)))
    regime.do("propose-true-up", year=2026, amount_gbp=17 * MILLION)
    regime.do("determine-true-up", amount_gbp=17 * MILLION)
    regime.do("notify-payment", year=2026, uplift=1, icf_gbp=17 * MILLION)
    assert owed(regime.do("adopt-edition", edition=2)) == "570000.00"


def test_a_post_construction_review_that_ends_after_the_assessment_changes_the_sum(opened):
    regime = opened(directions={"floor_start": "2021-01-01"}).do("notify-post-construction")
    terms = {"pcac_gbp": MILLION, "pcaf_gbp": 0}
    assert owed(regime.on("2026-10-25").do("request-post-construction", **terms)) == DEBT
    regime.do("confirm-information").do("consult", closes="2026-11-22").on("2026-11-23")
    regime.do("direct-post-construction", **terms)
    assert owed(regime) == str(rounded(Period(regime.state.years(FIRST)).icf)) != DEBT
    assert owed(regime.do("notify-payment", **notice(with_uplift(regime)))) is None
