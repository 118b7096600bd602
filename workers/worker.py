"""A Temporal worker for every scheme, with the follower that wakes it."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager

from temporalio.client import Client
from temporalio.worker import UnsandboxedWorkflowRunner, Worker
from temporalio.worker.workflow_sandbox import SandboxedWorkflowRunner

from ledger.ledger import Ledger
from workers.activities import Activities
from workers.follower import follow
from workers.supervision import supervised
from workflows.payloads import TASK_QUEUE
from workflows.procedure import Procedure

WORKFLOWS: list[type] = [Procedure]


def worker_for(client: Client, activities: Activities, *, sandboxed: bool = True) -> Worker:
    return Worker(
        client,
        task_queue=TASK_QUEUE,
        workflows=WORKFLOWS,
        workflow_runner=SandboxedWorkflowRunner() if sandboxed else UnsandboxedWorkflowRunner(),
        activities=activities.all,
        build_id=TASK_QUEUE,  # nothing is routed by it, and the default hashes every module
    )


@asynccontextmanager
async def working(
    client: Client, ledger: Ledger, poll_seconds: float = 0.5, only: Collection[str] | None = None
) -> AsyncIterator[None]:
    """Carry streams forward for as long as the block runs."""
    worker = worker_for(client, Activities(ledger, client))
    async with worker, supervised(follow(client, ledger, poll_seconds, only)):
        yield
