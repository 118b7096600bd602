"""A ledger's keys: one that signs, which every writer needs, and those that open bids."""

from functools import cached_property
from pathlib import Path

from ledger.checkpoints import Signer
from ledger.keys import KeptElsewhere, KeyFolder, Secrets
from ledger.sealing import SealingVault


class Keyring:
    def __init__(self, signing: Path, sealing: Path | None, *, create: bool = True) -> None:
        """With no `sealing` folder, a process can take bids and cannot open them.

        `create` is false once the ledger has events, so that a lost key is never quietly replaced.
        """
        self._signing, self._sealing, self._create = KeyFolder(signing), sealing, create

    def load(self) -> None:
        """Read now what every write needs, so that a missing key is found before a bid arrives."""
        _ = self.signer, self.pepper

    @cached_property
    def signer(self) -> Signer:
        return Signer(self._signing.get("checkpoints", create=self._create))

    @cached_property
    def pepper(self) -> bytes:
        """Keys the digests of commands, so that a ledger alone gives no way to test a guess."""
        return self._signing.get("digests", create=self._create)

    def secrets(self, stream: str) -> Secrets:
        return KeyFolder(self._sealing / stream) if self._sealing else KeptElsewhere()

    def vault(self, stream: str) -> SealingVault:
        return SealingVault(stream, self.secrets(stream))
