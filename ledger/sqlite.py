"""The ledger in one file, which any number of processes on one machine can share."""

import fcntl
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from eventsourcing.sqlite import (
    SQLiteApplicationRecorder,
    SQLiteConnection,
    SQLiteConnectionPool,
    SQLiteCursor,
    SQLiteDatastore,
)

from ledger import clocks
from ledger.database import APPEND_ONLY, RETIRED, Clock, StoreUnavailable, translated

_WAIT_SECONDS = 30
_PROBE_SECONDS = 5
_FULL = 2
_RECENT = 0.25
"""Seconds for which a clock that has not leapt need not be held against the stored mark again."""
_TABLE = "stored_events"
_GUARDS = {
    "never_update": f"UPDATE ON {_TABLE}",
    "never_delete": f"DELETE ON {_TABLE}",
    # INSERT OR REPLACE removes a row without firing the trigger above.
    "never_replace": f"""INSERT ON {_TABLE} WHEN EXISTS (
        SELECT 1 FROM {_TABLE} WHERE rowid = NEW.rowid
        OR (originator_id = NEW.originator_id AND originator_version = NEW.originator_version))""",
}


class _DurablePool(SQLiteConnectionPool):
    def _create_connection(self) -> SQLiteConnection:
        """Some builds of SQLite do not sync a commit unless told to, and macOS needs both."""
        connection = super()._create_connection()
        for setting in ("synchronous = FULL", "fullfsync = ON"):
            connection.cursor().execute(f"PRAGMA {setting}")
        return connection


class _Datastore(SQLiteDatastore):
    @contextmanager
    def transaction(self, *, commit: bool) -> Iterator[SQLiteCursor]:
        """Each read is one statement, which SQLite makes atomic without BEGIN and ROLLBACK."""
        connection = self.pool.get_connection(is_writer=commit)
        try:
            if commit:
                with connection.transaction(commit=True) as cursor:
                    yield cursor
            else:
                with (cursor := connection.cursor()):
                    yield cursor
        finally:
            self.pool.put_connection(connection)


class SQLite:
    def __init__(self, path: Path) -> None:
        self.name, uri = f"SQLite at {path}", path.resolve().as_uri()
        self._uri, self._own_mark = uri, clocks.mark()
        self._compared: clocks.ClockMark | None = None
        self._datastore = _Datastore(uri, originator_id_type="text")
        self._datastore.pool = _DurablePool(
            db_name=uri, lock_timeout=_WAIT_SECONDS, pool_timeout=_WAIT_SECONDS
        )
        self.recorder = SQLiteApplicationRecorder(self._datastore, _TABLE)
        with _alone_in(path.parent), translated():
            self.recorder.create_table()
            for name, change in _GUARDS.items():
                self._refuse(name, change, APPEND_ONLY)

    def _run(self, statement: str) -> list[Any]:
        with translated(), self._datastore.transaction(commit=True) as cursor:
            cursor.execute(statement)
            return [row[0] for row in cursor.fetchall()]

    def _refuse(self, name: str, change: str, why: str) -> None:
        body = f"BEGIN SELECT RAISE(ABORT, '{why}'); END"
        self._run(f"CREATE TRIGGER IF NOT EXISTS {name} BEFORE {change} {body}")

    @contextmanager
    def retiring(self) -> Iterator[None]:
        """No process can append from now on, unless the block fails."""
        already = self._run("SELECT name FROM sqlite_master WHERE name = 'retired'")
        self._refuse("retired", f"INSERT ON {_TABLE}", RETIRED)
        try:
            yield
        except BaseException:
            if not already:
                self._run("DROP TRIGGER retired")
            raise

    def faults(self) -> list[str]:
        found = [f"The file is damaged: {x}" for x in self._run("PRAGMA quick_check") if x != "ok"]
        if self._run("PRAGMA synchronous")[0] < _FULL:
            found.append("A commit is not synced to disk.")
        if self._run("SELECT name FROM sqlite_master WHERE name = 'retired'"):
            found.append(RETIRED)
        return found

    def checked_time(self, clock: Clock) -> datetime:
        """There is no second clock to ask, so the machine's is checked against its uptime."""
        now, mark, last = clock(), clocks.mark(), self._compared
        if last and mark.uptime - last.uptime < _RECENT and abs(mark.leap_since(last)) < _RECENT:
            return now
        stored = self._stored_mark()
        earlier = stored if stored and stored.boot == mark.boot else self._own_mark
        mark.require_no_leap_since(earlier)
        if earlier is not stored or abs(mark.leap_since(earlier)) > clocks.SKEW_SECONDS:
            self._keep(mark)
        self._compared = mark
        return now

    def accept_clock(self) -> None:
        self._keep(clocks.mark())

    def _stored_mark(self) -> clocks.ClockMark | None:
        with translated(), self._datastore.transaction(commit=False) as cursor:
            try:
                cursor.execute("SELECT boot, uptime, wall FROM clock_mark")
            except sqlite3.OperationalError as error:
                if "no such table" not in str(error):
                    raise
                return None
            return next((clocks.ClockMark(*row) for row in cursor.fetchall()), None)

    def _keep(self, mark: clocks.ClockMark) -> None:
        """In the file, for a process that starts after a leap. Reading a ledger never writes it."""
        if mark.boot:
            with translated(), self._datastore.transaction(commit=True) as cursor:
                cursor.execute("CREATE TABLE IF NOT EXISTS clock_mark (boot, uptime, wall)")
                cursor.execute(
                    "REPLACE INTO clock_mark (rowid, boot, uptime, wall) VALUES (1, ?, ?, ?)", mark
                )
        self._own_mark = mark

    def confirm(self, stream: str, number: int, data: bytes) -> None:
        """SQLite syncs a commit before it lets any reader see it."""

    def require_writable(self) -> None:
        uri = f"{self._uri}?mode=rw"
        with translated(), closing(sqlite3.connect(uri, _PROBE_SECONDS, uri=True)) as probe:
            probe.execute("BEGIN IMMEDIATE")
            if probe.execute("SELECT 1 FROM sqlite_master WHERE name = 'retired'").fetchall():
                raise StoreUnavailable(RETIRED)

    def close(self) -> None:
        self._datastore.close()


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """SQLite does not wait for a rival that is also turning a new file's write-ahead log on."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
