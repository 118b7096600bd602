"""The `eventsourcing` application that holds every stream's bytes, in order."""

import random
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self, TypeVar

from eventsourcing.application import Application
from eventsourcing.persistence import IntegrityError, PersistenceError, StoredEvent
from eventsourcing.sqlite import SQLiteApplicationRecorder

from domain.refusals import Unusable

T = TypeVar("T")
_ATTEMPTS = 200
_PAGE = 2000
_INDEX = "/streams"


class Conflict(Exception):
    """Another writer took the same place in a stream first."""


class StoreUnavailable(Unusable):
    """The database cannot be read or written just now."""


class Row(NamedTuple):
    stream: str
    number: int
    kind: str
    data: bytes

    @property
    def is_event(self) -> bool:
        """Rather than a row of a side stream."""
        return "/" not in self.stream


class _Application(Application[str]):
    name = "strikebook"


class Store:
    """A name with "/" in it is a side stream, such as a round's checkpoints."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        with _translated():
            self._application = _Application({"ORIGINATOR_ID_TYPE": "text", **environment})
        self._recorder = self._application.recorder

    @classmethod
    def sqlite(cls, path: Path) -> Self:
        store = cls(
            {
                "PERSISTENCE_MODULE": "eventsourcing.sqlite",
                "SQLITE_DBNAME": path.resolve().as_uri(),
                "SQLITE_LOCK_TIMEOUT": "30",
            }
        )
        recorder = store._recorder
        assert isinstance(recorder, SQLiteApplicationRecorder)
        with _translated(), recorder.datastore.transaction(commit=True) as cursor:
            for change in ("UPDATE", "DELETE"):
                cursor.execute(
                    f"CREATE TRIGGER IF NOT EXISTS never_{change.lower()} BEFORE {change} "
                    f"ON {recorder.events_table_name} "
                    "BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END"
                )
        return store

    def append(self, rows: Sequence[Row]) -> None:
        """All of the rows or none."""
        with _translated():
            self._recorder.insert_events([StoredEvent(*row) for row in rows])

    def read(self, stream: str, after: int = 0) -> Iterator[Row]:
        while True:
            with _translated():
                page = self._recorder.select_events(stream, gt=after, limit=_PAGE)
            yield from map(_row, page)
            if len(page) < _PAGE:
                return
            after = page[-1].originator_version

    def get(self, stream: str, number: int | None = None) -> Row | None:
        """The row with that number or the nearest below it; by default, the last."""
        with _translated():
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
        return {row.data.decode(): row.kind for row in self.read(_INDEX)}

    def position(self) -> int:
        with _translated():
            return self._recorder.max_notification_id() or 0

    def since(self, position: int) -> tuple[int, list[Row]]:
        """A page of the rows of every stream after a position, and the position that it reaches."""
        with _translated():
            page = self._recorder.select_notifications(position + 1, _PAGE)
        return (page[-1].id if page else position), list(map(_row, page))

    def close(self) -> None:
        self._application.close()


def retried(attempt: Callable[[], T]) -> T:
    """Try again after a conflict, with jitter so that rivals do not collide twice."""
    for tries in range(1, _ATTEMPTS):
        with suppress(Conflict):
            return attempt()
        time.sleep(random.uniform(0, min(0.05, 0.002 * tries)))
    raise StoreUnavailable("The ledger is too busy. Nothing was recorded; try again.")


def _row(stored: StoredEvent) -> Row:
    stream, number = str(stored.originator_id), stored.originator_version
    return Row(stream, number, stored.topic, _as_bytes(stored.state))


def _as_bytes(state: bytes | str | None) -> bytes:
    """SQLite hands back whatever was put in, and the audit must be able to read an edited row."""
    return state if isinstance(state, bytes) else str(state).encode()


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except IntegrityError:
        raise Conflict from None
    except PersistenceError as error:
        raise StoreUnavailable(f"The ledger's database failed: {error}") from error
