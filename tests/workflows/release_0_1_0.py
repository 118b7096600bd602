"""The workflows of an allocation round as version 0.1.0 had them. Never change this copy."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from temporalio import workflow
from temporalio.common import RetryPolicy
from temporalio.exceptions import ApplicationError, WorkflowAlreadyStartedError

from domain.duties import WHOLE
from domain.procedure import Task, tasks
from ledger.ledger import Ledger

ATTEND = "attend"
WAKE = "wake"


@dataclass(frozen=True)
class Matter:
    """A stream, or a part of one that has a procedure of its own, such as "review/A"."""

    stream: str
    name: str = ""

    @property
    def workflow_id(self) -> str:
        return f"{self.stream}/{self.name}" if self.name else self.stream


@dataclass(frozen=True)
class Progress:
    """Where a matter stands, once all that was due has been done."""

    stage: str | None
    """None when the matter is over."""
    wake_at: datetime | None = None
    """When the next thing falls due, in real time."""
    due: datetime | None = None
    """The same moment on the stream's own clock, kept because a timer may fire late."""
    parts: dict[str, str] = field(default_factory=dict)
    """For a whole stream: each open matter, with a mark that changes when it must be woken."""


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


@workflow.defn(name="cfd")
class RoundWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.wait_out("announced")
        await self.wait_out("applications")
        # Each timetable, review and appeal now has a child. An appeal can outlast the results.
        await self.see_out()


@workflow.defn(name="timetable")
class TimetableWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.wait_out("qualification")
        await self.wait_out("reviews and appeals")
        # A re-run goes round again.
        while self.progress.stage in ("assessment", "bidding", "auction", "audit", "directions"):
            await self.wait_out("assessment")
            await self.wait_out("bidding")
            await self.wait_out("auction")
            await self.wait_out("audit")
            await self.wait_out("directions")
        await self.see_out()


@workflow.defn(name="review")
class ReviewWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.see_out()


@workflow.defn(name="appeal")
class AppealWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        # The court may remit an appeal to the Authority.
        while self.progress.stage in ("authority", "court"):
            await self.wait_out("authority")
            await self.wait_out("court")
        await self.see_out()


WORKFLOWS = (RoundWorkflow, TimetableWorkflow, ReviewWorkflow, AppealWorkflow)


def attend(ledger: Ledger, matter: Matter) -> Progress:
    """Tasks are done in the stream's order, whichever matter's timer fired."""
    while ledger.do_next_task(matter.stream):
        pass
    with ledger.reading(matter.stream) as state:
        stages, waiting = state.matters(), tasks(state)
        offset = ledger.offset(matter.stream)
    first: dict[str, Task] = {}
    for task in waiting:
        first.setdefault(task.matter if task.matter in stages else WHOLE, task)

    def progress(name: str) -> Progress:
        due = first[name].due if name in first else None
        stage = str(stages[name]) if name in stages else None
        return Progress(stage, due - offset if due else None, due)

    own = progress(matter.name)
    if matter.name != WHOLE:
        return own
    parts = {name: progress(name) for name in stages if name != WHOLE}
    marks = {name: f"{part.stage} {part.wake_at}" for name, part in parts.items()}
    return Progress(own.stage, own.wake_at, own.due, marks)
