"""What the store asks of a database, and how one fails."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Protocol

from eventsourcing.domain import EventSourcingError
from eventsourcing.persistence import ApplicationRecorder, IntegrityError

from domain.refusals import Unusable

APPEND_ONLY = "the ledger is append-only"
RETIRED = "This ledger has moved to PostgreSQL. Set STRIKEBOOK_DATABASE_URL and start again."

Clock = Callable[[], datetime]


class Conflict(Exception):
    """Another writer took the same place in a stream first."""


class StoreUnavailable(Unusable):
    """The database cannot be read or written just now."""


class Database(Protocol):
    @property
    def name(self) -> str:
        """Where it is, with no password."""

    @property
    def recorder(self) -> ApplicationRecorder: ...

    def faults(self) -> list[str]:
        """Whatever could let it lose or change a row that it has acknowledged."""

    def checked_time(self, clock: Clock) -> datetime:
        """The time by `clock`. Raises `WrongClock` if the database has reason to doubt it."""

    def accept_clock(self) -> None:
        """Take the operator's word that this machine's clock is right."""

    def confirm(self, stream: str, number: int, data: bytes) -> None:
        """Raises unless a row that was read is as safe as one whose commit was acknowledged."""

    def require_writable(self) -> None:
        """Raises unless a commit would go through now. It adds no row."""

    def close(self) -> None: ...


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except IntegrityError as error:
        raise StoreUnavailable(RETIRED) if RETIRED in str(error) else Conflict from None
    except (EventSourcingError, sqlite3.Error) as error:
        raise failure(error) from error


def failure(error: Exception) -> StoreUnavailable:
    """Only the first line, since a driver's further lines can quote what was being written."""
    cause = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
    advice = " Its disk may be full or failing." if "disk" in cause else ""
    return StoreUnavailable(f"The ledger's database failed: {cause}.{advice}")
