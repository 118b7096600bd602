"""The ledger in PostgreSQL, which processes on any number of machines can share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import psycopg
from eventsourcing.persistence import InterfaceError, OperationalError
from eventsourcing.postgres import PostgresApplicationRecorder, PostgresDatastore
from eventsourcing.utils import retry
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row

from domain.refusals import Unusable
from ledger.clocks import agreed_time
from ledger.database import APPEND_ONLY, Clock, StoreUnavailable, failure, translated
from ledger.postgres_connection import WatchedConnection

TABLE = "strikebook_events"
# The recorder makes ten attempts, so a command fails after about ten times either wait.
_LOCK_SECONDS = 2
_POOL_SECONDS = 1
_PREPARE_SECONDS = 30
# Fewer than those attempts, since each connection that a restart has broken uses one up.
_CONNECTIONS = 8
# A writer that freezes, or whose machine vanishes, must not keep the table's lock.
_IDLE_SECONDS = 10
_NETWORK: dict[str, Any] = {
    "application_name": "strikebook",
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 30_000,
}
_DURABLE = """
SELECT set_config('synchronous_commit', 'on', false)
WHERE current_setting('synchronous_commit') IN ('off', 'local', 'remote_write')
"""
# A commit that writes to the log waits until the standbys have all of the log before it. The lock
# lets only one wait at a time, since a server process that is waiting outlives its client.
_FLUSH = """
SELECT pg_advisory_xact_lock(hashtext('strikebook_flush')),
       pg_logical_emit_message(true, 'strikebook', '')
"""
# One statement, so that the server which has the row is the one which flushes.
_CONFIRM = f"""{_FLUSH} FROM public.{TABLE}
WHERE originator_id = %s AND originator_version = %s AND state = %s
"""
_STATUS = "SELECT current_setting('transaction_read_only') = 'on' AS read_only"
_TAKE_A_TURN = f"DO $$ BEGIN LOCK TABLE public.{TABLE} IN EXCLUSIVE MODE; END $$"
_GUARD = f"""
CREATE OR REPLACE FUNCTION public.strikebook_refuse() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN RAISE EXCEPTION '{APPEND_ONLY}'; END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON public.{TABLE}
FOR EACH STATEMENT EXECUTE FUNCTION public.strikebook_refuse();
ALTER TABLE public.{TABLE} ENABLE ALWAYS TRIGGER append_only;

-- An append that is tried again after a failover must not follow events that were lost in it.
CREATE OR REPLACE FUNCTION public.strikebook_in_turn() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN
    IF NOT EXISTS (SELECT FROM public.{TABLE} WHERE originator_id = NEW.originator_id
                   AND originator_version = NEW.originator_version - 1)
    THEN RAISE check_violation USING MESSAGE = 'an event must follow the one before it';
    END IF;
    RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER in_turn BEFORE INSERT ON public.{TABLE} FOR EACH ROW
