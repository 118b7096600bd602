from base64 import b64decode

import pytest

from tests.signed_round import SignedRound
from tests.workflows.live import YEAR, live_round


@pytest.mark.long
async def test_the_run_follows_the_release_and_temporal_holds_no_secret(tmp_path):
    async with live_round(tmp_path, SignedRound) as live:
        round = await live.at("08-07T09:00")
        for name in "AB":
            round.apply(name)
        (await live.at("09-26T09:00")).determine("A", "B")
        round.give_budget()
        await live.at("10-27T09:00")
        round.do("give-notice-of-auction", opens=f"{YEAR}-11-11", closes=f"{YEAR}-11-17")
        round.commit().publish()
        (await live.at("11-11T09:00")).bid("A", "61.37")
        (await live.at("11-19T09:00")).reveal()
        await live.at("11-20T09:00")
        assert live.times("cfd.run-started") == []

        round.release()
        await live.at()
        assert len(live.times("cfd.run-started")) == 1
        histories = [await live.handle(name).fetch_history() for name in ("", "timetable/main")]
        held = b"".join(event.SerializeToString() for each in histories for event in each.events)
        [[key]] = [each.keys for each in round.events("keys-released")]
        assert b"Run the allocation" in held
        assert key.secret.encode() not in held
        assert b64decode(key.secret) not in held
