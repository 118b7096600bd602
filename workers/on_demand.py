"""A worker for a rehearsal, whose director is the only other writer and so needs no follower."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

from temporalio.client import Client
from temporalio.service import RPCError

from domain.refusals import Unusable
from ledger.ledger import Ledger
from workers.activities import Activities
from workers.follower import wake
from workers.worker import worker_for

_PATIENCE_SECONDS = 600
_WAKE_AGAIN_SECONDS = 5


@asynccontextmanager
async def working_on_demand(
    client: Client, ledger: Ledger, stream: str
) -> AsyncIterator[Callable[[], Awaitable[None]]]:
    """Gives a function that wakes the workflow if a task is due, and waits until none is."""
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

    async with worker_for(client, Activities(ledger, client, acted.set)):
        yield settled
