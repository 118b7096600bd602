"""What every workflow does: attend to what is due, then wait for a timer or for the ledger.

A workflow remembers nothing that the ledger does not, so one that is lost can be started afresh.
"""

from contextlib import suppress
from datetime import timedelta

from temporalio import workflow
from temporalio.common import RetryPolicy
from temporalio.exceptions import ApplicationError, WorkflowAlreadyStartedError

from workflows.payloads import ATTEND, WAKE, Matter, Progress

# The database may be down for hours, and a round must outlast that.
_RETRY = RetryPolicy(maximum_interval=timedelta(seconds=30))
# The worker's clock and the server's can disagree, and a negative sleep is an error.
_SHORTEST_SLEEP = timedelta(seconds=1)
# Should a wake-up ever be lost, the matter is looked at again within this time.
_LONGEST_SLEEP = timedelta(days=7)
_MOST_HISTORY = 2000


class Procedure:
    def __init__(self) -> None:
        self._woken = False
        self._marks: dict[str, str] = {}

    @workflow.signal(name=WAKE)
    def wake(self) -> None:
        """The ledger has changed. Any number of these cause one more look."""
        self._woken = True

    async def begin(self, matter: Matter) -> None:
        self.matter = matter
        await self._attend()

    async def wait_out(self, *stages: str) -> None:
        while self.progress.stage in stages:
            await self._wait()

    async def see_out(self) -> None:
        """Wait until the matter is over, with no wake-up left unanswered."""
        while self.progress.stage is not None or self._woken:
            await self._wait()

    async def _wait(self) -> None:
        wake_at = self.progress.wake_at
        sleep = wake_at - workflow.now() if wake_at else _LONGEST_SLEEP
        with suppress(TimeoutError):
            await workflow.wait_condition(
                lambda: self._woken, timeout=min(max(sleep, _SHORTEST_SLEEP), _LONGEST_SLEEP)
            )
        await self._attend()
        # Only after attending: the next run would not know to wake a part that has just closed.
        if workflow.info().get_current_history_length() > _MOST_HISTORY:
            workflow.continue_as_new(self.matter)

    async def _attend(self) -> None:
        self._woken = False
        self.progress: Progress = await workflow.execute_activity(
            ATTEND,
            self.matter,
            result_type=Progress,
            start_to_close_timeout=timedelta(hours=1),
            heartbeat_timeout=timedelta(seconds=10),
            retry_policy=_RETRY,
        )
        parts, marks = self.progress.parts, self._marks
        for name in sorted(parts.keys() | marks.keys()):
            if parts.get(name) != marks.get(name):
                await self._wake_part(Matter(self.matter.stream, name), start=name in parts)
        self._marks = parts

    async def _wake_part(self, part: Matter, *, start: bool) -> None:
        if start and part.name not in self._marks and await _started(part):
            return
        try:
            await workflow.get_external_workflow_handle(part.workflow_id).signal(WAKE)
        except ApplicationError:  # it has ended, or its history was lost
            if start:
                await _started(part)


async def _started(part: Matter) -> bool:
    """A part's workflow is named for its kind. It outlives a parent that continues as new."""
    try:
        await workflow.start_child_workflow(
            part.name.partition("/")[0],
            part,
            id=part.workflow_id,
            parent_close_policy=workflow.ParentClosePolicy.ABANDON,
        )
    except WorkflowAlreadyStartedError:
        return False
    return True