WHEN (NEW.originator_version > 1 AND strpos(NEW.originator_id, '/') = 0)
EXECUTE FUNCTION public.strikebook_in_turn()
"""
_GUARDED = f"""
SELECT tgenabled = 'A' AS enabled FROM pg_trigger
WHERE tgrelid = to_regclass('public.{TABLE}') AND tgname = 'append_only'
"""
_RISKY = """
SELECT name FROM pg_settings
WHERE name IN ('fsync', 'full_page_writes', 'synchronous_commit') AND setting = 'off'
"""


class _Datastore(PostgresDatastore):
    def __init__(self, parameters: dict[str, Any]) -> None:
        super().__init__(
            *("",) * 5,
            connect_timeout=_POOL_SECONDS,
            idle_in_transaction_session_timeout=_IDLE_SECONDS,
            max_overflow=_CONNECTIONS - 1,
            lock_timeout=_LOCK_SECONDS,
            originator_id_type="text",
        )
        # In place of those five blanks, which leave no room for sslmode and the like.
        self.pool.kwargs = {**parameters, "row_factory": dict_row}
        self.pool.connection_class = WatchedConnection
        # The pool doubles its pause between attempts, and would sleep on long after an outage.
        self.pool.reconnect_timeout = _POOL_SECONDS

    def after_connect_func(self) -> Callable[[psycopg.Connection[Any]], None]:
        usual = super().after_connect_func()

        def configure(connection: psycopg.Connection[Any]) -> None:
            usual(connection)
            connection.execute(f"SET lock_timeout = '{_LOCK_SECONDS}s'")
            connection.execute("SET client_min_messages = warning")
            connection.execute(_DURABLE)
            assert isinstance(connection, WatchedConnection)
            connection.add_notice_handler(connection.note_warning)

        return configure

    @contextmanager
    def get_connection(self) -> Iterator[psycopg.Connection[Any]]:
        with super().get_connection() as connection:
            assert isinstance(connection, WatchedConnection)
            yield connection
            connection.require_no_warning()


class Postgres:
    def __init__(self, url: str, *, check_clock: bool = True) -> None:
        parameters, self._check_clock = _NETWORK | _parsed(url), check_clock
        try:
            # Not from the pool, which would report a wrong password as a timeout.
            with (
                translated(),
                WatchedConnection.connect(**parameters, autocommit=True) as connection,
            ):
                connection.extra_seconds = _PREPARE_SECONDS
                where = connection.info
                self.name = f"PostgreSQL at {where.host}:{where.port}/{where.dbname}"
                self._datastore = _Datastore(parameters)
                self._prepare(connection)
        except psycopg.Error as error:
            raise failure(error) from None

    def _prepare(self, connection: psycopg.Connection[Any]) -> None:
        """One process at a time. After the first, it needs no right to create anything."""
        connection.execute(f"SET lock_timeout = '{_PREPARE_SECONDS}s'")
        connection.execute("SELECT pg_advisory_lock(hashtext(%s))", [TABLE])
        self.recorder = PostgresApplicationRecorder(self._datastore, events_table_name=TABLE)
        if not connection.execute(_GUARDED).fetchone():
            self.recorder.create_table()
            connection.execute(_GUARD)

    def faults(self) -> list[str]:
        with translated(), self._datastore.cursor() as cursor:
            found = [f"{row['name']} is off." for row in cursor.execute(_RISKY).fetchall()]
            if not any(row["enabled"] for row in cursor.execute(_GUARDED).fetchall()):
                found.append("The trigger that refuses changes is disabled.")
        return found

    def checked_time(self, clock: Clock) -> datetime:
        return agreed_time(clock, self._time) if self._check_clock else clock()

    def _time(self) -> datetime:
        now: datetime = self._ask("SELECT clock_timestamp() AS now")[0]["now"]
        return now

    def accept_clock(self) -> None:
        raise Unusable("On PostgreSQL the database's clock decides. Correct whichever is wrong.")

    def confirm(self, stream: str, number: int, data: bytes) -> None:
        """A restarted primary shows every commit in its log, even one that no standby has."""
        if not self._ask(_CONFIRM, stream, number, data):
            raise StoreUnavailable(f"The database has lost event {number} of {stream}.")

    def require_writable(self) -> None:
        if self._ask(_STATUS)[0]["read_only"]:
            raise StoreUnavailable(f"{self.name} is read-only. It may be a standby.")
        try:
            self._ask(_TAKE_A_TURN)
            self._ask(_FLUSH)
        except StoreUnavailable as error:
            raise StoreUnavailable(f"Commits are not going through. {error}") from None

    def _ask(self, statement: str, *values: object) -> list[dict[str, Any]]:
        @retry((InterfaceError, OperationalError), max_attempts=_CONNECTIONS + 1)
        def attempt() -> list[dict[str, Any]]:
            with self._datastore.cursor() as cursor:
                try:
                    cursor.execute(statement, values or None)
                except psycopg.Error as error:
                    if cursor.connection.broken:  # as each one is after a restart
                        raise
                    raise failure(error) from None
                return cursor.fetchall() if cursor.description else []

        with translated():
            rows: list[dict[str, Any]] = attempt()
        return rows

    def close(self) -> None:
        self._datastore.close()


def _parsed(url: str) -> dict[str, Any]:
    """The driver's complaints quote the URL, or take part of a password for a host or a port."""
    try:
        parts: dict[str, Any] = conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        parts = {}
    misread = "@" in parts.get("host", "") + parts.get("dbname", "")
    if misread or not parts.get("dbname") or parts.get("port", "").strip("0123456789,"):
        raise Unusable(
            "The database URL must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
            "with any @, / or % in the password percent-encoded."
        )
    return parts
