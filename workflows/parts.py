"""Give each open part of a stream a child workflow, and wake only those that have changed."""

import asyncio
from collections.abc import Callable
from functools import partial

from temporalio import workflow
from temporalio.exceptions import ApplicationError, WorkflowAlreadyStartedError

from workflows.payloads import WAKE, Matter, Progress

# Temporal limits the signals and children that one run may have pending.
_AT_ONCE = 100
MOST_HISTORY = 2000

Ended = Callable[["asyncio.Future[None]"], None]


class Parts:
    def __init__(self, stream: str, marks: dict[str, str], look_again: Callable[[], None]) -> None:
        self._stream, self._look_again = stream, look_again
        self.marks = marks
        self.digest = ""
        """Empty unless `marks` are exactly those that the ledger last gave."""

    async def follow(self, progress: Progress) -> None:
        """One batch at a time, so that the run can continue as new between two."""
        parts = progress.parts
        names = sorted(parts.keys() | self.marks.keys())
        changed = [name for name in names if parts.get(name) != self.marks.get(name)]
        self.digest = progress.digest
        if len(changed) > _AT_ONCE:
            self._fall_behind()
        await asyncio.gather(*(self._mark(name, parts.get(name)) for name in changed[:_AT_ONCE]))

    async def _mark(self, name: str, mark: str | None) -> None:
        known = self.marks.pop(name, None) is not None
        if mark is not None:
            self.marks[name] = mark
        part, ended = Matter(self._stream, name), partial(self._ended, name)
        await wake_part(part, known=known, is_open=mark is not None, ended=ended)

    def _ended(self, name: str, child: "asyncio.Future[None]") -> None:
        """If the ledger still has the matter open, as after a termination, it is started again."""
        if not child.cancelled():
            child.exception()  # or asyncio would log that nobody had asked for it
            if self.marks.pop(name, None) is not None:
                self._fall_behind()

    def _fall_behind(self) -> None:
        self.digest = ""
        self._look_again()


def history_is_full() -> bool:
    info = workflow.info()
    return info.get_current_history_length() > MOST_HISTORY or info.is_continue_as_new_suggested()


async def wake_part(
    part: Matter, *, known: bool, is_open: bool, ended: Ended | None = None
) -> None:
    if is_open and not known and await _started(part, ended):
        return
    try:
        await workflow.get_external_workflow_handle(part.workflow_id).signal(WAKE)
    except ApplicationError:  # it has ended, or its history was lost
        if is_open:
            await _started(part, ended)


async def _started(part: Matter, ended: Ended | None) -> bool:
    """A part's workflow is named for its kind. It outlives a parent that continues as new."""
    try:
        child = await workflow.start_child_workflow(
            part.name.partition("/")[0],
            part,
            id=part.workflow_id,
            parent_close_policy=workflow.ParentClosePolicy.ABANDON,
        )
    except WorkflowAlreadyStartedError:
        return False
    if ended:
        child.add_done_callback(ended)
    return True
