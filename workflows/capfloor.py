"""A cap and floor regime, and its matters. The ledger holds each clock; a workflow waits on it."""

from temporalio import workflow

from workflows.payloads import Matter
from workflows.procedure import Procedure


@workflow.defn(name="capfloor")
class RegimeWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.wait_out("before the regime")
        while self.progress.stage and self.progress.stage.startswith("period"):
            await self.wait_out(self.progress.stage)
        # The last period is assessed and paid after the Regime Duration has ended.
        await self.see_out()


@workflow.defn(name="commissioning")
class CommissioningWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.wait_out("trial")
        await self.see_out()


@workflow.defn(name="outage")
class OutageWorkflow(Procedure):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.begin(matter)
        await self.wait_out("notice")
        await self.see_out()


class Determination(Procedure):
    async def determine(self, matter: Matter) -> None:
        """Each request for information sends the matter round again, with its clock stopped."""
        await self.begin(matter)
        while self.progress.stage in ("review", "information", "determination"):
            await self.wait_out("review")
            await self.wait_out("information")
            await self.wait_out("determination")
        await self.see_out()


@workflow.defn(name="exceptional-event")
class ExceptionalEventWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


@workflow.defn(name="within-period")
class WithinPeriodWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


@workflow.defn(name="pass-through")
class PassThroughWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


@workflow.defn(name="income-event")
class IncomeEventWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


@workflow.defn(name="decommissioning")
class DecommissioningWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


@workflow.defn(name="surplus")
class SurplusWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


@workflow.defn(name="post-construction")
class PostConstructionWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


@workflow.defn(name="opex")
class OpexWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


@workflow.defn(name="true-up")
class TrueUpWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


@workflow.defn(name="model")
class ModelWorkflow(Determination):
    @workflow.run
    async def run(self, matter: Matter) -> None:
        await self.determine(matter)


WORKFLOWS: tuple[type, ...] = (
    RegimeWorkflow,
    CommissioningWorkflow,
    OutageWorkflow,
    *Determination.__subclasses__(),
)
