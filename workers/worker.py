"""A Temporal worker for every scheme, with the follower that wakes it."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager

from temporalio.client import Client
from temporalio.worker import Worker

from ledger.ledger import Ledger
from workers.activities import Activities
from workers.follower import follow
from workflows import cfd
from workflows.matters import TASK_QUEUE

WORKFLOWS = (*cfd.WORKFLOWS,)


@asynccontextmanager
async def working(
    client: Client, ledger: Ledger, poll_seconds: float = 0.5, only: Collection[str] | None = None
) -> AsyncIterator[None]:
    """Carry streams forward for as long as the block runs."""
    activities = [Activities(ledger).attend]
    worker = Worker(client, task_queue=TASK_QUEUE, workflows=WORKFLOWS, activities=activities)
    block = asyncio.current_task()
    assert block
    async with worker:
        follower = asyncio.create_task(follow(client, ledger, poll_seconds, only))
        # A process whose follower has died must not go on looking healthy.
        follower.add_done_callback(lambda task: task.cancelled() or block.cancel())
        try:
            yield
        finally:
            if follower.done():
                follower.result()
            follower.cancel()
            await asyncio.wait([follower])
