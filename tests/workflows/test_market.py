"""The Capacity Market's matters, on a real Temporal server."""

from temporalio.service import RPCError

from tests.domain.capacity.market import LiveMarket
from tests.domain.capacity.test_auctions_and_cover import post, prequalified
from tests.support import london
from tests.workflows.live import eventually
from tests.workflows.saved import save_if_asked
from workers.embedded import embedded_server
from workers.worker import working

COVER, AUCTION = "capacity-cover/T-4/X", "capacity-auction/T-4"
REVIEW, DECISION = "capacity-review/prequalification/T-4/X", {"decision": "prequalification/T-4/X"}


async def test_an_auction_a_review_and_credit_cover_each_have_a_workflow(tmp_path):
    market = prequalified(LiveMarket(tmp_path, "2016-09-23T09:00"))
    market.do("request-review", "P", **DECISION, grounds="No cover is needed.")
    async with embedded_server(None) as client, working(client, market.ledger, poll_seconds=0.02):

        def handle(matter):
            return client.get_workflow_handle(f"market/{matter}")

        async def reach(status, *matters):
            async def reached():
                try:
                    return {(await handle(m).describe()).status.name for m in matters} == {status}
                except RPCError:  # one has not started yet
                    return False

            await eventually(reached)

        async def overdue():
            return market.events("duty-overdue")

        await reach("RUNNING", AUCTION, REVIEW, COVER)
        post(market, 100_000)
        await reach("COMPLETED", COVER)
        # Nothing is appended, so only a timer can notice that the review is late.
        market.ledger.clock.now = london("2016-10-17T09:00")
        await eventually(overdue)
        assert any("review" in each.duty for each in await overdue())
        market.do("decide-review", **DECISION, overturned=False, reasons="It is needed.")
        await reach("COMPLETED", REVIEW)
        for matter in (AUCTION, REVIEW, COVER):
            save_if_asked(await handle(matter).fetch_history())
        save_if_asked(await client.get_workflow_handle("market").fetch_history())
    assert market.passes_audit()
