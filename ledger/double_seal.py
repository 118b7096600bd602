"""Seal a bid twice: HPKE to the operator's key, inside HPKE to the Auditor's."""

from base64 import b64decode, b64encode
from datetime import datetime

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from domain.witness_keys import ReleasedKey
from ledger.encoding import canonical
from ledger.keys import SIZE, KeptElsewhere
from ledger.sealing import SealingVault, public_half


def derive(master: bytes, opening_root: bytes, name: str, until: datetime) -> ReleasedKey:
    """The Auditor's key. The root of the stream's first event keeps each stream's keys apart."""
    info = canonical(["strikebook-bid-key-1", name, int(until.timestamp())])
    secret = b64encode(HKDF(SHA256(), SIZE, opening_root, info).derive(master)).decode()
    return ReleasedKey(public_key=public_half(secret), secret=secret)


def seal_twice(stream: str, name: str, delivery_key: str, witness_key: str, text: bytes) -> str:
    vault = SealingVault(stream, KeptElsewhere())
    return vault.wrap(name, witness_key, b64decode(vault.seal_to(name, delivery_key, text)))
