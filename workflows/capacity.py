"""The Capacity Market. Each month, year's end, auction, review and credit cover has a workflow.

Their steps and dates are in the domain's agenda, where the audit can replay them, so each of these
only has to see its matter out. A settled month's workflow starts again if a correction reopens it.
"""

from temporalio import workflow

from workflows.payloads import Matter
from workflows.procedure import Procedure


class _SeenOut(Procedure):
    async def follow(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.see_out()


@workflow.defn(name="capacity")
class MarketWorkflow(_SeenOut):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.follow(matter)


@workflow.defn(name="capacity-month")
class MonthWorkflow(_SeenOut):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.follow(matter)


@workflow.defn(name="capacity-year")
class YearEndWorkflow(_SeenOut):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.follow(matter)


@workflow.defn(name="capacity-auction")
class AuctionWorkflow(_SeenOut):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.follow(matter)


@workflow.defn(name="capacity-review")
class ReviewWorkflow(_SeenOut):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.follow(matter)


@workflow.defn(name="capacity-cover")
class CoverWorkflow(_SeenOut):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.follow(matter)


WORKFLOWS = (
    MarketWorkflow,
    MonthWorkflow,
    YearEndWorkflow,
    AuctionWorkflow,
    ReviewWorkflow,
    CoverWorkflow,
)
