"""A worker for a rehearsal, whose director is the only other writer and so needs no follower."""

import asyncio
import os
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

from temporalio.client import Client
from temporalio.service import RPCError

from domain.refusals import Unusable
from ledger.ledger import Ledger
from workers.activities import Activities, Job, attend
from workers.follower import wake
from workers.worker import worker_for
from workflows.payloads import Enquiry, Progress

_PATIENCE_SECONDS = 600
_WAKE_AGAIN_SECONDS = 5


class _OnDemand(Activities):
    """For a server that is in memory, and whose history nobody can look at.

    Each trip to it is slow, so the workflow's look does whatever is due, and nothing is made
    searchable. No matter has a child workflow: one acts only if its parent is lost, and here
    the next waking would start the parent again.
    """

    def __init__(self, ledger: Ledger, client: Client, acted: Callable[[], None]) -> None:
        super().__init__(ledger, client)
        self._acted = acted

    async def _answer(self, job: Job, enquiry: Enquiry) -> Progress:
        progress = await self._run(attend, enquiry)
        self._acted()
        return replace(progress, parts={}, digest="")


@asynccontextmanager
async def working_on_demand(
    client: Client, ledger: Ledger, stream: str
) -> AsyncIterator[Callable[[], Awaitable[None]]]:
    """Gives a function that wakes the workflow if a task is due, and waits until none is."""
    # A look that holds a large auction is rightly slow, and Temporal has no other setting for this.
    os.environ.setdefault("TEMPORAL_WORKFLOW_TASK_DURATION_WARN_SECONDS", str(_PATIENCE_SECONDS))
    first_kind, acted = ledger.store.streams()[stream], asyncio.Event()

    def busy() -> bool:
        due = ledger.next_task_due(stream)
        return due is not None and due <= ledger.now(stream)

    async def settled() -> None:
        patience = time.monotonic() + _PATIENCE_SECONDS
        while True:
            acted.clear()  # before looking, so that a task done meanwhile is not waited for
            if not await asyncio.to_thread(busy):
                return
            if time.monotonic() > patience:
                raise Unusable(f"The workflow of {stream} has stalled. Its log says why.")
            with suppress(RPCError):  # it is tried again
                await wake(client, stream, first_kind)
            with suppress(TimeoutError):
                await asyncio.wait_for(acted.wait(), _WAKE_AGAIN_SECONDS)

    # The sandbox is there so that a history can be replayed, and this one is thrown away.
    async with worker_for(client, _OnDemand(ledger, client, acted.set), sandboxed=False):
        yield settled
