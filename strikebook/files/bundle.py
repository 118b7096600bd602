"""The Auditor's bundle, as a folder or a zip file. docs/reference/formats.md gives its format."""

import json
import os
import zipfile
import zlib
from base64 import b64decode, b64encode
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from importlib.resources.abc import Traversable
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from pydantic import AwareDatetime, StringConstraints, TypeAdapter, ValidationError

from domain.parties import Party
from domain.refusals import Unusable
from domain.values import Frozen
from domain.vault import KeyUnavailable
from ledger.bid_readings import DAMAGED, Log, record_reading, stored_log
from ledger.checkpoints import NotProven
from ledger.disk import sync_folder
from ledger.encoding import NewerFormat
from ledger.keys import GivenKeys
from ledger.ledger import Ledger
from ledger.merkle import Frontier, leaf_hash
from projections.audit import Finding, Source, source_of

FORMAT = 1
MANIFEST, EVENTS, HASHES = "bundle.json", "events.jsonl", "hashes.txt"
KEYS, READINGS, READING_NOTES = "keys.json", "readings.jsonl", "readings-signed.txt"
COSIGNATURES = "cosignatures.json"
_NOTES = TypeAdapter(list[str])
_KEYS = TypeAdapter(dict[str, Annotated[str, StringConstraints(pattern="^[0-9a-f]{64}$")]])


class Manifest(Frozen, str_strip_whitespace=False):
    format: int = FORMAT
    stream: str
    exported_at: AwareDatetime
    public_key: str
    head: str | None
    checkpoints: list[str]


@dataclass(frozen=True)
class Exported:
    stream: str
    path: str
    events: int
    keys: int
    missing_keys: int
    """Those that the Auditor may be given, but that this machine does not hold."""
    public_key: str


def export(
    ledger: Ledger, stream: str, target: Path, actor: Party, *, with_keys: bool = True
) -> Exported:
    """Write a new folder, or a new zip file if `target` ends in .zip: all of it, or nothing."""
    source, names = source_of(ledger, stream), set[str]()
    if with_keys:
        # After the events are fixed, so that no key goes out with a bid that is not yet opened.
        with ledger.reading(stream) as state:
            names = state.audit_keys()
        deque(ledger.leaves(stream), 0)  # no key goes out with an altered event
    with _drafting(target) as folder:
        record_reading(ledger, stream, actor, "export" if with_keys else "export without keys")
        keys = _keys(source, names)
        log = stored_log(ledger.store, stream)
        _write(folder / READINGS, log.readings)
        _write(folder / READING_NOTES, map(b64encode, log.notes))
        if source.cosignatures:
            _write(folder / COSIGNATURES, [_NOTES.dump_json(source.cosignatures, indent=2)])
        if with_keys and (keys or not names):
            _write(folder / KEYS, [json.dumps(keys, indent=2).encode()])
        manifest = Manifest(
            stream=stream,
            exported_at=ledger.clock(),
            public_key=source.public_key,
            head=source.head,
            checkpoints=source.checkpoints,
        )
        _write(folder / MANIFEST, [manifest.model_dump_json(indent=2).encode()])
        _write(folder / HASHES, (leaf_hash(leaf).hex().encode() for leaf in source.leaves()))
        events = _write(folder / EVENTS, source.leaves())
    missing = len(names) - len(keys)
    return Exported(stream, str(target), events, len(keys), missing, source.public_key)


def _keys(source: Source, names: set[str]) -> dict[str, str]:
    keys = {}
    for name in sorted(names):
        with suppress(KeyUnavailable):
            keys[name] = source.secrets.get(name).hex()
    return keys


def _write(path: Path, lines: Iterable[bytes]) -> int:
    path.touch(0o600, exist_ok=False)
    count = 0
    with path.open("wb") as file:
        for line in lines:
            file.write(line + b"\n")
            count += 1
        file.flush()
        os.fsync(file.fileno())
    return count


@contextmanager
def _drafting(target: Path) -> Iterator[Path]:
    """A private folder that takes the place of `target` once it is whole."""
    zipped, place = target.suffix.lower() == ".zip", Path(os.path.realpath(target))
    try:
        if place.exists() and (zipped or not place.is_dir() or any(place.iterdir())):
            raise Unusable(f"{target} already exists. Name a new folder or a new .zip file.")
        place.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".bundle-", dir=place.parent) as scratch:
            folder = Path(scratch, "bundle")
            folder.mkdir(0o700)
            yield folder
            # Neither a link nor this rename can replace anything that has appeared meanwhile.
            if zipped:
                os.link(_zipped(folder), place)
            else:
                sync_folder(folder)
                folder.rename(place)
        sync_folder(place.parent)
    except OSError as error:
        raise Unusable(f"{target} cannot be written: {error.strerror}.") from None


