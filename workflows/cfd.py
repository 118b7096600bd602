"""An allocation round, stage by stage. A workflow never takes a person's decision: it waits."""

from temporalio import workflow

from workflows.payloads import Matter
from workflows.procedure import Procedure


@workflow.defn(name="cfd")
class RoundWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.wait_out("announced")
        await self.wait_out("applications")
        # Each timetable, review and appeal now has a child. An appeal can outlast the results.
        await self.see_out()


@workflow.defn(name="timetable")
class TimetableWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.wait_out("qualification")
        await self.wait_out("reviews and appeals")
        # A re-run goes round again.
        while self.progress.stage in ("assessment", "bidding", "auction", "audit", "directions"):
            await self.wait_out("assessment")
            await self.wait_out("bidding")
            await self.wait_out("auction")
            await self.wait_out("audit")
            await self.wait_out("directions")
        await self.see_out()


@workflow.defn(name="review")
class ReviewWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.see_out()


@workflow.defn(name="appeal")
class AppealWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        # The court may remit an appeal to the Authority.
        while self.progress.stage in ("authority", "court"):
            await self.wait_out("authority")
            await self.wait_out("court")
        await self.see_out()


WORKFLOWS = (RoundWorkflow, TimetableWorkflow, ReviewWorkflow, AppealWorkflow)
