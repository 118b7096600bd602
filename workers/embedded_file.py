"""The embedded Temporal server's file. It knows nothing that the ledger does not."""

import re
import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

import structlog

_HEADER = b"SQLite format 3\0"
_COMPLAINT = re.compile(rb"disk image is malformed|file is not a database|no such (table|column)")
_LOG_TAIL_BYTES = 100_000

log = structlog.get_logger()


class TemporalFile:
    def __init__(self, folder: Path) -> None:
        self.path, self.log = folder / "temporal.db", folder / "server.log"

    def damage(self, *, unused: bool = False) -> str | None:
        """Only if it is `unused` may SQLite undo the write of a server that was killed."""
        if not self.path.exists():
            return None
        address = f"{self.path.absolute().as_uri()}?mode={'rw' if unused else 'ro'}"
        try:
            with closing(sqlite3.connect(address, uri=True)) as database:
                [verdict] = database.execute("PRAGMA integrity_check(1)").fetchone()
                [tables] = database.execute("SELECT count(*) FROM sqlite_master").fetchone()
        except sqlite3.OperationalError:  # such as a lock, which says nothing of its contents
            return self.complaint()
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            return str(error)
        if verdict != "ok":
            return " ".join(verdict.split())
        # The server makes its tables only where there is no file at all.
        return self.complaint() if tables else "it has no tables"

    def complaint(self) -> str | None:
        """What the latest server has logged against it."""
        with suppress(FileNotFoundError), self.log.open("rb") as file:
            file.seek(max(0, self.log.stat().st_size - _LOG_TAIL_BYTES))
            if found := _COMPLAINT.search(file.read()):
                return found[0].decode()
        return None

    def identity(self) -> int | None:
        """It changes if the file is deleted, replaced or written over. This takes no lock."""
        with suppress(OSError), self.path.open("rb") as file:
            if file.read(len(_HEADER)) == _HEADER:
                return self.path.stat().st_ino
        return None

    def prepare(self) -> None:
        """Before a server starts: keep a damaged file aside, and the log of the last server."""
        if cause := self.damage(unused=True):
            aside = f"damaged-{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}.db"
            for part in ("-journal", "-wal", "-shm", ""):
                with suppress(FileNotFoundError):
                    Path(f"{self.path}{part}").rename(self.path.with_name(aside + part))
            kept = str(self.path.with_name(aside))
            log.error("Temporal's file is damaged; starting afresh", cause=cause, kept=kept)
        with suppress(FileNotFoundError):
            self.log.replace(self.log.with_name("previous.log"))
