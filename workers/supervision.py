"""What makes time pass is started again after an outage. Any other failure stops the process."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AbstractAsyncContextManager, asynccontextmanager

import structlog

from domain.refusals import Unusable

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.1, 30

log = structlog.get_logger()


class Outage(Unusable):
    """A part has failed, and may work if it is started again."""


@asynccontextmanager
async def supervised(endless: Coroutine[None, None, None]) -> AsyncIterator[None]:
    """Run `endless` beside the block. If it fails, the block stops with its error."""
    block = asyncio.current_task()
    assert block
    beside = asyncio.create_task(endless)
    beside.add_done_callback(lambda task: task.cancelled() or block.cancel())
    try:
        yield
    finally:
        if beside.done():
            block.uncancel()
            beside.result()
        beside.cancel()
        await asyncio.wait([beside])


@asynccontextmanager
async def kept_running(
    part: Callable[[], AbstractAsyncContextManager[None]],
) -> AsyncIterator[None]:
    """Run `part` beside the block, which begins once it has started or met an `Outage`.

    Any other fault at the first start is one of setting up, and is raised.
    """
    tried, ended, clock = asyncio.Event(), asyncio.Event(), asyncio.get_running_loop().time

    async def keep() -> None:
        pause = _FIRST_PAUSE_SECONDS
        while True:
            began, up = clock(), False
            try:
                async with part():
                    if tried.is_set():
                        log.info("started again")
                    up = True
                    tried.set()
                    await asyncio.Event().wait()
            except (Unusable, OSError) as error:
                if not isinstance(error, Outage) and (up or not tried.is_set()):
                    raise
                log.error("tasks are waiting; starting again", cause=str(error))
            if ended.is_set():  # an outage met while stopping takes the place of the cancellation
                raise asyncio.CancelledError
            tried.set()
            if clock() - began > _LONGEST_PAUSE_SECONDS:
                pause = _FIRST_PAUSE_SECONDS
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    # A task of its own, so that an outage cancels the part and never the block.
    async with supervised(keep()):
        try:
            await tried.wait()
            yield
        finally:
            ended.set()
