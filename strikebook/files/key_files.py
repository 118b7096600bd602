"""A party's key file, which it alone holds, and the public half that it hands to others."""

import os
import secrets
from base64 import b64encode
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Literal, TypeVar

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import Field, ValidationError

from domain.parties import Party
from domain.statements import PartyKey
from domain.values import Frozen
from ledger.disk import create_once
from ledger.party_keys import SigningKey
from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.text import MEGABYTE, decode, read_bytes

PASSPHRASE = "STRIKEBOOK_PASSPHRASE"
Model = TypeVar("Model", bound=Frozen)


class _KeyFile(Frozen):
    format: Literal["strikebook-key-1"]
    key: PartyKey
    private_key: str = Field(repr=False)
    """PKCS #8, in PEM."""


def fingerprint(public_key: str) -> str:
    """Short enough to compare by telephone."""
    return f"SHA256:{b64encode(sha256(public_key.encode()).digest()).decode().rstrip('=')}"


def public_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.pub")


def write_key_file(path: Path, party: Party, passphrase: str | None = None) -> SigningKey:
    """Make a key. Neither the file nor its .pub may exist."""
    key, files = new_key(path, party, passphrase)
    for each in filter(os.path.lexists, files):
        raise _fault(each, "it exists, and a key is never written over; give another name")
    for each, content in files.items():
        create_once(each, content)
        if each.read_bytes() != content:
            raise _fault(each, "another process has just made it; give another name")
    public_path(path).chmod(0o644)
    return key


def new_key(
    path: Path, party: Party, passphrase: str | None = None
) -> tuple[SigningKey, dict[Path, bytes]]:
    """A key, and what its two files are to hold."""
    key = SigningKey(party, secrets.token_bytes(32))
    encryption = (
        serialization.BestAvailableEncryption(passphrase.encode())
        if passphrase
        else serialization.NoEncryption()
    )
    pem = key.private.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption
    )
    kept = _KeyFile(format="strikebook-key-1", key=key.public, private_key=pem.decode())
    files = {path: kept, public_path(path): key.public}
    return key, {each: f"{x.model_dump_json(indent=2)}\n".encode() for each, x in files.items()}


def read_key_file(path: Path, ask: Callable[[], str | None] = lambda: None) -> SigningKey:
    """If it has a passphrase, that comes from `ask`, or else from $STRIKEBOOK_PASSPHRASE."""
    kept = read_model(path, _KeyFile, "a private key file from `strikebook key new`")
    passphrase = None
    if "ENCRYPTED" in kept.private_key.partition("\n")[0]:
        passphrase = ask() or os.environ.get(PASSPHRASE)
        if not passphrase:
            raise _fault(path, f"it has a passphrase; give that in ${PASSPHRASE}")
    try:
        private = serialization.load_pem_private_key(
            kept.private_key.encode(), passphrase.encode() if passphrase else None
        )
    except (ValueError, TypeError, UnsupportedAlgorithm):
        private = None
    if isinstance(private, Ed25519PrivateKey):
        key = SigningKey(kept.key.party, private.private_bytes_raw())
        if key.public == kept.key:
            return key
    cause = "the passphrase is wrong, or the key" if passphrase else "the key"
    raise _fault(path, f"{cause} is damaged; restore the file from your copy")


def read_party_key(path: Path, *, or_private: bool = False) -> PartyKey:
    """A .pub file. With `or_private`, a key file's public half, which needs no passphrase."""
    if or_private and b'"private_key"' in read_bytes(path, MEGABYTE):
        return read_model(path, _KeyFile, "a key file").key
    return read_model(path, PartyKey, "a public key, such as `strikebook key new` puts in a .pub")


def read_model(path: Path, model: type[Model], what: str) -> Model:
    """No message quotes the file, which may be secret."""
    try:
        return model.model_validate_json(decode(read_bytes(path, 20 * MEGABYTE), path.name))
    except ValidationError as error:
        formats = [each["input"] for each in error.errors() if each["loc"] == ("format",)]
        field = model.model_fields.get("format")
        family = str(field.annotation).split("'")[1].rstrip("0123456789") if field else None
        if family and any(isinstance(each, str) and each.startswith(family) for each in formats):
            raise _fault(path, "this needs a later Strikebook") from None
        raise _fault(path, f"this is damaged, or is not {what}") from None


def _fault(path: Path, message: str) -> UnusableInput:
    return UnusableInput(Fault(str(path), message))
