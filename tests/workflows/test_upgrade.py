"""Workflows that version 0.1.0 started are taken over, on a real server, with no manual step."""

from temporalio import activity
from temporalio.worker import Replayer, UnsandboxedWorkflowRunner, Worker

from tests.workflows import release_0_1_0
from tests.workflows.live import eventually
from tests.workflows.reviews import Reviews
from tests.workflows.saved import save_if_asked
from workers.embedded import embedded_server
from workers.follower import wake
from workers.worker import WORKFLOWS, working
from workflows.payloads import TASK_QUEUE


async def test_running_workflows_of_the_release_carry_on(tmp_path):
    async with embedded_server(None) as client:
        round = Reviews(tmp_path, client, "AB")

        @activity.defn
        async def attend(matter: release_0_1_0.Matter):
            return release_0_1_0.attend(round.ledger, matter)

        async with Worker(
            client,
            task_queue=TASK_QUEUE,
            workflows=release_0_1_0.WORKFLOWS,
            activities=[attend],
            workflow_runner=UnsandboxedWorkflowRunner(),
            max_cached_workflows=0,  # or the server would wait for this worker to come back
        ):
            await wake(client, "round", "cfd")
            old = {name: await round.asleep(name) for name in ("review/A", "review/B", "")}
        round.decide("A")  # while no worker runs

        async with working(client, round.ledger, poll_seconds=0.02):
            await round.reaches("review/A", "COMPLETED")
            for name, run in old.items():
                await round.reaches(name, "CONTINUED_AS_NEW", run)
                history = await round.handle(name, run).fetch_history()
                await Replayer(workflows=WORKFLOWS).replay_workflow(history)
            save_if_asked(history, "handed-over")

            round.miss_the_reviews()
            await wake(client, "round", "cfd")
            await eventually(round.review_is_overdue)
            round.decide("B")
            await round.reaches("review/B", "COMPLETED")
