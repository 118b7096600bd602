"""A Temporal worker for every scheme, with the follower that wakes it."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager

from temporalio.client import Client
from temporalio.worker import Worker

from ledger.ledger import Ledger
from workers.activities import Activities
from workers.follower import follow
from workers.supervision import supervised
from workflows.payloads import TASK_QUEUE
from workflows.procedure import Procedure

WORKFLOWS: list[type] = [Procedure]


@asynccontextmanager
async def working(
    client: Client, ledger: Ledger, poll_seconds: float = 0.5, only: Collection[str] | None = None
) -> AsyncIterator[None]:
    """Carry streams forward for as long as the block runs."""
    activities = Activities(ledger, client).all
    worker = Worker(client, task_queue=TASK_QUEUE, workflows=WORKFLOWS, activities=activities)
    async with worker, supervised(follow(client, ledger, poll_seconds, only)):
        yield