def _zipped(folder: Path) -> Path:
    path = folder.with_suffix(".zip")
    path.touch(0o600)
    with path.open("wb") as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for member in sorted(folder.iterdir()):
                archive.write(member, member.name)
        file.flush()
        os.fsync(file.fileno())
    return path


@dataclass
class Bundle(Source):
    root: Traversable
    exported_at: datetime
    """What the exporter says. No signature covers it."""

    def _lines(self, name: str) -> Iterator[bytes]:
        """A file that has gone is one with every line dropped."""
        if (self.root / name).is_file():
            with _unzipping(), (self.root / name).open("rb") as file:
                yield from file

    def leaves(self) -> Iterator[bytes]:
        return (line.removesuffix(b"\n") for line in self._lines(EVENTS))

    def readings(self) -> Iterator[bytes]:
        return (line.removesuffix(b"\n") for line in self._lines(READINGS))

    def reading_notes(self) -> Iterator[bytes]:
        return map(b64decode, self._lines(READING_NOTES))

    def _readings_are_sound(self) -> bool:
        try:
            notes = list(self.reading_notes())
        except ValueError:
            return False
        log = Log(self.stream, next(self.leaves(), b""), list(self.readings()), notes)
        return log.is_sound(self.public_key)

    def promises_keys(self) -> bool:
        return (self.root / KEYS).is_file()

    def inspected(self, findings: list[Finding]) -> Iterator[bytes]:
        for number, line in enumerate(self._lines(EVENTS), 1):
            leaf = line.removesuffix(b"\n")
            if leaf == line:
                message = f"{EVENTS} stops before the end of line {number}."
                findings.append(Finding("truncated", number, message, "It has been cut short."))
            yield leaf
        if not self._readings_are_sound():
            findings.append(Finding("altered-row", None, DAMAGED, "It may hide who has read bids."))

    def first_altered(self, public_key: str) -> tuple[int, int] | None:
        """The list of hashes counts only if it leads to the signed root."""
        tree, first = Frontier(), None
        try:
            for line, leaf in zip_longest(self._lines(HASHES), self.leaves()):
                if line is None:
                    break
                tree.append_hash(listed := bytes.fromhex(line.decode()))
                if first is None and leaf is not None and leaf_hash(leaf) != listed:
                    first = tree.size
            signed = self.opened(self.head or "", public_key).root == tree.root()
        except (ValueError, NotProven):
            return None
        return (first, first) if first and signed else None


@contextmanager
def open_bundle(path: Path) -> Iterator[Bundle]:
    """Reads nothing but `path`, and writes nothing at all."""
    if path.is_dir():
        yield _bundle(path, path)
    elif path.is_file() and zipfile.is_zipfile(path):
        with _unzipping(), zipfile.ZipFile(path) as archive:
            yield _bundle(path, zipfile.Path(archive))
    else:
        raise Unusable(f"{path} is not the folder or the zip file that `audit export` wrote.")


def _bundle(path: Path, root: Traversable) -> Bundle:
    manifest = _manifest(path, root / MANIFEST)
    return Bundle(
        stream=manifest.stream,
        public_key=manifest.public_key,
        head=manifest.head,
        checkpoints=manifest.checkpoints,
        secrets=GivenKeys(_given_keys(path, root / KEYS)),
        cosignatures=_cosignatures(path, root / COSIGNATURES),
        root=root,
        exported_at=manifest.exported_at,
    )


def _manifest(path: Path, file: Traversable) -> Manifest:
    if not file.is_file():
        raise Unusable(f"{path} is not a bundle: it has no {MANIFEST}.")
    try:
        fields = json.loads(file.read_bytes())
        if fields["format"] > FORMAT:
            raise NewerFormat(f"{path} is in bundle format {fields['format']}. Upgrade Strikebook.")
        return Manifest.model_validate(fields)
    except (ValueError, LookupError, TypeError, RecursionError):
        raise Unusable(f"{MANIFEST} in {path} is damaged. Ask for another export.") from None


def _cosignatures(path: Path, file: Traversable) -> list[str]:
    try:
        return _NOTES.validate_json(file.read_bytes()) if file.is_file() else []
    except ValidationError:
        raise Unusable(f"{COSIGNATURES} in {path} is damaged. Ask for another export.") from None


def _given_keys(path: Path, file: Traversable) -> Mapping[str, bytes]:
    try:
        keys = _KEYS.validate_json(file.read_bytes()) if file.is_file() else {}
    except ValidationError:
        raise Unusable(f"{KEYS} in {path} is damaged. Remove it to verify without keys.") from None
    return {name: bytes.fromhex(key) for name, key in keys.items()}


@contextmanager
def _unzipping() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise Unusable(f"The zip file cannot be read: {error}.") from None
