"""The worker for mail, with the follower that wakes each live stream's mail workflow."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import timedelta
from threading import Event
from typing import TypeVar

import structlog
from temporalio import activity
from temporalio.client import Client
from temporalio.exceptions import ApplicationError, ApplicationErrorCategory
from temporalio.service import RPCError
from temporalio.worker import Worker

from domain.refusals import Unusable
from ledger.encoding import NewerFormat, Unreadable, decode
from ledger.outbox import QUEUED_AGAIN
from ledger.store import Store
from workers.mail.postroom import Postroom
from workers.supervision import supervised
from workflows.mail import MAIL_QUEUE, QUEUE_MAIL, SEND_MAIL, MailWorkflow, workflow_id

T = TypeVar("T")
_HEARTBEAT_SECONDS = 2
# Every stream is woken this often, which brings back a workflow that was terminated or lost.
_ROUND_SECONDS = 3600
# Leaves most of the process's threads to the rounds themselves while a mail server hangs.
_AT_ONCE = 2

log = structlog.get_logger()


@asynccontextmanager
async def mailing(client: Client, post: Postroom, poll_seconds: float = 2) -> AsyncIterator[None]:
    """Send mail for as long as the block runs."""

    @activity.defn(name=QUEUE_MAIL)
    async def queue(stream: str) -> str | None:
        reminder = await _in_thread(lambda _: post.queue(stream))
        return reminder.isoformat() if reminder else None

    @activity.defn(name=SEND_MAIL)
    async def send(stream: str) -> int:
        return await _in_thread(lambda stop: post.send(stream, stop))

    worker = Worker(
        client,
        task_queue=MAIL_QUEUE,
        workflows=[MailWorkflow],
        activities=[queue, send],
        max_concurrent_activities=_AT_ONCE,
    )
    async with worker, supervised(_follow(client, post.ledger.store, poll_seconds)):
        yield


async def _in_thread(job: Callable[[Event], T]) -> T:
    stop = Event()
    work = asyncio.ensure_future(asyncio.to_thread(job, stop))
    try:
        while not (await asyncio.wait([work], timeout=_HEARTBEAT_SECONDS))[0]:
            activity.heartbeat()
        return work.result()
    except Unusable as error:
        log.error("cannot deal with mail; trying again", cause=str(error))
        raise ApplicationError(str(error), category=ApplicationErrorCategory.BENIGN) from None
    finally:
        stop.set()


async def _follow(client: Client, store: Store, poll_seconds: float) -> None:
    """It only wakes. How far a stream's mail has got is in that stream's tracking records."""
    position, next_round, changed = 0, time.monotonic(), set[str]()
    while True:
        try:
            if next_round <= time.monotonic():
                position = await asyncio.to_thread(store.position)
                changed |= set(await asyncio.to_thread(store.streams))
                next_round = time.monotonic() + _ROUND_SECONDS
            position, rows = await asyncio.to_thread(store.since, position)
        except Unusable as error:
            log.warning("cannot follow the ledger for mail; trying again", cause=str(error))
            next_round = time.monotonic()
        else:
            news = (row for row in rows if row.is_event or row.kind == QUEUED_AGAIN)
            changed |= {row.stream.partition("/")[0] for row in news}
            changed = {each for each in sorted(changed) if not await _woken(client, store, each)}
        await asyncio.sleep(poll_seconds)


async def _woken(client: Client, store: Store, stream: str) -> bool:
    try:
        first = await asyncio.to_thread(store.get, stream, 1)
        if first and decode(first.data).rehearsal_offset is None:
            await client.start_workflow(
                MailWorkflow.run,
                stream,
                id=workflow_id(stream),
                task_queue=MAIL_QUEUE,
                start_signal="wake",
                rpc_timeout=timedelta(seconds=10),
            )
    except (Unreadable, NewerFormat) as error:  # it waits for the hourly round, not the next poll
        log.error("a stream is unreadable", stream=stream, cause=str(error))
    except (RPCError, Unusable) as error:
        log.warning("cannot start on mail; trying again", stream=stream, cause=str(error))
        return False
    return True
