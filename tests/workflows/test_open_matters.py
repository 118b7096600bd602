"""What a command costs, what an operator sees, and what a lost workflow loses."""

import json
import os

from temporalio.api.enums.v1 import EventType

from domain.procedure import LANDING_TIME
from tests.workflows.live import eventually
from tests.workflows.reviews import Reviews
from tests.workflows.saved import save_if_asked
from workers.embedded import embedded_server
from workers.follower import wake
from workers.worker import working
from workflows import parts
from workflows.payloads import NEXT_DEADLINE, STAGE, STANDING, Standing


def summaries(events, kind):
    return [json.loads(e.user_metadata.summary.data) for e in events if e.event_type == kind]


async def test_a_command_costs_a_few_events_however_many_reviews_are_open(tmp_path, monkeypatch):
    names = [f"R{number:03}" for number in range(200 if os.environ.get("STRIKEBOOK_LONG") else 30)]
    async with embedded_server(None) as client:
        round = Reviews(tmp_path, client, names)
        async with working(client, round.ledger, poll_seconds=0.02):
            await round.reaches("timetable/main", "RUNNING", seconds=120)
            first = await round.asleep()
            monkeypatch.setattr(parts, "MOST_HISTORY", 80)  # it must now continue as new, once
            round.decide(names[0])
            await round.reaches("", "CONTINUED_AS_NEW", first, seconds=120)
            run = await round.asleep()
            for name in names[1:3]:
                round.decide(name)
                await round.reaches(f"review/{name}", "COMPLETED", seconds=120)
            now = await round.handle().describe()
            assert now.run_id == run
            assert now.history_length < 80


async def test_an_operator_sees_the_stage_the_deadline_and_each_task(tmp_path):
    async with embedded_server(None) as client:
        round = Reviews(tmp_path, client, "A")
        async with working(client, round.ledger, poll_seconds=0.02):
            first = await round.asleep("review/A")
            review = round.handle("review/A")
            standing = await review.query(STANDING, result_type=Standing)
            [duty] = [d for d in round.live.state.agenda() if d.matter == "review/A"]
            task = f"Record if overdue, {duty.description} ({duty.rule})"
            assert standing == Standing("review", task, duty.due + LANDING_TIME)
            [timer] = summaries(await round.events("review/A"), EventType.EVENT_TYPE_TIMER_STARTED)
            assert timer == f"{task}, at {standing.next_deadline:%Y-%m-%d %H:%M} UTC"
            published = (await review.describe()).typed_search_attributes
            assert (published[STAGE], published[NEXT_DEADLINE]) == (
                "review",
                standing.next_deadline,
            )
            metadata = await review.query("__temporal_workflow_metadata")
            assert metadata.current_details == f"Stage: `review`\n\nNext deadline: {timer}"

            await review.terminate()
            await round.reaches("review/A", "RUNNING")
            assert await round.asleep("review/A") != first

            round.miss_the_reviews()
            await wake(client, "round", "cfd")
            await eventually(round.review_is_overdue)
            done = summaries(await round.events(), EventType.EVENT_TYPE_ACTIVITY_TASK_SCHEDULED)
            assert done
            assert all(each.endswith(")") for each in done)
            save_if_asked(await round.handle().fetch_history(), "restarted-child")
