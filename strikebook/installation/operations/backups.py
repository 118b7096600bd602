"""A backup is a folder laid out like a home folder, with a manifest. It is taken while serving."""

import json
from collections.abc import Iterator
from contextlib import closing
from hashlib import file_digest
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import AwareDatetime

from domain.procedure import KeyDestroyed, KeyIssued
from domain.refusals import Unusable
from domain.values import Frozen
from ledger.disk import create_once, make_folder, sync_folder
from ledger.encoding import NewerFormat
from ledger.ledger import Ledger
from ledger.store import Store, retried
from strikebook.installation.home import Home
from strikebook.installation.operations.stream_checks import (
    CheckedStream,
    check_streams,
    faults_in,
    missing_documents,
)

FORMAT = 1
MANIFEST, LEDGER = "backup.json", "ledger.db"
SIGNING, SEALING, DOCUMENTS = "keys/signing", "keys/sealing", "documents"
_CATALOGUE = "/backups"
_ROWS_AT_ONCE = 5000


class Taken(Frozen):
    """What the ledger remembers of a backup."""

    at: AwareDatetime
    path: str
    events: dict[str, int]


class Manifest(Frozen):
    format: int = FORMAT
    at: AwareDatetime
    events: dict[str, int]
    public_key: str
    faults: list[str]
    """What was already wrong when it was taken."""
    files: dict[str, str]
    """The SHA-256 of each."""


def places(home: Home) -> dict[str, Path]:
    """Where each folder of a backup is, in an installation."""
    return {
        SIGNING: home.signing_keys,
        SEALING: home.sealing_keys,
        DOCUMENTS: home.documents.folder,
    }


def back_up(home: Home, target: Path) -> Manifest:
    """A damaged installation is still copied, and the manifest says what is wrong with it."""
    target, store = target.resolve(), home.store
    if not store.position():
        raise Unusable(f"Nothing is recorded in {store.database.name}.")
    if target.exists():
        raise Unusable(f"{target} already exists. Name a new folder.")
    if any(target.is_relative_to(place.resolve()) for place in places(home).values()):
        raise Unusable(f"{target} is inside a folder that is being backed up.")
    make_folder(target.parent)
    with TemporaryDirectory(prefix=".backup-", dir=target.parent) as scratch:
        draft = Path(scratch, "backup")
        manifest = _draft(home, draft)
        taken = Taken(at=manifest.at, path=str(target), events=manifest.events)
        data = taken.model_dump_json().encode()
        retried(lambda: store.append([store.next_row(_CATALOGUE, "backup-taken", data)]))
        draft.rename(target)
    sync_folder(target.parent)
    return manifest


def _draft(home: Home, folder: Path) -> Manifest:
    """The events first: a key or a document is always on disk before the event that needs it."""
    make_folder(folder)
    at, rows = home.ledger.clock(), home.store.rows()
    with closing(Store.sqlite(folder / LEDGER)) as copy:
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            copy.append(some)
        for name, place in places(home).items():
            for file in files_in(place):
                create_once(folder / name / file, (place / file).read_bytes())
        surveyed = check_streams(copy, folder / SIGNING, folder / SEALING)
        missing = missing_documents(Ledger(copy, home.ledger.keys), surveyed, folder / DOCUMENTS)
    manifest = Manifest(
        at=at,
        events={each.stream: each.events for each in surveyed},
        public_key=home.ledger.keys.recorded_public_key(),
        faults=faults_of_backup(folder, surveyed) + missing,
        files=_digests(folder),
    )
    create_once(folder / MANIFEST, manifest.model_dump_json(indent=2).encode())
    return manifest


def faults_of_backup(folder: Path, surveyed: list[CheckedStream]) -> list[str]:
    """In words that stay the same when the backup is moved."""
    return [fault.replace(str(folder / SIGNING), SIGNING) for fault in faults_in(surveyed)]


def files_in(folder: Path) -> Iterator[Path]:
    """Relative to it, and without files that are still being written, or anyone's drafts."""
    kept = (path for path in sorted(folder.rglob("*")) if path.suffix not in (".new", ".draft"))
    found = (path for path in kept if path.is_file())
    return (path.relative_to(folder) for path in found)


def _digests(folder: Path) -> dict[str, str]:
    digests = {}
    for name in files_in(folder):
        with (folder / name).open("rb") as file:
            digests[name.as_posix()] = file_digest(file, "sha256").hexdigest()
    digests.pop(MANIFEST, None)
    return digests


def read_manifest(folder: Path) -> Manifest:
    """Only if every file that it lists is as it was written."""
    if not (folder / MANIFEST).is_file():
        raise Unusable(f"{folder} is not a backup: it has no {MANIFEST}.")
    try:
        fields = json.loads((folder / MANIFEST).read_bytes())
        if fields["format"] > FORMAT:
            found = f"{folder} is in backup format {fields['format']}"
            raise NewerFormat(f"{found}. Upgrade Strikebook to restore it.")
        manifest = Manifest.model_validate(fields)
    except (ValueError, LookupError, TypeError, RecursionError):
        raise Unusable(f"{MANIFEST} in {folder} is damaged.") from None
    digests = _digests(folder)
    for name in (LEDGER, *manifest.files):
        if name not in digests or digests[name] != manifest.files.get(name):
            raise Unusable(f"The backup is damaged: {name} is missing or has changed.")
    return manifest


def holding_destroyed_keys(ledger: Ledger, streams: list[str]) -> list[Taken]:
    """The backups that were taken between the issue of a key and its destruction."""
    taken = [Taken.model_validate_json(row.data) for row in ledger.store.read(_CATALOGUE)]
    lives = [(name, life) for name in streams if taken for life in _lives(ledger, name)]
    return [each for each in taken if any(each.events.get(name, 0) in x for name, x in lives)]


def _lives(ledger: Ledger, stream: str) -> Iterator[range]:
    """For each key that has been destroyed, the sizes of the stream while it existed."""
    issued: dict[str, int] = {}
    for record in ledger.records(stream):
        if isinstance(event := record.event, KeyIssued):
            issued[event.name] = record.number
        elif isinstance(event, KeyDestroyed):
            yield range(issued.get(event.name, 1), record.number)
