"""The vault: HPKE (RFC 9180) for what parties send in, and AES-SIV for what the system writes."""

from base64 import b64decode, b64encode
from collections.abc import Callable, Sequence
from functools import lru_cache
from hashlib import sha256

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from cryptography.hazmat.primitives.hpke import AEAD, KDF, KEM, Suite

from domain.vault import SealBroken
from ledger.keys import KeyFolder, Secrets

_HPKE = Suite(KEM.X25519, KDF.HKDF_SHA256, AEAD.AES_256_GCM)
# Texts are JSON, padded with spaces so that length gives away neither a price's digits nor the
# number of Flexible Bids.
_SENT_BLOCK, _WRITTEN_BLOCK = 2048, 512


class SealingVault:
    def __init__(self, stream: str, secrets: Secrets) -> None:
        self._stream, self._secrets = stream, secrets
        self._ciphers: dict[str, AESSIV] = {}
        self._openers: dict[bytes, X25519PrivateKey] = {}

    def _place(self, label: str) -> bytes:
        """Bound into each seal, so that a sealed text cannot be moved to another place."""
        return f"{self._stream}\n{label}".encode()

    def _opener(self, name: str, *, create: bool) -> X25519PrivateKey:
        """Deriving a key is slow. The secret is still read each time, in case it has gone."""
        secret = self._secrets.get(name, create=create)
        if secret not in self._openers:
            self._openers[secret] = X25519PrivateKey.from_private_bytes(secret)
        return self._openers[secret]

    def issue(self, name: str) -> str:
        key = self._opener(name, create=True)
        return b64encode(key.public_key().public_bytes_raw()).decode()

    def issue_all(self, names: Sequence[str]) -> list[str]:
        if isinstance(self._secrets, KeyFolder):
            self._secrets.create_all(names)
        return [self.issue(name) for name in names]

    def seal_to(self, name: str, public_key: str, text: bytes) -> str:
        key = X25519PublicKey.from_public_bytes(b64decode(public_key))
        return b64encode(_HPKE.encrypt(_padded(text, _SENT_BLOCK), key, self._place(name))).decode()

    def commitment_to(self, name: str, text: bytes) -> str:
        return commitment_to(self._stream, name, text)

    def open_sent(self, name: str, sealed: str) -> bytes:
        key = self._opener(name, create=False)
        return _opened(name, sealed, lambda data: _HPKE.decrypt(data, key, self._place(name)))

    def public_half(self, secret: str) -> str:
        return public_half(secret)

    def wrap(self, name: str, public_key: str, inner: bytes) -> str:
        """Put the Auditor's seal round the bytes that `seal_to` made."""
        key = X25519PublicKey.from_public_bytes(b64decode(public_key))
        return b64encode(_HPKE.encrypt(inner, key, self._place(f"witness/{name}"))).decode()

    def unwrap(self, name: str, secret: str, sealed: str) -> str:
        return _unwrapped(name, secret, sealed, self._place(f"witness/{name}"))

    def _cipher(self, name: str, *, create: bool) -> AESSIV:
        if name not in self._ciphers:
            self._ciphers[name] = AESSIV(self._secrets.get(name, create=create))
        return self._ciphers[name]

    def seal(self, name: str, label: str, text: bytes) -> str:
        cipher = self._cipher(name, create=True)
        sealed = cipher.encrypt(_padded(text, _WRITTEN_BLOCK), [self._place(label)])
        return b64encode(sealed).decode()

    def open(self, name: str, label: str, sealed: str) -> bytes:
        cipher = self._cipher(name, create=False)
        return _opened(name, sealed, lambda data: cipher.decrypt(data, [self._place(label)]))

    def commit(self, name: str) -> str:
        return sha256(self._secrets.get(name, create=True)).hexdigest()

    def reveal(self, name: str) -> bytes:
        return self._secrets.get(name)

    def destroy(self, name: str) -> None:
        self._secrets.destroy(name)
        self._ciphers.pop(name, None)
        self._openers.clear()


@lru_cache(maxsize=1024)
def _private(secret: str) -> X25519PrivateKey:
    """Only for the Auditor's keys, which are never destroyed. Deriving one is slow."""
    return X25519PrivateKey.from_private_bytes(b64decode(secret))


@lru_cache(maxsize=1024)
def _unwrapped(name: str, secret: str, sealed: str, place: bytes) -> str:
    """It is safe to remember: the key has been released, and what comes out is still sealed."""
    key = _private(secret)
    return _opened(name, sealed, lambda d: b64encode(_HPKE.decrypt(d, key, place))).decode()


def public_half(secret: str) -> str:
    return b64encode(_private(secret).public_key().public_bytes_raw()).decode()


def commitment_to(stream: str, name: str, text: bytes) -> str:
    return sha256(f"{stream}\n{name}\n".encode() + text).hexdigest()


def _padded(text: bytes, block: int) -> bytes:
    return text + b" " * (-len(text) % block)


def _opened(name: str, sealed: str, decrypt: Callable[[bytes], bytes]) -> bytes:
    try:
        return decrypt(b64decode(sealed, validate=True)).rstrip()
    except (InvalidTag, ValueError):
        raise SealBroken(f'Something sealed with the key "{name}" does not open.') from None
