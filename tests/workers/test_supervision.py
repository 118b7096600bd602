import asyncio

import pytest

from workers.supervision import supervised


async def test_a_failure_beside_the_block_stops_it_with_that_error():
    async def fail():
        raise LookupError

    with pytest.raises(LookupError):
        async with supervised(fail()):
            await asyncio.sleep(30)


async def test_nothing_is_left_running_after_the_block():
    before = asyncio.all_tasks()
    async with supervised(asyncio.sleep(30)):
        await asyncio.sleep(0)
    assert asyncio.all_tasks() == before
