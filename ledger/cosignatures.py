"""The Auditor's cosignatures of checkpoints (C2SP tlog-cosignature, `cosignature/v1`)."""

from base64 import b64decode, b64encode
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from typing import NamedTuple

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from domain.parties import Role
from domain.procedure import State
from domain.refusals import refuse, require
from domain.signers import CLOCK_SECONDS, RULE
from ledger.checkpoints import Checkpoint, NotProven, open_checkpoint
from ledger.signatures import verify_ed25519
from ledger.store import Store, retried
from ledger.stream_cache import StreamCache

COSIGNER = "strikebook-auditor"
KIND = "cosignature"
_ED25519 = b"\x04"


class Cosignature(NamedTuple):
    at: datetime
    """By the Auditor's own clock. It then knew of no later event."""
    public_key: str


class Cosigned(NamedTuple):
    checkpoint: Checkpoint
    at: datetime
    public_key: str
    note: str


def side_stream(stream: str) -> str:
    """Each row is a whole note, with both signatures. They are numbered from one."""
    return f"{stream}/cosignatures"


def _key_id(name: str, public: bytes) -> bytes:
    return sha256(f"{name}\n".encode() + _ED25519 + public).digest()[:4]


def _message(note: str, seconds: int) -> bytes:
    body = note.rpartition("\n\n")[0]
    return f"cosignature/v1\ntime {seconds}\n{body}\n".encode()


def cosign(note: str, secret: bytes, at: datetime, name: str = COSIGNER) -> str:
    """The note, with one more signature line."""
    key, seconds = Ed25519PrivateKey.from_private_bytes(secret), int(at.timestamp())
    key_id = _key_id(name, key.public_key().public_bytes_raw())
    signature = key_id + seconds.to_bytes(8) + key.sign(_message(note, seconds))
    return f"{note}\u2014 {name} {b64encode(signature).decode()}\n"


def cosignature_on(note: str, keys: Iterable[str], name: str = COSIGNER) -> Cosignature:
    """The cosignature of one of `keys`. As in any signed note, other lines are ignored."""
    prefix, lines = f"\u2014 {name} ", note.rpartition("\n\n")[2].splitlines()
    given = [line.removeprefix(prefix) for line in lines if line.startswith(prefix)]
    for key in (each for each in keys if each.startswith("ed25519:")):
        for text in given:
            with suppress(ValueError, OverflowError, OSError, InvalidSignature):
                public, raw = b64decode(key.partition(":")[2]), b64decode(text)
                if raw[:4] == _key_id(name, public) and b64encode(raw).decode() == text:
                    seconds = int.from_bytes(raw[4:12])
                    verify_ed25519(key, raw[12:], _message(note, seconds))
                    return Cosignature(datetime.fromtimestamp(seconds, UTC), key)
    raise NotProven("The checkpoint is not cosigned by a key of the Auditor's.")


def open_cosigned(note: str, ledger_key: str, auditor_keys: Iterable[str]) -> Cosigned:
    """The checkpoint in a note that both the ledger and the Auditor have signed."""
    return Cosigned(open_checkpoint(note, ledger_key), *cosignature_on(note, auditor_keys), note)


def auditor_keys(state: State) -> list[str]:
    """Those in force."""
    bodies = state.signers.keys.items() if state.signers else ()
    return [key for body, keys in bodies if body.role is Role.AUDITOR for key in keys]


def cosignatures(store: Store, stream: str) -> list[str]:
    """The stored notes, the oldest first and unchecked."""
    return [row.data.decode(errors="replace") for row in store.read(side_stream(stream))]


def latest_cosignature(store: Store, stream: str) -> str | None:
    row = store.get(side_stream(stream))
    return row.data.decode(errors="replace") if row else None


def record_cosignature(streams: StreamCache, name: str, note: str) -> Cosigned:
    """Keep it, unless one that says as much is already kept."""
    ledger_key = streams.keys.signer.public_key

    def attempt() -> Cosigned:
        with streams.current(name, writing=True) as stream:
            assert stream.state
            keys = auditor_keys(stream.state)
            try:
                new = open_cosigned(note, ledger_key, keys)
            except NotProven as error:
                raise refuse("bad-cosignature", RULE, str(error)) from None
            signed = new.checkpoint
            ours = (signed.stream, signed.root) == (name, stream.root_at(signed.size))
            require(ours, "other-history", RULE, "That is not a checkpoint of this stream.")
            limit = stream.time_at(streams.clock()) + timedelta(seconds=CLOCK_SECONDS)
            message = "It is cosigned as of a time that has not come. Check your clock."
            require(new.at <= limit, "signed-ahead", RULE, message)
            row = streams.store.next_row(side_stream(name), KIND, note.encode())
            kept = latest_cosignature(streams.store, name) or ""
            with suppress(NotProven):  # there is none, or its key has since been retired
                last = open_cosigned(kept, ledger_key, keys)
                if (signed.size, new.at) <= (last.checkpoint.size, last.at):
                    return new
            streams.store.append([row])
            return new

    return retried(attempt)
