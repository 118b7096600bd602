"""The sealing that the law needs, which the ledger supplies."""

from collections.abc import Sequence
from typing import Protocol

from domain.refusals import Unusable


class KeyUnavailable(Unusable):
    """The key was destroyed, is kept elsewhere, or was left out of a bundle."""


class SealBroken(Unusable):
    """The sealed text was altered, or was not sealed with this key."""


class Vault(Protocol):
    """One stream's keys, by name. `issue`, `seal` and `commit` make a key if there is none."""

    def issue(self, name: str) -> str:
        """The public half of a key."""

    def issue_all(self, names: Sequence[str]) -> list[str]:
        """As `issue` for each, with less waiting for the disk."""

    def seal_to(self, name: str, public_key: str, text: bytes) -> str:
        """Needs no secret, so it works in a process that cannot open the result."""

    def commitment_to(self, name: str, text: bytes) -> str:
        """A hash, in hex, that binds a salted text to this stream and key. It needs no secret."""

    def open_sent(self, name: str, sealed: str) -> bytes:
        """Open what `seal_to` sealed."""

    def public_half(self, secret: str) -> str:
        """Of a key that the Auditor has released."""

    def unwrap(self, name: str, secret: str, sealed: str) -> str:
        """Take off the Auditor's seal. What is left is for `open_sent`."""

    def seal(self, name: str, label: str, text: bytes) -> str:
        """The same arguments give the same result, so a replay can be compared with the record."""

    def open(self, name: str, label: str, sealed: str) -> bytes:
        """Open what `seal` sealed."""

    def commit(self, name: str) -> str:
        """The SHA-256 of a secret, in hex."""

    def reveal(self, name: str) -> bytes:
        """The secret behind a commitment."""

    def destroy(self, name: str) -> None:
        """Make whatever was sealed with a key unreadable for ever."""
