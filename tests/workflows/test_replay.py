import json

import pytest
from temporalio import workflow
from temporalio.client import WorkflowHistory
from temporalio.worker import Replayer, UnsandboxedWorkflowRunner

from domain.capfloor.procedure.state import Kind
from tests.workflows.saved import FOLDER
from workers.worker import WORKFLOWS
from workflows.payloads import Matter


def saved(kind):
    fields = json.loads((FOLDER / f"{kind}.json").read_text())
    return WorkflowHistory.from_json(fields["id"], {"events": fields["events"]})


@pytest.mark.parametrize("kind", sorted(path.stem for path in FOLDER.iterdir()))
async def test_a_saved_history_still_replays(kind):
    replayed = await Replayer(workflows=WORKFLOWS).replay_workflow(saved(kind))
    assert replayed.replay_failure is None


def test_every_cap_and_floor_workflow_has_a_saved_history():
    names = {"capfloor", *Kind}
    assert names - {path.stem for path in FOLDER.iterdir()} == set()


@workflow.defn(name="review")
class ChangedReview:
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await workflow.sleep(1)


async def test_a_changed_workflow_does_not():
    replayer = Replayer(workflows=[ChangedReview], workflow_runner=UnsandboxedWorkflowRunner())
    with pytest.raises(workflow.NondeterminismError):
        await replayer.replay_workflow(saved("review"))
