"""Follow the ledger, and wake the workflow of each stream that changes."""

import asyncio
import time
from collections.abc import Collection
from datetime import timedelta

import structlog
from temporalio.client import Client
from temporalio.service import RPCError

from ledger.ledger import Ledger
from ledger.store import StoreUnavailable
from workflows.payloads import TASK_QUEUE, WAKE, Matter

_PAUSE_AFTER_FAILURE = 1
_LONGEST_PAUSE = 10

log = structlog.get_logger()


async def wake(client: Client, stream: str, first_kind: str) -> None:
    """Start the stream's workflow if it is not running. Its type is the scheme's name."""
    await client.start_workflow(
        first_kind.partition(".")[0],
        Matter(stream),
        id=stream,
        task_queue=TASK_QUEUE,
        start_signal=WAKE,
        rpc_timeout=timedelta(seconds=10),
    )


async def follow(
    client: Client, ledger: Ledger, poll_seconds: float, only: Collection[str] | None = None
) -> None:
    """It keeps no position. Every stream is woken at the start and after any failure, which also
    restarts whatever Temporal has lost.
    """
    while True:
        try:
            await _follow(client, ledger, poll_seconds, only)
        except StoreUnavailable as error:
            log.warning("cannot follow the ledger; trying again", cause=str(error))
            await asyncio.sleep(_PAUSE_AFTER_FAILURE)


async def _follow(
    client: Client, ledger: Ledger, poll_seconds: float, only: Collection[str] | None
) -> None:
    position = await asyncio.to_thread(ledger.store.position)
    streams = await asyncio.to_thread(ledger.store.streams)
    changed = set(streams)
    refused = _Refusals()
    while True:
        for stream in refused.turns(changed):
            if only is None or stream in only:
                try:
                    await wake(client, stream, streams[stream])
                except RPCError as error:
                    refused.add(stream, error)
                else:
                    if stream in refused:  # Temporal may have been away, and lost the others
                        return
        await asyncio.sleep(poll_seconds)
        position, rows = await asyncio.to_thread(ledger.store.since, position)
        streams |= {row.stream: row.kind for row in rows if row.number == 1 and row.is_event}
        changed = {row.stream for row in rows if row.is_event}


class _Refusals:
    """A stream that Temporal did not take is tried again later, and holds up no other."""

    def __init__(self) -> None:
        self._pauses: dict[str, float] = {}
        self._again_at: dict[str, float] = {}

    def turns(self, changed: set[str]) -> list[str]:
        again = [stream for stream, at in self._again_at.items() if at <= time.monotonic()]
        return [*sorted(changed - self._again_at.keys()), *again]

    def add(self, stream: str, error: RPCError) -> None:
        log.warning("cannot wake a workflow; trying again", stream=stream, cause=str(error))
        pause = self._pauses.get(stream, _PAUSE_AFTER_FAILURE)
        self._again_at[stream] = time.monotonic() + pause
        self._pauses[stream] = min(2 * pause, _LONGEST_PAUSE)

    def __contains__(self, stream: str) -> bool:
        return stream in self._again_at
