"""A cap and floor regime and each kind of its matters, on a real Temporal server."""

from domain.capfloor.procedure.state import Kind
from domain.procedure import tasks
from tests.domain.capfloor.regimes import FLAT, IFA2, LiveRegime, figures
from tests.support import london
from tests.workflows.live import eventually
from tests.workflows.saved import save_if_asked
from workers import activities
from workers.embedded import embedded_server
from workers.worker import working

PCA, ORA = {"pcac_gbp": 5, "pcaf_gbp": 4}, {"orac_gbp": 5, "oraf_gbp": 4}
DCC = {"dcc_gbp": 3, "dcf_gbp": 2, "first_year": 2027, "last_year": 2045}
LOST = {"reduction_mwh": 2_000_000}
REVIEW, OPEX = {"matter": "post-construction/1"}, {"matter": "opex/1"}
WPA = {"matter": "within-period/2021-22"}
SUBMISSION = figures(2021, 1, outage_mwh=3_000_000, non_controllable_costs_gbp=1)
DAYS = {
    "2021-01-02": [
        ("begin-trial", {"tests_completed": "2021-01-01", "at": london("2021-01-01T10:00")}),
        ("record-outage", {"started": "2021-01-01", "expected_days": 30}),
        ("notify-post-construction", {}),
    ],
    "2021-01-03": [("notify-outage", {"expected_end": "2021-02-01"})],
    "2021-03-03": [("end-outage", {"ended": "2021-02-01"})],
    "2021-03-04": [
        ("request-commissioning", {}),
        ("direct-commissioning", {"full_commissioning_date": "2021-01-01"}),
    ],
    "2022-04-25": [
        ("record-index", {"figures": {month: FLAT[month] for month in IFA2.months(2021)}}),
        ("submit-year", SUBMISSION),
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
    "2022-04-27": [("provide-information", REVIEW)],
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
    "2022-06-04": [("direct-adjustment", {"amount_gbp": 5})],
    "2031-01-01": [("call-in-opex", {})],
    "2031-01-02": [("request-opex", ORA)],
    "2031-01-03": [("confirm-information", {}), ("consult", {**OPEX, "closes": "2031-01-31"})],
    "2031-02-01": [("direct-opex", ORA)],
    "2046-01-02": [("notify-conflict", {})],
}


async def test_each_matter_has_a_workflow_that_follows_it_to_its_end(tmp_path, monkeypatch):
    regime, stages, attend = LiveRegime(tmp_path, "2020-12-01T12:00", {}), {}, activities.attend

    def watched(ledger, matter):
        progress = attend(ledger, matter)
        stages[matter.name] = progress.stage
        return progress

    async def caught_up():
        with regime.ledger.reading(regime.id) as state:
            due = [task for task in tasks(state) if task.due <= regime.ledger.clock()]
            return not due and state.matters() == {name: at for name, at in stages.items() if at}

    monkeypatch.setattr(activities, "attend", watched)
    async with embedded_server(None) as client, working(client, regime.ledger, poll_seconds=0.02):
        await eventually(caught_up)
        for day, acts in DAYS.items():
            regime.on(day, work=False)
            for verb, fields in acts:
                regime.do(verb, **fields)
            await eventually(caught_up)
        assert {case.kind for case in regime.state.cases.values()} == set(Kind)
        handles = [client.get_workflow_handle(f"ifa2/{name}") for name in regime.state.cases]

        async def completed():
            return {(await each.describe()).status.name for each in handles} == {"COMPLETED"}

        await eventually(completed)
        for each in (*handles, client.get_workflow_handle("ifa2")):
            save_if_asked(await each.fetch_history())
    assert regime.state.stage == "closing"
    assert [each.amount_gbp for each in regime.events("capfloor.income-event-deemed")] == [2e6]
