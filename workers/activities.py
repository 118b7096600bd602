"""Look at the ledger, or do a task that is due. Each is safe to repeat."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

import structlog
from temporalio import activity
from temporalio.client import Client
from temporalio.exceptions import ApplicationError, ApplicationErrorCategory

from domain.refusals import Unusable
from ledger.ledger import Ledger
from workers.progress import progress_of
from workers.search_attributes import SearchAttributes
from workflows.payloads import ATTEND, DO_TASK, LOOK, Enquiry, Matter, Progress

_HEARTBEAT_SECONDS = 2

Job = Callable[[Ledger, Matter], Progress]

log = structlog.get_logger()


class Activities:
    def __init__(self, ledger: Ledger, client: Client) -> None:
        self._ledger, self._search_attributes = ledger, SearchAttributes(client)
        self.all: list[Callable[..., object]] = [self.look, self.do_task, self.attend]

    @activity.defn(name=LOOK)
    async def look(self, enquiry: Enquiry) -> Progress:
        return await self._answer(progress_of, enquiry)

    @activity.defn(name=DO_TASK)
    async def do_task(self, enquiry: Enquiry) -> Progress:
        """A child acts only if its parent has not, and then earlier tasks may be waiting too."""
        return await self._answer(attend if enquiry.name else do_task, enquiry)

    @activity.defn(name=ATTEND)
    async def attend(self, matter: Matter) -> Progress:
        """A run of version 0.1.0 may have been waiting for this when its worker stopped."""
        return await self._run(attend, matter)

    async def _answer(self, job: Job, enquiry: Enquiry) -> Progress:
        progress = await self._run(job, enquiry)
        parts = {} if progress.digest == enquiry.digest else progress.parts
        return replace(progress, parts=parts, searchable=await self._search_attributes.exist())

    async def _run(self, job: Job, matter: Matter) -> Progress:
        # A large auction takes a while. Heartbeats tell that apart from a worker that has died.
        work = asyncio.ensure_future(asyncio.to_thread(job, self._ledger, matter))
        while not (await asyncio.wait([work], timeout=_HEARTBEAT_SECONDS))[0]:
            if not activity.info().is_local:
                activity.heartbeat()
        try:
            return work.result()
        except Unusable as error:  # such as an outage: it is tried again, and needs no traceback
            log.error("cannot attend; trying again", stream=matter.stream, cause=str(error))
            raise ApplicationError(str(error), category=ApplicationErrorCategory.BENIGN) from None


def do_task(ledger: Ledger, matter: Matter) -> Progress:
    """A rehearsal does all that is due at once, since each activity is a trip to the server."""
    with ledger.reading(matter.stream) as state:
        rehearsal = state.rehearsal
    if rehearsal:
        return attend(ledger, matter)
    _did_next_task(ledger, matter.stream)
    return progress_of(ledger, matter)


def attend(ledger: Ledger, matter: Matter) -> Progress:
    """All that is due, in the stream's order, whichever matter's timer fired."""
    while _did_next_task(ledger, matter.stream):
        pass
    return progress_of(ledger, matter)


def _did_next_task(ledger: Ledger, stream: str) -> bool:
    if done := ledger.do_next_task(stream):
        log.debug("task done", stream=stream, kind=done[-1].event.kind, events=len(done))
    return bool(done)
