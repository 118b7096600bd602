"""The workflow of every stream and matter: wait for the next deadline, then do its task.

The order of a procedure is in the domain's agenda, where the audit can replay it. A workflow
remembers nothing that the ledger does not, so one that is lost can be started afresh.

A stream's workflow keeps the earliest deadline of all its matters, and does each task. A matter's
child keeps its own deadline too, and acts a little later. So either can be lost.
"""

import asyncio
from collections.abc import Sequence
from datetime import timedelta

from temporalio import workflow
from temporalio.common import RawValue, RetryPolicy

# Or the sandbox would import them again for every run.
with workflow.unsafe.imports_passed_through():
    from workflows.parts import Parts, history_is_full
    from workflows.payloads import (
        DO_TASK,
        LOOK,
        NEXT_DEADLINE,
        STAGE,
        STANDING,
        WAKE,
        Enquiry,
        Matter,
        Progress,
        Resumed,
        Standing,
    )
    from workflows.superseded import Superseded

# The database may be down for hours, and a round must outlast that.
_RETRY = RetryPolicy(maximum_interval=timedelta(seconds=30))
# The worker's clock and the server's can disagree, and a negative sleep is an error.
_SHORTEST_SLEEP = timedelta(seconds=1)
_PARENTS_TURN = timedelta(seconds=30)
# A child whose parent was lost may never be told that its matter has closed.
_SLEEP_WITH_NO_DEADLINE = timedelta(days=7)
_LOOKING = "Look at the ledger"


@workflow.defn(dynamic=True)
class Procedure(Superseded):
    """Its type in Temporal is the scheme, such as "cfd", or the kind of matter: "review"."""

    def __init__(self) -> None:
        super().__init__()
        self._progress = Progress(None)
        self._timer: asyncio.Task[None] | None = None
        self._timer_is_for: object = None
        self._published: object = None

    @workflow.signal(name=WAKE)
    def wake(self) -> None:
        """The ledger has changed. Any number of these cause one more look."""
        self.woken = True

    @workflow.query(name=STANDING)
    def standing(self) -> Standing:
        return Standing(self._progress.stage, self._progress.task, self._progress.due)

    @workflow.run
    async def run(self, arguments: Sequence[RawValue]) -> None:
        self._matter = workflow.payload_converter().from_payload(arguments[0].payload, Resumed)
        stream, name = self._matter.stream, self._matter.name
        if not workflow.patched("named-tasks"):
            await self.replay_and_hand_over(Matter(stream, name))
            return
        self._parts = Parts(stream, self._matter.marks, self.wake)
        await self._look()
        while self._progress.stage or self._progress.task or self.woken:
            if history_is_full():
                workflow.continue_as_new(Resumed(stream, name, self._parts.marks))
            if (self._progress.is_due and not name) or await self._deadline_comes():
                await self._ask(DO_TASK, self._progress.task)
            else:
                await self._look()
        if timer := self._timer:  # so that the history shows that the deadline has gone
            timer.cancel()
            await workflow.wait_condition(timer.done)

    async def _deadline_comes(self) -> bool:
        """False if the ledger must be looked at first. A timer runs on until its deadline moves."""
        if self.woken:
            return False
        progress = self._progress
        if not self._timer or self._timer_is_for != (progress.task, progress.wake_at):
            if self._timer:
                self._timer.cancel()
            self._timer = asyncio.create_task(self._sleep(progress))
            self._timer_is_for = (progress.task, progress.wake_at)
        timer = self._timer
        await workflow.wait_condition(lambda: self.woken or timer.done())
        if timer.done():
            self._timer = None
        return not self.woken and progress.task is not None

    async def _sleep(self, progress: Progress) -> None:
        if progress.wake_at is None:
            await workflow.sleep(_SLEEP_WITH_NO_DEADLINE, summary="No deadline is running")
            return
        sleep = max(progress.wake_at - workflow.now(), _SHORTEST_SLEEP)
        if self._matter.name:
            sleep += _PARENTS_TURN
        await workflow.sleep(sleep, summary=_deadline(progress))

    def _enquiry(self) -> Enquiry:
        self.woken = False
        return Enquiry(self._matter.stream, self._matter.name, self._parts.digest)

    async def _look(self) -> None:
        """A stream's look is local, so that it adds one event to the history. A child's is not,
        since hundreds may look at once, and a slow local activity holds up its workflow's task.
        """
        if self._matter.name:
            await self._ask(LOOK, _LOOKING)
            return
        enquiry = self._enquiry()
        progress = await workflow.execute_local_activity(
            LOOK,
            enquiry,
            result_type=Progress,
            start_to_close_timeout=timedelta(minutes=10),
            retry_policy=_RETRY,
            local_retry_threshold=timedelta(seconds=2),
            summary=_LOOKING,
        )
        await self._note(progress, enquiry)

    async def _ask(self, activity: str, summary: str | None) -> None:
        enquiry = self._enquiry()
        progress = await workflow.execute_activity(
            activity,
            enquiry,
            result_type=Progress,
            start_to_close_timeout=timedelta(hours=1),
            heartbeat_timeout=timedelta(seconds=10),
            retry_policy=_RETRY,
            summary=summary,
        )
        await self._note(progress, enquiry)

    async def _note(self, progress: Progress, enquiry: Enquiry) -> None:
        self._progress = progress
        self._publish(progress)
        if progress.digest != enquiry.digest:
            await self._parts.follow(progress)

    def _publish(self, progress: Progress) -> None:
        stage, due = progress.stage or "over", progress.due
        next_deadline = _deadline(progress) if due else "none"
        workflow.set_current_details(f"Stage: `{stage}`\n\nNext deadline: {next_deadline}")
        if progress.searchable and self._published != (stage, due):
            deadline = NEXT_DEADLINE.value_set(due) if due else NEXT_DEADLINE.value_unset()
            workflow.upsert_search_attributes([STAGE.value_set(stage), deadline])
            self._published = (stage, due)


def _deadline(progress: Progress) -> str:
    return f"{progress.task}, at {progress.due:%Y-%m-%d %H:%M} UTC"
