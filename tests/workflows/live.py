"""A live round on Temporal's time-skipping server. The test plays the people, and nothing else."""

import asyncio
import sysconfig
from contextlib import asynccontextmanager
from datetime import UTC, date, datetime
from itertools import count
from pathlib import Path
from unittest.mock import patch

from temporalio import activity
from temporalio.api.enums.v1 import EventType
from temporalio.service import RPCError
from temporalio.testing import WorkflowEnvironment

from domain.procedure import tasks
from tests.support import LiveRound, ledger_in, london
from workers import activities
from workers.worker import working
from workflows import parts
from workflows.payloads import Matter

# The server's clock starts today, so the round is set in the next year with 2025's calendar.
YEAR = next(y for y in count(datetime.now(UTC).year + 1) if date(y, 8, 7).weekday() == 3)
_ASLEEP = (
    EventType.EVENT_TYPE_TIMER_STARTED,
    EventType.EVENT_TYPE_MARKER_RECORDED,  # it looked, and its timer runs on
    EventType.EVENT_TYPE_WORKFLOW_TASK_COMPLETED,  # it had nothing to do, as when a child ends
    EventType.EVENT_TYPE_WORKFLOW_EXECUTION_COMPLETED,
)


def on(text):
    return london(f"{YEAR}-{text}")


async def eventually(condition, seconds=30):
    async with asyncio.timeout(seconds):
        while not await condition():
            await asyncio.sleep(0.02)


class ServerClock:
    """An activity has the server's time. People act at the exact moment last skipped to."""

    def __init__(self, now):
        self.now = now

    def __call__(self):
        on_server = activity.in_activity() and not activity.info().is_local
        return activity.info().started_time if on_server else self.now


class Live:
    def __init__(self, server, folder, kind=LiveRound):
        self.server, self.client = server, server.client
        self.ledger = ledger_in(folder, ServerClock(on("08-01T09:00")))
        window = (f"{YEAR}-08-07", f"{YEAR}-08-27")
        self.round = kind(folder, window=window, ledger=self.ledger)
        self._progress_of, self._seen = activities.progress_of, 0
        self._opened = set()

    def progress_of(self, ledger, matter):
        size = ledger.size(matter.stream)
        progress = self._progress_of(ledger, matter)
        if not matter.name:
            self._seen = size
        return progress

    def handle(self, name=""):
        return self.client.get_workflow_handle(Matter("round", name).workflow_id)

    async def status(self, name=""):
        return (await self.handle(name).describe()).status.name

    def times(self, kind):
        return [each.at for each in self.ledger.records("round") if each.event.kind == kind]

    async def fill_history(self):
        """Lengthen the round's history with signals that do not wake it. Return the run's id."""
        for _ in range(parts.MOST_HISTORY // 100):
            await asyncio.gather(*(self.handle().signal("padding") for _ in range(100)))
        return (await self.handle().describe()).run_id

    def _next_due(self):
        with self.ledger.reading("round") as state:
            return [task.due for task in tasks(state)[:1]]

    async def _asleep(self, name):
        try:
            events = (await self.handle(name).fetch_history()).events
        except RPCError:  # it has not started yet
            return False
        return events[-1].event_type in _ASLEEP

    async def _idle(self):
        with self.ledger.reading("round") as state:
            size, matters = self.ledger.size("round"), ["", *filter(None, state.matters())]
        if self._seen < size or any(due <= self.ledger.clock.now for due in self._next_due()):
            return False
        # The test server can stick if time is skipped while a workflow is ending.
        self._opened.update(matters)
        for name in self._opened.difference(matters):
            if await self.status(name) == "RUNNING":
                return False
        return all([await self._asleep(name) for name in matters])

    async def at(self, text=None):
        """Let time pass. It pauses whenever something is due, which only a timer can then do."""
        await eventually(self._idle)
        while text and self.ledger.clock.now < on(text):
            stop = min([on(text), *self._next_due()])
            if (ahead := stop - await self.server.get_current_time()).total_seconds() > 0:
                await self.server.sleep(ahead)
            self.ledger.clock.now = stop
            await eventually(self._idle)
        return self.round


@asynccontextmanager
async def live_round(folder, kind=LiveRound):
    program = str(Path(sysconfig.get_path("scripts"), "temporal-test-server"))
    server = await WorkflowEnvironment.start_time_skipping(
        test_server_existing_path=program, identity="test"
    )
    async with server:
        with server.auto_time_skipping_disabled():
            await server.sleep(on("08-01T09:00") - await server.get_current_time())
            live = Live(server, folder, kind)
            with patch.object(activities, "progress_of", live.progress_of):
                async with working(server.client, live.ledger, poll_seconds=0.02):
                    yield live
