"""Every stream's bytes, in order, in an `eventsourcing` recorder."""

import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from threading import Semaphore
from typing import NamedTuple, Self, TypeVar

from eventsourcing.persistence import StoredEvent

from domain.procedure import LANDING_TIME
from ledger.clocks import real_time
from ledger.database import Clock, Conflict, Database, StoreUnavailable, translated
from ledger.sqlite import SQLite

__all__ = ["Conflict", "Row", "Store", "StoreUnavailable", "number_of", "retried"]

T = TypeVar("T")
_ATTEMPTS = 200
_PAGE = 2000
_INDEX = "/streams"
# Half of a process's connections, so that commits which hang leave some for readers.
_WRITERS = 4
STALL_SECONDS = 1.0
# Long enough for a command that is held up to be recorded as such.
QUEUE_SECONDS = LANDING_TIME.total_seconds() + 30
TOO_BUSY = "The ledger is too busy. Nothing was recorded; try again."


class Row(NamedTuple):
    stream: str
    number: int
    kind: str
    data: bytes

    @property
    def is_event(self) -> bool:
        """Rather than a row of a side stream."""
        return "/" not in self.stream


def number_of(row: Row | None) -> int:
    """Zero if there is none. SQLite lets any column of an edited row hold anything."""
    return row.number if row and type(row.number) is int else 0


class Store:
    """A name with "/" in it is a side stream, such as a round's checkpoints."""

    def __init__(self, database: Database) -> None:
        self.database, self._recorder = database, database.recorder
        self._writers = Semaphore(_WRITERS)
        self._commits: dict[object, float] = {}

    @classmethod
    def sqlite(cls, path: Path) -> Self:
        return cls(SQLite(path))

    @classmethod
    def postgres(cls, url: str, *, check_clock: bool = True) -> Self:
        """Only a simulation, whose ledger has a made-up clock, should turn `check_clock` off."""
        from ledger.postgres import Postgres  # its driver is slow to import

        return cls(Postgres(url, check_clock=check_clock))

    def append(self, rows: Sequence[Row]) -> None:
        """All of the rows or none. They are on disk when this returns.

        An event's time has just come from `checked_time`, so only other rows need the check here.
        """
        if not any(row.is_event for row in rows):
            self.checked_time(real_time)
        with self._committing(), translated():
            self._recorder.insert_events([StoredEvent(*row) for row in rows])

    def confirm(self, stream: str, number: int, data: bytes) -> None:
        """Raises unless this row, and so every earlier one, would survive a failover."""
        with self._committing():
            self.database.confirm(stream, number, data)

    @contextmanager
    def _committing(self) -> Iterator[None]:
        self._commits[commit := object()] = time.monotonic()
        try:
            if not self._writers.acquire(timeout=QUEUE_SECONDS):
                raise StoreUnavailable(TOO_BUSY)
            try:
                yield
            finally:
                self._writers.release()
        finally:
            del self._commits[commit]

    def stalled(self) -> bool:
        """Whether one of this process's commits is taking too long for a reader to wait."""
        now = time.monotonic()
        return any(now - began > STALL_SECONDS for began in self._commits.copy().values())

    def checked_time(self, clock: Clock) -> datetime:
        return self.database.checked_time(clock)

    def require_ready(self, clock: Clock = real_time) -> None:
        """Raises, with the cause, unless a process with this clock could record something now."""
        self.database.require_writable()
        self.checked_time(clock)

    def read(self, stream: str, after: int = 0) -> Iterator[Row]:
        while _can_be_named(stream):
            with translated():
                page = self._recorder.select_events(stream, gt=after, limit=_PAGE)
            yield from map(_row, page)
            if len(page) < _PAGE:
                return
            after = page[-1].originator_version

    def get(self, stream: str, number: int | None = None) -> Row | None:
        """The row with that number or the nearest below it; by default, the last."""
        if not _can_be_named(stream):
            return None
        with translated():
            page = self._recorder.select_events(stream, lte=number, desc=True, limit=1)
        return _row(page[0]) if page else None

    def next_row(self, stream: str, kind: str, data: bytes) -> Row:
        last = self.get(stream)
        return Row(stream, last.number + 1 if last else 1, kind, data)

    def listing(self, stream: str, kind: str) -> Row:
        """The row that lists a new stream, to be appended with its first event."""
        return self.next_row(_INDEX, kind, stream.encode())

    def streams(self) -> dict[str, str]:
        """Each stream, the oldest first, with the kind of its first event."""
        return {row.data.decode(errors="replace"): row.kind for row in self.read(_INDEX)}

    def position(self) -> int:
        with translated():
            return self._recorder.max_notification_id() or 0

    def since(self, position: int) -> tuple[int, list[Row]]:
        """A page of the rows of every stream after a position, and the position that it reaches."""
        with translated():
            page = self._recorder.select_notifications(position + 1, _PAGE)
        return (page[-1].id if page else position), list(map(_row, page))

    def rows(self) -> Iterator[Row]:
        """Every row of every stream as at one moment, in the order in which they were stored.

        Positions have holes, but writers take turns, so no hole is ever filled later.
        """
        position, end = 0, self.position()
        while position < end:
            with translated():
                page = self._recorder.select_notifications(position + 1, _PAGE, end)
            yield from map(_row, page)
            position = page[-1].id if page else end

    def close(self) -> None:
        self.database.close()


def retried(attempt: Callable[[], T]) -> T:
    """Try again after a conflict, with jitter so that rivals do not collide twice."""
    for tries in range(1, _ATTEMPTS):
        with suppress(Conflict):
            return attempt()
        time.sleep(random.uniform(0, min(0.05, 0.002 * tries)))
    raise StoreUnavailable(TOO_BUSY)


def _can_be_named(stream: str) -> bool:
    """PostgreSQL's text cannot hold NUL, and neither database's can hold half of a character."""
    return stream.isprintable()


def _row(stored: StoredEvent) -> Row:
    stream, number = str(stored.originator_id), stored.originator_version
    return Row(stream, number, stored.topic, _as_bytes(stored.state))


def _as_bytes(state: bytes | str | None) -> bytes:
    """SQLite hands back whatever was put in, and the audit must be able to read an edited row."""
    return state if isinstance(state, bytes) else str(state).encode()
