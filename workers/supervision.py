"""A process that can no longer make time pass must stop, and not go on looking healthy."""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager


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
            beside.result()
        beside.cancel()
        await asyncio.wait([beside])
