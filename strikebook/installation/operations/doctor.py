"""Check an installation, part by part, and say what to do about each fault."""

import asyncio
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from domain.parties import Role
from domain.refusals import Unusable
from ledger.clocks import real_time
from ledger.keyring import Keyring
from projections.agenda import agenda
from strikebook.installation.home import Home
from strikebook.installation.mail import mail_faults
from strikebook.installation.operations.backups import files_in, holding_destroyed_keys
from strikebook.installation.operations.stream_checks import (
    CheckedStream,
    check_streams,
    faults_in,
    missing_documents,
)

Status = Literal["ok", "warning", "failed"]
Results = Iterator[tuple[Status, str]]
_LEAST_FREE_BYTES = 500_000_000


@dataclass(frozen=True)
class Check:
    subject: str
    status: Status
    message: str


def examine(home: Home) -> list[Check]:
    """It records nothing, and opens no bid."""
    if not (home.settings.database_url or home.sqlite_file.exists()):
        return [Check("database", "failed", f"{home.path} has no ledger. Run `strikebook init`.")]
    doctor = _Doctor(home)
    found = [*_checks(doctor.database), *_checks(doctor.signing_key)]
    parts = [doctor.disk, doctor.temporal]
    if all(check.status != "failed" for check in found):
        stored = [doctor.streams, doctor.sealing_keys, doctor.documents]
        parts = [doctor.clock, *stored, doctor.timekeeping, doctor.backups, doctor.mail, *parts]
    return found + [check for part in parts for check in _checks(part)]


def _checks(part: Callable[[], Results]) -> list[Check]:
    subject = part.__name__.replace("_", " ")
    try:
        return [Check(subject, *result) for result in part()]
    except (Unusable, OSError) as error:
        return [Check(subject, "failed", str(error))]


def _each(status: Status, faults: list[str], otherwise: str) -> Results:
    yield from ((status, fault) for fault in faults)
    if not faults:
        yield "ok", otherwise


class _Doctor:
    def __init__(self, home: Home) -> None:
        self.home = home

    @cached_property
    def surveyed(self) -> list[CheckedStream]:
        home = self.home
        return check_streams(
            home.store, home.signing_keys, home.sealing_keys if home.sealing else None
        )

    def database(self) -> Results:
        database = self.home.store.database
        if not (faults := database.faults()):
            database.require_writable()
        return _each("failed", faults, f"{database.name} is durable and append-only.")

    def clock(self) -> Results:
        now = self.home.store.checked_time(real_time)
        yield "ok", f"It is {now:%Y-%m-%d %H:%M:%S} UTC, and no skew or leap is seen."

    def signing_key(self) -> Results:
        keys = Keyring(self.home.signing_keys, None, create=False, store=self.home.store)
        keys.load()
        yield "ok", keys.signer.current_key

    def streams(self) -> Results:
        faults = [f"{each.stream}: {fault}" for each in self.surveyed for fault in each.faults]
        events = sum(each.events for each in self.surveyed)
        return _each("failed", faults, f"All {events:,} events replay, and are as signed.")

    def sealing_keys(self) -> Results:
        folder = self.home.sealing_keys
        if not self.home.sealing:
            reachable = [f"A web machine can read {folder}."] if any(files_in(folder)) else []
            return _each("warning", reachable, "None is on this machine.")
        faults = [
            f"{fault} Run `strikebook restore --files-only` with the newest backup."
            for fault in faults_in([each for each in self.surveyed if not each.faults])
        ]
        faults += [
            f"Others can read the keys in {place}. Run `chmod -R go-rwx` on it."
            for place in (self.home.signing_keys, folder)
            if any((place / name).stat().st_mode & 0o007 for name in files_in(place))
        ]
        return _each("failed", faults, "Each is the one issued, and no destroyed one is here.")

    def timekeeping(self) -> Results:
        ledger, late = self.home.ledger, []
        for stream in (each.stream for each in self.surveyed if not each.faults):
            with ledger.reading(stream) as state:
                items = [] if state.rehearsal else agenda(state, ledger.now(stream))
            tasks = [item for item in items if item.overdue and item.role is Role.SYSTEM]
            late += [f"{stream}: tasks are late. Is a worker running?"] if tasks else []
        return _each("failed", late, "No live round has a late task.")

    def backups(self) -> Results:
        sound = [each.stream for each in self.surveyed if not each.faults]
        old = [
            f"{each.path}, of {each.at:%Y-%m-%d}, was taken with a key that is now destroyed. "
            "If any copy is left, take a new backup and erase that one."
            for each in holding_destroyed_keys(self.home.ledger, sound)
        ]
        return _each("warning", old, "None on record holds a destroyed key.")

    def mail(self) -> Results:
        streams = [each.stream for each in self.surveyed]
        return _each("warning", mail_faults(self.home, streams), "No recent message has failed.")

    def documents(self) -> Results:
        names = list(files_in(self.home.documents.folder))
        for name in names:
            self.home.documents.get(str(name))
        missing = missing_documents(self.home.ledger, self.surveyed, self.home.documents.folder)
        return _each("failed", missing, f"All {len(names):,} match their hashes.")

    def disk(self) -> Results:
        free = shutil.disk_usage(self.home.path).free
        status: Status = "warning" if free < _LEAST_FREE_BYTES else "ok"
        yield status, f"{free // 10**6:,} MB is free at {self.home.path}."

    def temporal(self) -> Results:
        from workers.embedded import server_program
        from workers.embedded_file import TemporalFile

        settings = self.home.settings
        if not self.home.sealing:
            yield "ok", "A web process does not use it."
        elif settings.temporal_address:
            asyncio.run(self._connect())
            yield "ok", f"{settings.temporal_address} has {settings.temporal_namespace}."
        else:
            program = server_program(settings.temporal_program)
            file = TemporalFile(self.home.temporal_folder)
            if cause := file.damage():
                remedy = "Start `strikebook serve` again, which keeps it aside and starts afresh."
                yield "failed", f"{file.path} is damaged: {cause}. {remedy}"
            else:
                yield "ok", f"Embedded, from {program}."

    async def _connect(self) -> None:
        async with self.home.temporal():
            pass
