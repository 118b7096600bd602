"""A round with open reviews, on the embedded server. Its own clock stands still unless moved."""

from contextlib import suppress
from datetime import timedelta

from temporalio.api.enums.v1 import EventType
from temporalio.service import RPCError

from tests.support import LiveRound, ledger_in
from tests.workflows.live import YEAR, ServerClock, eventually, on
from workers.activities import attend
from workflows.payloads import Matter


class StoppedClock(ServerClock):
    def __call__(self):
        return self.now


class Reviews:
    """It is set in a year to come, so no timer fires."""

    def __init__(self, folder, client, names):
        self.client, self.ledger = client, ledger_in(folder, StoppedClock(on("08-01T09:00")))
        window = (f"{YEAR}-08-07", f"{YEAR}-08-27")
        self.live = LiveRound(folder, window=window, ledger=self.ledger)
        self._go_to("08-07T09:00")
        for name in names:
            self.live.apply(name)
        self._go_to("09-26T09:00")
        self.live.determine(*names, qualifying=False)
        for name in names:
            self.live.do("request-review", application=name, grounds="It is consented.")
        self._go_to("09-26T09:00")

    def _go_to(self, text):
        self.ledger.clock.now = on(text)
        attend(self.ledger, Matter("round"))

    def decide(self, name):
        self.live.do("decide-review", application=name, qualifying=True, reasons="It is.")

    def miss_the_reviews(self):
        self.ledger.clock.now += timedelta(days=60)

    async def review_is_overdue(self):
        return any("decide-review" in each.duty for each in self.live.events("duty-overdue"))

    def handle(self, name="", run=None):
        return self.client.get_workflow_handle(Matter("round", name).workflow_id, run_id=run)

    async def events(self, name=""):
        return (await self.handle(name).fetch_history()).events

    async def reaches(self, name, status, run=None, seconds=30):
        async def reached():
            with suppress(RPCError):  # it has not started yet
                return (await self.handle(name, run).describe()).status.name == status

        await eventually(reached, seconds)

    async def asleep(self, name=""):
        """The id of the run, once it has set a timer."""

        async def has_timer():
            kinds = {each.event_type for each in await self.events(name)}
            return EventType.EVENT_TYPE_TIMER_STARTED in kinds

        await self.reaches(name, "RUNNING")
        await eventually(has_timer)
        return (await self.handle(name).describe()).run_id
