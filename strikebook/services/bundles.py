"""A bundle in place of a home folder, so that whatever reads a ledger can read one."""

from pathlib import Path
from typing import NoReturn

import structlog

from domain.refusals import Refused, Unusable, refuse
from ledger.documents import DocumentStore
from ledger.ledger import STREAM_ID
from ledger.read_only import ReadOnlyLedger
from projections.audit import Held, Verification, check_integrity
from strikebook.files.bundle import open_bundle
from strikebook.files.proofs import read_public_key
from strikebook.installation.home import Home
from strikebook.installation.logs import configure_logs
from strikebook.services.garbage_collection import collector_paused
from strikebook.services.streams import stream_id

_RULE = "Signed checkpoint"


class BundleHome(Home):
    """It reads the bundle once, into memory. It reads no setting, and writes nowhere."""

    read_only = True
    ledger: ReadOnlyLedger

    def __init__(self, path: Path, public_key: str | None = None) -> None:
        if not structlog.is_configured():
            configure_logs("warning")
        self.path, self.sealing, self.documents = path, False, _NoDocuments(path)
        self.held = Held(public_key)
        self.ledger = _copy_of(path, self.held)
        self.store = self.ledger.store


class _NoDocuments(DocumentStore):
    def put(self, name: str, content: bytes) -> NoReturn:
        raise Unusable("A bundle is read-only.")

    def get(self, digest: str) -> bytes:
        raise Unusable("A bundle holds the hash of each lodged file, and not the file.")


@collector_paused()
def _copy_of(path: Path, held: Held) -> ReadOnlyLedger:
    with open_bundle(path) as bundle:
        checked = Verification(bundle.stream)
        alteration = check_integrity(bundle, checked, held)
        faults = [*([alteration.finding(())] if alteration else []), *checked.findings]
        if faults:
            raise _untrusted(path, faults[0].code, faults[0].message)
        if not (bundle.head and STREAM_ID.fullmatch(bundle.stream)):
            raise _untrusted(path, "unsigned", "It has no signed head.")
        copy = ReadOnlyLedger(
            bundle.stream,
            leaves=bundle.leaves(),
            head=bundle.head,
            published=bundle.checkpoints,
            readings=bundle.readings(),
            reading_notes=bundle.reading_notes(),
            public_key=bundle.public_key,
            keys=bundle.secrets,
            made_at=bundle.exported_at,
        )
    try:
        copy.now(copy.stream)  # the bytes in memory are checked too, in case the files changed
    except OverflowError:
        raise _untrusted(path, "altered", "Its time of export is impossible.") from None
    return copy


def _untrusted(path: Path, code: str, why: str) -> Refused:
    message = f"Nothing is answered from {path}. {why} See `strikebook audit verify --bundle`."
    return refuse(code, _RULE, message)


def locate(
    round: str | None, bundle: Path | None, public_key: str | None, home: Path | None
) -> tuple[Home, str]:
    """Where a question is put, and the id of the stream that it is about."""
    key = read_public_key(public_key)
    if bundle is not None and round is None:
        copy = BundleHome(bundle, key)
        return copy, copy.ledger.stream
    if round is None or bundle is not None:
        raise Unusable("Name a round, or give a bundle, but not both.")
    place = Home(home)
    if key and key not in place.ledger.keys.signer.public_keys:
        message = "This ledger signs with another public key than the one that was given."
        raise refuse("wrong-key", _RULE, message)
    return place, stream_id(place, round)


def after_round(bundle: object, round: str | None, *rest: str | None) -> tuple[str | None, ...]:
    """A bundle takes the place of the round, so each positional argument moves up by one."""
    if bundle is None or rest[-1] is not None:
        return (round, *rest)
    return (None, round, *rest[:-1])
