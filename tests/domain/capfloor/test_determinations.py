import pytest

from tests.domain.capfloor.regimes import IFA2, LiveRegime, figures

MILLION = 1_000_000


@pytest.fixture
def regime(tmp_path):
    return LiveRegime(tmp_path)


def test_a_year_is_submitted_only_once_it_has_ended(regime):
    assert regime.on("2027-03-31").refused("submit-year", **figures(2026, 1)) == "too-early"
    assert regime.refused("submit-year", **figures(2046, 1)) == "unknown-year"
    assert regime.refused("record-index", figures={"2027-03": 400}) == "too-early"


def test_only_a_year_before_the_ledger_is_brought_forward_and_only_once(regime):
    regime.on("2027-05-01").do("bring-forward", figures=figures(2025, 1))
    assert regime.refused("bring-forward", figures=figures(2025, 2)) == "recorded"
    assert regime.refused("bring-forward", figures=figures(2026, 1)) == "not-history"


def test_an_outage_is_allowed_only_so_far_as_the_authority_specifies(regime):
    regime.report(2026, 1, outage_mwh=MILLION, allowed_outage_mwh=MILLION)
    assert (regime.year(2026).fl, regime.due("give-statement")) == (0, ["2027-06-30"])
    regime.do("allow-outage", year=2026, outage_mwh=246_800)
    assert (regime.year(2026).fl, regime.due("give-statement")) == (27_570_000, [])


@pytest.mark.parametrize(
    ("revenue", "outage", "reduction", "code"),
    [
        (27_570_000, 2 * MILLION, MILLION, "above-floor"),
        (1, 2 * MILLION, 246_799, "still-unavailable"),
        (1, 2 * MILLION, 3 * MILLION, "outage"),
        (1, MILLION, 5, "available"),
    ],
)
def test_an_exceptional_event_must_restore_a_floor_that_is_needed(
    regime, revenue, outage, reduction, code
):
    regime.report(2026, revenue, outage_mwh=outage)
    assert regime.refused("claim-exceptional-event", year=2026, reduction_mwh=reduction) == code


def test_an_exceptional_event_is_directed_after_fourteen_days_notice(regime):
    value = {"reduction_mwh": 246_800}
    regime.report(2026, 1, outage_mwh=2 * MILLION).do("claim-exceptional-event", year=2026, **value)
    assert regime.refused("direct-exceptional-event", **value) == "no-consultation"
    assert regime.refused("consult", closes="2027-05-08") == "too-short"
    regime.do("consult", closes="2027-05-09").on("2027-05-10")
    assert regime.do("direct-exceptional-event", **value).year(2026).fl == 27_570_000
    regime.on("2027-07-01")
    assert regime.refused("claim-exceptional-event", year=2026, **value) == "too-late"


def test_additional_revenue_and_its_costs_need_a_direction(regime):
    given = figures(2026, None, additional_revenue_gbp=9, additional_sources="Fibre")
    assert regime.on("2027-04-25").refused("submit-year", **given) == "source"
    regime.do("direct-source", source="Fibre").do("submit-year", **given)
    assert regime.refused("submit-year", **given, additional_costs_gbp=2) == "source"
    regime.do("direct-source", source="Fibre", costs_deductible=True)
    assert regime.do("submit-year", **given, additional_costs_gbp=2).year(2026).ar == 7


def test_decommissioning_adjusts_the_levels_for_the_directed_years(regime):
    terms = {"dcc_gbp": 300_000, "dcf_gbp": 30_000, "first_year": 2027, "last_year": 2045}
    regime.on("2026-07-01")
    assert regime.refused("notify-decommissioning", law_changed="2026-03-31", **terms) == "too-late"
    regime.do("notify-decommissioning", law_changed="2026-04-01", **terms)
    regime.do("direct-decommissioning", **terms).report(2026, 1).report(2027, 1)
    levels = [(regime.year(each).cl, regime.year(each).fl) for each in (2026, 2027)]
    assert levels == [(50_700_000, 27_570_000), (51 * MILLION, 27_600_000)]


def test_a_true_up_is_proposed_within_fifteen_months_unless_an_extension_is_asked_and_given(regime):
    proposal, later = {"year": 2026, "amount_gbp": 5}, {"year": 2026, "until": "2027-07-31"}
    regime.on("2027-06-30").do("propose-true-up", **proposal).do("determine-true-up", amount_gbp=4)
    assert regime.on("2027-07-01").refused("propose-true-up", **proposal) == "too-late"
    assert regime.refused("grant-extension", of="true-up", **later) == "not-requested"
    regime.do("request-extension", of="true-up", **later).do(
        "grant-extension", of="true-up", **later
    )
    regime.do("propose-true-up", **proposal).do("determine-true-up", amount_gbp=5)
    assert regime.state.files[2026].determined.true_up_gbp == 9


@pytest.fixture
def reported(regime):
    for year in IFA2.periods[1]:
        regime.report(year, 20 * MILLION)
    return regime


def test_a_period_is_assessed_once_its_notices_are_in_and_its_matters_closed(reported):
    reported.on("2031-06-30").do("notify-income-event", year=2030, costs_gbp=2e6, proposed_gbp=2e6)
    assert reported.on("2031-09-30").state.assessed == {}
    [assessed] = reported.on("2031-10-01").events("capfloor.period-assessed")
    assert (assessed.period, str(round(assessed.cfa_gbp, 2))) == (2, "42960612.04")


def test_the_licensee_cannot_resubmit_an_assessed_period(reported):
    assert reported.on("2031-07-01").refused("submit-year", **figures(2030, 1)) == "assessed"


def test_the_sum_notified_is_the_sum_due_and_is_notified_once(reported):
    payment = {"year": 2030, "uplift": "1.1", "icf_gbp": "45056673.25"}
    assert reported.on("2031-07-01").refused("notify-payment", **payment) == "no-methodology"
    reported.do("approve-methodology", uplift="1.1")
    assert reported.refused("notify-payment", **payment | {"icf_gbp": "45056673.24"}) == "wrong-sum"
    assert reported.do("notify-payment", **payment).due("notify-payment") == []
    assert reported.refused("notify-payment", **payment) == "nothing-due"
