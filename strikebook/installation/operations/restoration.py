"""Bring a ledger back from a backup, or move one to PostgreSQL. Neither writes over anything."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.refusals import Unusable
from ledger.disk import create_once
from ledger.sqlite import SQLite
from ledger.store import Conflict, Store
from strikebook.installation.home import Home
from strikebook.installation.operations.backups import (
    LEDGER,
    SEALING,
    SIGNING,
    faults_of_backup,
    places,
    read_manifest,
)
from strikebook.installation.operations.stream_checks import (
    CheckedStream,
    check_streams,
    destroy_returned,
    faults_in,
)


@dataclass(frozen=True)
class Restored:
    taken_at: datetime
    streams: list[CheckedStream]
    destroyed_again: list[str] = field(default_factory=list)
    """Keys in the backup that the ledger records as destroyed, which were not brought back."""


def verify(backup: Path) -> Restored:
    """All that a restore checks, with nothing restored."""
    with _opened(backup) as (_, restored):
        return restored


def restore(home: Home, backup: Path, *, files_only: bool = False) -> Restored:
    """`files_only` brings back keys and documents, beside a database that has survived."""
    with _opened(backup) as (source, found):
        if not files_only:
            _require_empty(home.store)
        elif not home.store.position():
            raise Unusable(f"Nothing is recorded in {home.store.database.name}. Restore it whole.")
        elif faults := faults_in(check_streams(home.store, backup / SIGNING, None)):
            raise _refusal("The backup's signing key does not verify this ledger.", faults)
        with _placing_files(home, backup):
            if not files_only:
                _copy(source, home.store)
    streams = check_streams(home.store, home.signing_keys, home.sealing_keys)
    return Restored(found.taken_at, streams, destroy_returned(streams, home.sealing_keys))


@contextmanager
def _opened(backup: Path) -> Iterator[tuple[Store, Restored]]:
    """A copy of its database, since opening one writes to it. The keys stay where they are."""
    manifest = read_manifest(backup)
    with TemporaryDirectory(prefix="strikebook-restore-") as scratch:
        copy = Path(shutil.copyfile(backup / LEDGER, Path(scratch, LEDGER)))
        with closing(Store.sqlite(copy)) as store:
            streams = check_streams(store, backup / SIGNING, backup / SEALING)
            found = faults_of_backup(backup, streams)
            if faults := [each for each in found if each not in manifest.faults]:
                raise _refusal("The backup does not verify.", faults)
            yield store, Restored(manifest.at, streams)


@contextmanager
def _placing_files(home: Home, backup: Path) -> Iterator[None]:
    """One that is already there must be the same. If the block fails, the new ones are removed."""
    names = [Path(name) for name in read_manifest(backup).files]
    targets = {
        backup / name: place / name.relative_to(folder)
        for folder, place in places(home).items()
        for name in names
        if name.is_relative_to(folder)
    }
    for source, target in targets.items():
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise Unusable(f"{target} exists, and is not the backup's. Nothing was restored.")
    with ExitStack() as undo:
        for source, target in targets.items():
            if not target.exists():
                create_once(target, source.read_bytes())
                undo.callback(target.unlink)
        yield
        undo.pop_all()


def migrate(home: Home) -> list[CheckedStream]:
    """The file is closed to writers first, so that nothing is acknowledged and left behind."""
    if not home.settings.database_url:
        raise Unusable("Set STRIKEBOOK_DATABASE_URL to the empty database that will take over.")
    if not home.sqlite_file.is_file():
        raise Unusable(f"There is no ledger at {home.sqlite_file}.")
    _require_empty(home.store)
    database = SQLite(home.sqlite_file)
    with closing(Store(database)) as source, database.retiring():
        if faults := faults_in(check_streams(source, home.signing_keys, None)):
            raise _refusal("The ledger does not verify, and was not moved.", faults)
        _copy(source, home.store)
    return check_streams(home.store, home.signing_keys, None)


def _copy(source: Store, target: Store) -> None:
    """As one transaction, so that nobody can build on half a ledger. Then it is read back."""
    rows = list(source.rows())
    with suppress(Conflict):  # with a rival's rows, or with ours if a commit's answer was lost
        target.append(rows)
    if list(islice(target.rows(), len(rows))) != rows:
        raise Unusable(f"{target.database.name} was written to meanwhile. Use an empty one.")


def _require_empty(store: Store) -> None:
    if store.position():
        raise Unusable(f"{store.database.name} already holds a ledger. Nothing was changed.")


def _refusal(what: str, faults: list[str]) -> Unusable:
    return Unusable("\n".join([what, *faults]))
