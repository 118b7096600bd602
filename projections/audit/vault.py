"""The keys, as an audit may use them: it neither makes one nor destroys one."""

from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256

from domain.events import Event
from domain.procedure import KeyIssued, SecretCommitted
from domain.vault import KeyUnavailable
from ledger.keys import Secrets
from ledger.sealing import SealingVault


class _Existing:
    def __init__(self, secrets: Secrets) -> None:
        self.secrets = secrets
        self.given: set[tuple[str, bytes | None]] = set()
        """Each key that was asked for, with its hash, or with None if it was not there."""

    def get(self, name: str, *, create: bool = False) -> bytes:
        try:
            secret = self.secrets.get(name)
        except KeyUnavailable:
            self.given.add((name, None))
            raise
        self.given.add((name, sha256(secret).digest()))
        return secret

    def destroy(self, name: str) -> None:
        """It is the record of the destruction that is checked."""


class ReplayVault(SealingVault):
    """Where a key is destroyed or withheld, its public half is taken from the record."""

    def __init__(self, stream: str, secrets: Secrets) -> None:
        self._existing = _Existing(secrets)
        super().__init__(stream, self._existing)
        self._recorded: dict[str, str] = {}
        self._opened: dict[tuple[str, str], bytes] = {}
        self._written: dict[tuple[str, str], tuple[str, bytes]] = {}

    def take_up(self, secrets: Secrets) -> bool:
        """Turn to those keys, unless they differ from any that has been used or found missing."""
        later = _Existing(secrets)
        for name, _ in self._existing.given:
            with suppress(KeyUnavailable):
                later.get(name)
        if later.given != self._existing.given:
            return False
        self._existing.secrets = secrets
        return True

    def seal(self, name: str, label: str, text: bytes) -> str:
        sealed = super().seal(name, label, text)
        self._written[name, label] = sealed, text
        return sealed

    def open(self, name: str, label: str, sealed: str) -> bytes:
        """What the replay has itself sealed to the same bytes need not be deciphered."""
        written, text = self._written.pop((name, label), (None, b""))
        return text if written == sealed else super().open(name, label, sealed)

    def open_sent(self, name: str, sealed: str) -> bytes:
        """Opening is slow, and the replay, the second opinion and the commitment all need it."""
        if (name, sealed) not in self._opened:
            self._opened[name, sealed] = super().open_sent(name, sealed)
        return self._opened[name, sealed]

    def commitment_of(self, name: str, sealed: str) -> str:
        """What a sealed text hashes to."""
        return self.commitment_to(name, self.open_sent(name, sealed))

    def learn(self, events: Iterable[Event]) -> None:
        for event in events:
            if type(event) is KeyIssued:
                self._recorded[event.name] = event.public_key
            elif type(event) is SecretCommitted:
                self._recorded[event.name] = event.sha256

    def issue(self, name: str) -> str:
        try:
            return super().issue(name)
        except KeyUnavailable:
            return self._recorded.get(name, "")

    def commit(self, name: str) -> str:
        try:
            return super().commit(name)
        except KeyUnavailable:
            return self._recorded.get(name, "")
