"""Checkpoints: a stream's size and Merkle root, as a C2SP signed note under an Ed25519 key."""

from base64 import b64decode, b64encode
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from hashlib import sha256

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from domain.refusals import Unusable

SIGNER = "strikebook"
_ED25519 = b"\x01"
_DASH = "\u2014"
_HANDOVER = f"{_DASH} {SIGNER}-handover "


class NotProven(Unusable):
    """A signature or a proof is malformed, or does not hold."""


@dataclass(frozen=True)
class Checkpoint:
    stream: str
    size: int
    root: bytes
    extension: str = field(default="", compare=False)
    """Further signed lines, which a reader may ignore (C2SP tlog-checkpoint)."""

    @property
    def at(self) -> datetime | None:
        """When a published checkpoint was signed, by its stream's clock."""
        line = self.extension.partition("\n")[0]
        with suppress(ValueError):
            at = datetime.fromisoformat(line.removeprefix("at "))
            return at if at.tzinfo else None
        return None

    @property
    def text(self) -> str:
        root = b64encode(self.root).decode()
        return f"{SIGNER}/{self.stream}\n{self.size}\n{root}\n{self.extension}"


def dated(at: datetime) -> str:
    """The line that shows any event which is missing here, and dated earlier, to be back-dated."""
    return f"at {at.astimezone(UTC).isoformat(timespec='seconds')}\n"


def link_to(note: bytes) -> str:
    """The line by which a head vouches for the one before, so that one signature checks all."""
    return f"after {sha256(note).hexdigest()}\n"


def _key_id(public: bytes) -> bytes:
    return sha256(f"{SIGNER}\n".encode() + _ED25519 + public).digest()[:4]


def _spelled(public: bytes) -> str:
    return f"{SIGNER}+{_key_id(public).hex()}+{b64encode(_ED25519 + public).decode()}"


class Signer:
    def __init__(self, secret: bytes, handovers: Sequence[str] = ()) -> None:
        """`handovers` lead from the ledger's first key to this one. Every note carries them."""
        self._key = Ed25519PrivateKey.from_private_bytes(secret)
        self._public = self._key.public_key().public_bytes_raw()
        self.handovers = tuple(handovers)
        self.public_keys = succession(handovers) or [_spelled(self._public)]
        self.public_key = self.public_keys[0]
        """The first, which checks what any of them signed."""
        self.current_key = _spelled(self._public)

    def sign(self, checkpoint: Checkpoint) -> str:
        signature = _key_id(self._public) + self._key.sign(checkpoint.text.encode())
        lines = [*self.handovers, f"{_DASH} {SIGNER} {b64encode(signature).decode()}"]
        return "\n".join([checkpoint.text, *lines, ""])

    def handover_to(self, successor: "Signer") -> str:
        """Both sign, so that nobody can claim to have come before a key either."""
        text = _handover_text(self.current_key, successor.current_key)
        signatures = self._key.sign(text) + successor._key.sign(text)
        return _HANDOVER + b64encode(self._public + successor._public + signatures).decode()


def _handover_text(old: str, new: str) -> bytes:
    return f"{SIGNER} handover\n{old}\n{new}\n".encode()


@lru_cache(maxsize=256)
def _handed_over(line: str) -> tuple[str, str]:
    try:
        raw = _signature(line.removeprefix(_HANDOVER))
        old, new = _spelled(raw[:32]), _spelled(raw[32:64])
        for key, signature in ((old, raw[64:128]), (new, raw[128:])):
            parse_public_key(key).verify(signature, _handover_text(old, new))
    except (ValueError, InvalidSignature, NotProven):
        raise NotProven("A handover of the signing key is not signed by both keys.") from None
    return old, new


def succession(handovers: Sequence[str]) -> list[str]:
    """The public keys that the handovers pass through, the oldest first."""
    keys: list[str] = []
    for old, new in map(_handed_over, handovers):
        if keys and keys[-1] != old:
            raise NotProven("The handovers of the signing key do not follow one another.")
        keys += [new] if keys else [old, new]
    return keys


def keys_named_in(note: str) -> list[str]:
    """The succession that a note carries, which is empty until the key is first rotated."""
    lines = note.rpartition("\n\n")[2].splitlines()
    return succession([line for line in lines if line.startswith(_HANDOVER)])


def parse_public_key(public_key: str) -> Ed25519PublicKey:
    try:
        name, key_id, encoded = public_key.strip().split("+", 2)
        raw = b64decode(encoded, validate=True)
        if (name, raw[:1], key_id) == (SIGNER, _ED25519, _key_id(raw[1:]).hex()):
            return Ed25519PublicKey.from_public_bytes(raw[1:])
    except ValueError:
        pass
    raise NotProven(f'That is not a public key: one starts with "{SIGNER}+".')


def _signature(text: str) -> bytes:
    """Base64 has spare bits, and a note with those changed is not the note that was issued."""
    signature = b64decode(text)
    if b64encode(signature).decode() != text:
        raise ValueError("A signature has one spelling.")
    return signature


@lru_cache(maxsize=256)
def open_checkpoint(note: str, public_key: str) -> Checkpoint:
    """The checkpoint in a note, if the key or its successor signed it. Others are ignored."""
    named = keys_named_in(note)
    key = parse_public_key(named[-1] if public_key.strip() in named else public_key)
    try:
        body, signatures = note.rsplit("\n\n", 1)
        origin, size, root, extension = f"{body}\n".split("\n", 3)
        stream = origin.removeprefix(f"{SIGNER}/")
        checkpoint = Checkpoint(stream, int(size), b64decode(root), extension)
        lines = [line.split(" ") for line in signatures.splitlines()]
        signed = [_signature(line[2]) for line in lines if line[:2] == [_DASH, SIGNER]]
        ours = next(each for each in signed if each[:4] == _key_id(key.public_bytes_raw()))
        key.verify(ours[4:], f"{body}\n".encode())
    except (ValueError, IndexError):
        raise NotProven("That is not a checkpoint in the signed-note form.") from None
    except (StopIteration, InvalidSignature):
        raise NotProven("The checkpoint is not signed by this public key.") from None
    return checkpoint
