"""The decommissioning surplus (7.37), the date of the PCA request (8.4) and payment (10.16)."""

import pytest

from domain.parties import Role
from projections.capfloor.views import balance_tables
from tests.domain.capfloor.regimes import IFA2, LiveRegime
from tests.support import london, party

MILLION = 1_000_000
TREAT, PROPOSE = "treat-decommissioning-surplus", "propose-surplus-treatment"
PCA, DCC = {"pcac_gbp": 5, "pcaf_gbp": 4}, {"dcc_gbp": 1, "dcf_gbp": 1}
HOLDER = party(Role.LICENSEE, IFA2.licensee)


def balances(regime):
    return [(row.unpaid_gbp, row.who_pays) for row in balance_tables(regime.state)[0].rows]


def test_a_surplus_is_treated_only_at_the_regimes_end_and_after_consultation(tmp_path):
    regime = LiveRegime(tmp_path)
    assert regime.refused(TREAT) == "too-early"
    assert regime.on("2045-03-31").refused(PROPOSE, closes="2045-05-01") == "too-early"
    assert regime.on("2045-12-31").refused(TREAT) == "too-early"
    assert regime.on("2046-01-01").refused(TREAT) == "no-consultation"
    regime.do(PROPOSE, closes="2046-01-31").on("2046-01-31").do("make-representation")
    assert regime.refused(TREAT) == "too-early"
    assert regime.on("2046-02-01").do(TREAT).state.cases["surplus/1"].outcome == "determined"


def test_a_surplus_is_owed_until_it_is_repaid(tmp_path):
    regime = LiveRegime(tmp_path, "2046-01-01T12:00").do(PROPOSE, closes="2046-01-31")
    regime.on("2046-02-01").do(TREAT, repayable_gbp=10 * MILLION)
    assert balances(regime) == [(-10 * MILLION, "The licensee pays the GB System Operator")]
    assert regime.due("record-payment") == [None]
    regime.do("record-payment", amount_gbp=-10 * MILLION, paid_on="2046-02-01")
    assert (balances(regime), regime.due("record-payment")) == ([(0, "Nobody pays")], [])


def test_a_change_in_the_law_falls_within_the_regime(tmp_path):
    regime, terms = LiveRegime(tmp_path, "2021-02-01T12:00"), {"first_year": 2022, **DCC}
    terms["last_year"] = 2045
    assert regime.refused("notify-decommissioning", law_changed="2020-12-31", **terms) == "date"
    regime.do("notify-decommissioning", law_changed="2021-01-01", **terms).on("2046-01-01")
    assert regime.refused("notify-decommissioning", law_changed="2046-01-01", **terms) == "date"


def test_further_information_on_decommissioning_is_due_in_a_month(tmp_path):
    regime, terms = LiveRegime(tmp_path), {"first_year": 2027, "last_year": 2045, **DCC}
    regime.do("notify-decommissioning", law_changed="2026-04-01", **terms).do("request-information")
    assert regime.due("provide-information") == ["2026-05-01"]


@pytest.fixture
def building(tmp_path):
    regime = LiveRegime(tmp_path, "2020-01-10T12:00", {})
    return regime.do("notify-post-construction").on("2020-08-01")


def test_the_pca_terms_are_proposed_once_85_percent_is_committed(building):
    assert building.refused("record-commitment", on="2020-08-02", percent=85) == "too-early"
    building.do("record-commitment", on="2020-07-01", percent="84.9")
    assert building.refused("request-post-construction", **PCA) == "too-early"
    building.do("record-commitment", on="2020-08-01", percent=85)
    assert "post-construction/1" in building.do("request-post-construction", **PCA).state.cases


def test_the_pca_request_is_due_at_95_percent_or_commissioning_whichever_is_first(building):
    building.do("record-commitment", on="2020-08-01", percent="94.9")
    assert building.due("request-post-construction") == [None]
    building.do("begin-trial", tests_completed="2020-07-30", at=london("2020-08-01T10:00"))
    building.on("2020-10-01").do("record-commitment", on="2020-09-01", percent=95)
    assert building.due("request-post-construction") == ["2020-09-01"]
    building.do("request-commissioning")
    building.do("direct-commissioning", full_commissioning_date="2020-08-15")
    assert building.due("request-post-construction") == ["2020-08-15"]


def test_the_authority_can_agree_an_earlier_date_for_the_pca_request(building):
    agreed = {"of": "post-construction", "until": "2020-08-01"}
    building.do("request-extension", **agreed).do("grant-extension", **agreed)
    assert building.due("request-post-construction") == ["2020-08-01"]
    assert "post-construction/1" in building.do("request-post-construction", **PCA).state.cases


def notified(folder, amount):
    regime = (
        LiveRegime(folder).do("approve-methodology").do("propose-true-up", year=2026, amount_gbp=1)
    )
    regime.do("determine-true-up", amount_gbp=amount)
    return regime.do("notify-payment", year=2026, uplift=1, icf_gbp=amount)


def paid(amount):
    return {"year": 2026, "amount_gbp": amount, "paid_on": "2026-04-01"}


def test_a_positive_icf_is_paid_to_the_licensee_and_never_overpaid(tmp_path):
    regime = notified(tmp_path, 100).do("record-payment", by=HOLDER, **paid(60))
    assert balances(regime) == [(40, "The GB System Operator pays the licensee")]
    for wrong in ("40.01", 0, -61):
        assert regime.refused("record-payment", **paid(wrong)) == "wrong-sum"
    assert regime.refused("record-payment", **paid(1) | {"year": 2027}) == "nothing-due"
    assert regime.refused("record-payment", **paid(1) | {"paid_on": "2026-04-02"}) == "too-early"
    assert regime.do("record-payment", by=HOLDER, **paid(40)).due("record-payment") == []


def test_the_licensee_cannot_clear_its_own_debt_and_the_authority_can_reverse_an_entry(tmp_path):
    regime = notified(tmp_path, -100)
    assert regime.refused("record-payment", by=HOLDER, **paid(-100)) == "own-payment"
    assert regime.do("record-payment", **paid(-100)).due("record-payment") == []
    assert regime.refused("record-payment", by=HOLDER, **paid(30)) == "own-payment"
    regime.do("record-payment", **paid(30))
    assert balances(regime) == [(-30, "The licensee pays the GB System Operator")]


def test_the_first_edition_takes_what_it_took(tmp_path, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("domain.editions.NEWEST_EDITION", 1)
        regime = LiveRegime(tmp_path, "2021-01-10T12:00", {})
    regime.do(TREAT).do("notify-post-construction").on("2022-04-01")
    regime.do("request-post-construction", **PCA).do("approve-methodology")
    regime.do(
        "notify-decommissioning", law_changed="2019-01-01", first_year=2022, last_year=2022, **DCC
    )
    regime.do("propose-true-up", year=2022, amount_gbp=1).do("determine-true-up", amount_gbp=1)
    regime.do("notify-payment", year=2022, uplift=1, icf_gbp=1)
    assert (regime.state.edition, regime.due("record-payment")) == (1, [])
