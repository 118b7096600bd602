"""What a load balancer and Prometheus ask. Nothing here names a party or counts bids."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import timedelta

import structlog
from fastapi import FastAPI, Response
from fastapi.responses import JSONResponse
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Metric,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from domain.parties import Role
from domain.refusals import Unusable
from ledger.ledger import Ledger
from ledger.store import StoreUnavailable
from projections.agenda import agenda

_READY_SECONDS = 6.0
_STREAM = ("stream", "rehearsal")
_GAUGES = {
    "database_up": ("Whether the ledger's database answered.", ()),
    "stream_readable": ("0 if a stream is damaged, or from a later release.", ("stream",)),
    "stream_stage": ("1 for the stage that a stream is at.", (*_STREAM, "stage")),
    "overdue_duties": ("Duties that a role has not done in time.", (*_STREAM, "role")),
    "late_tasks": ("Tasks that no worker has done within two minutes.", _STREAM),
    "task_delay_seconds": ("How long the earliest task has been due.", _STREAM),
}

log = structlog.get_logger()


def install(app: FastAPI, ledger: Ledger) -> None:
    registry, readiness = CollectorRegistry(), _Readiness(ledger)
    registry.register(_Gauges(ledger))
    ProcessCollector(registry=registry)

    @app.get("/healthz", tags=["operations"])
    async def healthz() -> dict[str, str]:
        """The process is alive."""
        return {"status": "ok"}

    @app.get("/readyz", tags=["operations"], responses={503: {"description": "It cannot."}})
    async def readyz() -> JSONResponse:
        """It can record a bid: that needs commits, a true clock and the key, but not Temporal."""
        if cause := await readiness.fault():
            log.error("not ready", cause=cause)
            return JSONResponse({"status": "unavailable"}, 503)
        return JSONResponse({"status": "ready"})

    @app.get("/metrics", include_in_schema=False)
    def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


class _Readiness:
    """Anyone may ask, so those who ask together share one probe, on a thread of its own."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._thread = ledger, ThreadPoolExecutor(1)
        self._probe: Future[str | None] | None = None

    async def fault(self) -> str | None:
        if self._probe is None or self._probe.done():
            self._probe = self._thread.submit(self._look)
        answer = asyncio.wrap_future(self._probe)
        await asyncio.wait([answer], timeout=_READY_SECONDS)
        return answer.result() if answer.done() else "Commits are not going through."

    def _look(self) -> str | None:
        try:
            self._ledger.keys.load()
            self._ledger.store.position()
            self._ledger.store.require_ready(self._ledger.clock)
        except Unusable as error:
            return str(error)
        return None


class _Gauges(Collector):
    """Worked out from the ledger at each scrape, so every web process reports the same."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def collect(self) -> Iterator[Metric]:
        gauges = {
            name: GaugeMetricFamily(f"strikebook_{name}", meaning, labels=labels)
            for name, (meaning, labels) in _GAUGES.items()
        }
        try:
            samples = [s for stream in self._ledger.store.streams() for s in self._of(stream)]
            samples.append(("database_up", (), 1))
        except StoreUnavailable:
            samples = [("database_up", (), 0)]
        for name, labels, value in samples:
            gauges[name].add_metric(labels, value)
        yield from gauges.values()

    def _of(self, stream: str) -> Iterator[tuple[str, tuple[str, ...], float]]:
        try:
            with self._ledger.reading(stream) as state:
                now = self._ledger.now(stream)
                items, stage = agenda(state, now), str(state.stage)
                labels = (stream, str(state.rehearsal).lower())
        except StoreUnavailable:
            raise
        except Unusable:
            yield "stream_readable", (stream,), 0
            return
        overdue = Counter(item.role for item in items if item.overdue)
        delays = [now - item.due for item in items if item.due and item.kind == "automatic"]
        yield "stream_readable", (stream,), 1
        yield "stream_stage", (*labels, stage), 1
        yield "late_tasks", labels, overdue[Role.SYSTEM]
        yield "task_delay_seconds", labels, max([timedelta(), *delays]).total_seconds()
        for role in Role:
            if role is not Role.SYSTEM:
                yield "overdue_duties", (*labels, role.value), overdue[role]
