"""Checkpoints: a stream's size and Merkle root, as a C2SP signed note under an Ed25519 key."""

from base64 import b64decode, b64encode
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from hashlib import sha256

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from domain.refusals import Unusable

SIGNER = "strikebook"
_ED25519 = b"\x01"
_DASH = "\u2014"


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


class Signer:
    def __init__(self, secret: bytes) -> None:
        self._key = Ed25519PrivateKey.from_private_bytes(secret)
        public = self._key.public_key().public_bytes_raw()
        self._id = _key_id(public)
        self.public_key = f"{SIGNER}+{self._id.hex()}+{b64encode(_ED25519 + public).decode()}"

    def sign(self, checkpoint: Checkpoint) -> str:
        signature = self._id + self._key.sign(checkpoint.text.encode())
        return f"{checkpoint.text}\n{_DASH} {SIGNER} {b64encode(signature).decode()}\n"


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


def open_checkpoint(note: str, public_key: str) -> Checkpoint:
    """The checkpoint in a note, if the key signed it. Other signatures are ignored."""
    key = parse_public_key(public_key)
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
