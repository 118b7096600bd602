"""The one activity: do whatever is due, and say when to come back. It is safe to repeat."""

import asyncio

import structlog
from temporalio import activity
from temporalio.exceptions import ApplicationError, ApplicationErrorCategory

from domain.duties import WHOLE
from domain.procedure import Task, tasks
from domain.refusals import Unusable
from ledger.ledger import Ledger
from workflows.payloads import ATTEND, Matter, Progress

_HEARTBEAT_SECONDS = 2

log = structlog.get_logger()


class Activities:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    @activity.defn(name=ATTEND)
    async def attend(self, matter: Matter) -> Progress:
        # A large auction takes a while. Heartbeats tell that apart from a worker that has died.
        work = asyncio.ensure_future(asyncio.to_thread(attend, self._ledger, matter))
        while not (await asyncio.wait([work], timeout=_HEARTBEAT_SECONDS))[0]:
            activity.heartbeat()
        try:
            return work.result()
        except Unusable as error:  # such as an outage: it is tried again, and needs no traceback
            log.error("cannot attend; trying again", stream=matter.stream, cause=str(error))
            raise ApplicationError(str(error), category=ApplicationErrorCategory.BENIGN) from None


def attend(ledger: Ledger, matter: Matter) -> Progress:
    """Tasks are done in the stream's order, whichever matter's timer fired."""
    while done := ledger.do_next_task(matter.stream):
        log.debug("task done", stream=matter.stream, kind=done[-1].event.kind, events=len(done))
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
