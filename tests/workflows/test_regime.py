"""A cap and floor regime and each kind of its matters, on a real Temporal server."""

from domain.capfloor.procedure.state import Kind
from domain.procedure import tasks
from tests.domain.capfloor.every_act import DAYS, OPENED
from tests.domain.capfloor.regimes import LiveRegime
from tests.workflows.live import eventually
from tests.workflows.saved import save_if_asked
from workers import activities
from workers.embedded import embedded_server
from workers.worker import working


async def test_each_matter_has_a_workflow_that_follows_it_to_its_end(tmp_path, monkeypatch):
    regime, stages, look = LiveRegime(tmp_path, OPENED, {}), {}, activities.progress_of

    def watched(ledger, matter):
        progress = look(ledger, matter)
        stages[matter.name] = progress.stage
        return progress

    async def caught_up():
        with regime.ledger.reading(regime.id) as state:
            due = [task for task in tasks(state) if task.due <= regime.ledger.clock()]
            return not due and state.matters() == {name: at for name, at in stages.items() if at}

    monkeypatch.setattr(activities, "progress_of", watched)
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
        save_if_asked(await handles[0].fetch_history())
    assert regime.state.stage == "closing"
    assert [each.amount_gbp for each in regime.events("capfloor.income-event-deemed")] == [0]
