"""A stream that Temporal refuses, or that cannot be read, holds up no other."""

from strikebook.installation.operations.workflows import restart_streams
from tests.workflows.reviews import Reviews
from workers.embedded import embedded_server
from workers.worker import working

# Temporal refuses so long an id, and the ledger can read no stream of the other name.
BAD = {"a" * 2000: "cfd.round-opened", "b-unreadable": "cfd.round-opened"}


async def test_later_streams_still_get_a_workflow(tmp_path, monkeypatch):
    async with embedded_server(None) as client:
        round = Reviews(tmp_path, client, "A")
        streams = BAD | round.ledger.store.streams()
        monkeypatch.setattr(round.ledger.store, "streams", lambda: dict(streams))
        assert await restart_streams(client, round.ledger) == ["round"]
        await round.handle().terminate()

        async with working(client, round.ledger, poll_seconds=0.02):
            await round.asleep("review/A")
            round.decide("A")
            await round.reaches("review/A", "COMPLETED")
