"""A regime's life in which every act is done, and every kind of matter is opened and decided."""

from tests.domain.capfloor.regimes import FLAT, IFA2, figures
from tests.support import london

OPENED = "2020-12-01T12:00"
PCA, ORA = {"pcac_gbp": 5, "pcaf_gbp": 4}, {"orac_gbp": 5, "oraf_gbp": 4}
DCC = {"dcc_gbp": 3, "dcf_gbp": 2, "first_year": 2027, "last_year": 2045}
LOST = {"reduction_mwh": 2_000_000}
REVIEW, OPEX = {"matter": "post-construction/1"}, {"matter": "opex/1"}
WPA = {"matter": "within-period/2021-22"}
LATER = {"of": "true-up", "year": 2022, "until": "2023-12-31"}
SUBMISSION = figures(2021, 1, outage_mwh=3_000_000, non_controllable_costs_gbp=1)
DAYS = {
    "2021-01-02": [
        ("begin-trial", {"tests_completed": "2021-01-01", "at": london("2021-01-01T10:00")}),
        ("record-outage", {"started": "2021-01-01", "expected_days": 30}),
        ("notify-post-construction", {}),
        ("record-commitment", {"on": "2021-01-01", "percent": 90}),
        ("stop-trial", {"at": london("2021-01-01T11:00"), "ground": "prices"}),
        ("resume-trial", {"at": london("2021-01-01T12:00")}),
    ],
    "2021-01-03": [("notify-outage", {"expected_end": "2021-02-01"})],
    "2021-03-03": [("end-outage", {"ended": "2021-02-01"})],
    "2021-03-04": [
        ("request-commissioning", {}),
        ("direct-commissioning", {"full_commissioning_date": "2021-01-02"}),
        ("specify-floor-start", {"floor_start": "2021-01-01"}),
        ("notify-source", {}),
        ("direct-source", {}),
    ],
    "2022-04-25": [
        ("record-index", {"figures": {month: FLAT[month] for month in IFA2.months(2021)}}),
        ("submit-year", SUBMISSION),
        ("allow-outage", {"year": 2021, "outage_mwh": 1}),
        ("give-statement", {"year": 2021}),
        ("query-submission", {"year": 2021}),
        ("supplement-submission", {"year": 2021}),
        ("submit-year", SUBMISSION | {"gross_revenue_gbp": 2}),
        ("accept-submission", {"year": 2021}),
        ("correct-year", SUBMISSION),
        ("request-extension", LATER),
        ("grant-extension", LATER),
        ("claim-exceptional-event", {"year": 2021, **LOST}),
        ("notify-income-event", {"year": 2021, "costs_gbp": 2e6, "proposed_gbp": 2e6}),
        ("notify-decommissioning", {"law_changed": "2022-04-01", **DCC}),
        ("request-post-construction", PCA),
        ("propose-true-up", {"year": 2022, "amount_gbp": 5}),
        ("propose-model-change", {"takes_effect": "2022-06-01", "closes": "2022-05-25"}),
    ],
    "2022-04-26": [
        ("request-information", REVIEW),
        ("consult", {"matter": "exceptional-event/2021-22", "closes": "2022-05-10"}),
    ],
    "2022-04-27": [
        ("provide-information", REVIEW),
        ("make-representation", {"matter": "model/1"}),
        ("agree-immaterial", {}),
        ("find-insufficient", {}),
    ],
    "2022-04-28": [("confirm-information", {}), ("consult", {**REVIEW, "closes": "2022-05-26"})],
    "2022-06-01": [
        ("direct-exceptional-event", LOST),
        ("determine-pass-through", {}),
        ("direct-decommissioning", DCC),
        ("direct-post-construction", PCA),
        ("determine-true-up", {"amount_gbp": 5}),
        ("direct-model-change", {}),
        ("request-adjustment", {"year": 2021, "amount_gbp": 5, "grounds": "both"}),
    ],
    "2022-06-02": [("request-information", WPA)],
    "2022-06-03": [("provide-information", WPA)],
    "2022-06-04": [
        ("direct-adjustment", {"amount_gbp": 5}),
        ("approve-methodology", {}),
        ("notify-payment", {"year": 2021, "uplift": 1, "icf_gbp": 5}),
        ("record-payment", {"year": 2021, "amount_gbp": 5, "paid_on": "2022-06-04"}),
        ("correct-uplift", {"year": 2021, "uplift": "1.1"}),
    ],
    "2022-07-26": [],  # silence settles the Income Adjusting Event
    "2022-08-01": [
        ("determine-income-event", {"amount_gbp": 5}),
        ("consent-to-revocation", {}),
        ("revoke-income-event", {}),
    ],
    "2031-01-01": [("call-in-opex", {})],
    "2031-01-02": [("request-opex", ORA)],
    "2031-01-03": [("confirm-information", {}), ("consult", {**OPEX, "closes": "2031-01-31"})],
    "2031-02-01": [("direct-opex", ORA)],
    "2046-01-02": [
        ("notify-conflict", {}),
        ("propose-surplus-treatment", {"closes": "2046-01-31"}),
    ],
    "2046-02-01": [("treat-decommissioning-surplus", {"repayable_gbp": 5})],
}
