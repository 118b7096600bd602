"""Replay every stream afresh, and hold the keys against what it records."""

from dataclasses import dataclass, field
from pathlib import Path

from domain.procedure import State
from domain.refusals import Unusable
from domain.vault import KeyUnavailable
from ledger.documents import documents_in
from ledger.encoding import NewerFormat
from ledger.keyring import Keyring
from ledger.keys import KeyFolder
from ledger.ledger import Ledger
from ledger.sealing import SealingVault
from ledger.store import Store, StoreUnavailable
from projections.audit import Held, Verification, check_integrity, source_of


@dataclass
class CheckedStream:
    stream: str
    stage: str | None = None
    events: int = 0
    root: str = ""
    checkpoints: int = 0
    faults: list[str] = field(default_factory=list)
    missing_keys: list[str] = field(default_factory=list)
    """Those that the stream relies on, and that are gone or are not the ones that it issued."""
    returned_keys: list[str] = field(default_factory=list)
    """Those that the stream records as destroyed, and that are here."""
    unopened_keys: int = 0
    """How many have opened nothing yet, and so could still be ordered to be destroyed."""

    def all_faults(self) -> list[str]:
        found = list(self.faults)
        if self.missing_keys:
            found.append(f"Keys are missing or wrong: {_some(self.missing_keys)}.")
        if self.returned_keys:
            found.append(f"Destroyed keys have come back: {_some(self.returned_keys)}.")
        return [f"{self.stream}: {fault}" for fault in found]


def check_streams(store: Store, signing: Path, sealing: Path | None) -> list[CheckedStream]:
    """It opens no bid and writes nothing. With no `sealing` folder, those keys are not checked."""
    keys = Keyring(signing, sealing, create=False)
    return [_survey(Ledger(store, keys), stream, sealing) for stream in store.streams()]


def _survey(ledger: Ledger, stream: str, sealing: Path | None) -> CheckedStream:
    found, checked = CheckedStream(stream), Verification(stream)
    try:
        source = source_of(ledger, stream)
        check_integrity(source, checked, Held())
        found.events, found.root = checked.events, checked.root
        found.checkpoints = len(source.checkpoints)
        found.faults += [finding.message for finding in checked.findings]
        with ledger.reading(stream) as state:
            found.stage = str(state.stage)
            if sealing:
                _check_keys(found, state, KeyFolder(sealing / stream))
    except (StoreUnavailable, NewerFormat):
        raise
    except Unusable as error:
        found.faults.append(str(error))
    return found


def _check_keys(found: CheckedStream, state: State, folder: KeyFolder) -> None:
    vault, opened = SealingVault(found.stream, folder), state.audit_keys()

    def is_right(name: str) -> bool:
        try:
            folder.get(name)  # first, since the vault would make one that is missing
        except KeyUnavailable:
            return False
        if name in state.public_keys:
            return vault.issue(name) == state.public_keys[name]
        return name not in state.commitments or vault.commit(name) == state.commitments[name]

    needed = {*state.public_keys, *state.commitments, *opened} - state.destroyed_keys
    found.missing_keys = sorted(name for name in needed if not is_right(name))
    found.returned_keys = sorted(filter(folder.holds, state.destroyed_keys))
    found.unopened_keys = len(state.public_keys.keys() - opened - state.destroyed_keys)


def destroy_returned(surveyed: list[CheckedStream], sealing: Path) -> list[str]:
    """Destroy again each key that the ledger records as destroyed (regulation 50(3))."""
    destroyed = []
    for each in surveyed:
        for name in each.returned_keys:
            KeyFolder(sealing / each.stream).destroy(name)
            destroyed.append(f"{each.stream}: {name}")
        each.returned_keys = []
    return destroyed


def missing_documents(ledger: Ledger, surveyed: list[CheckedStream], folder: Path) -> list[str]:
    """A fault for each sound, live stream that cites a file which is not there."""
    faults = []
    for stream in (each.stream for each in surveyed if not each.faults):
        live = (record for record in ledger.records(stream) if record.rehearsal_offset is None)
        cited = {document.sha256 for record in live for document in documents_in(record.event)}
        if missing := sorted(digest for digest in cited if not (folder / digest).is_file()):
            faults.append(f"{stream}: Documents are missing: {_some(missing)}.")
    return faults


def faults_in(surveyed: list[CheckedStream]) -> list[str]:
    return [fault for each in surveyed for fault in each.all_faults()]


def _some(names: list[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
