"""A ledger's keys: one that signs, which every writer needs, and those that open bids."""

from functools import cached_property, lru_cache
from pathlib import Path
from secrets import token_bytes

from domain.vault import KeyUnavailable
from ledger.checkpoints import NotProven, Signer, open_checkpoint, succession
from ledger.keys import SIZE, KeptElsewhere, KeyFolder, Secrets
from ledger.sealing import SealingVault
from ledger.store import Row, Store, retried
from ledger.streams import heads

RECORD = "/keys"
"""The side stream whose last row says which key signs: the first key, then each handover."""
_FIRST = "checkpoints"


class Keyring:
    def __init__(
        self,
        signing: Path,
        sealing: Path | None,
        *,
        create: bool = True,
        store: Store | None = None,
    ) -> None:
        """With no `sealing` folder, a process can take bids and cannot open them.

        `create` is false once the ledger has events, so that a lost key is never quietly replaced.
        """
        self._signing, self._sealing, self._create = KeyFolder(signing), sealing, create
        self._store = store
        self._followed: tuple[Row | None, Signer] | None = None

    def of(self, store: Store) -> "Keyring":
        """The same folders, held against what that ledger records of its key."""
        return Keyring(self._signing.folder, self._sealing, create=self._create, store=store)

    def load(self) -> None:
        """Read now what every write needs, so that a missing key is found before a bid arrives."""
        row, signer = self._follow()
        if self._store and not row:
            self._require_own_heads(self._store, signer)
        _ = self.pepper

    @property
    def signer(self) -> Signer:
        """As last seen. Its `public_key` is the ledger's first, which no rotation changes."""
        return (self._followed or self._follow())[1]

    def recorded_public_key(self) -> str:
        """The ledger's first, even while the key's file is lost or swapped."""
        row = self._store.get(RECORD) if self._store else None
        return row.data.decode(errors="replace").split("\n")[0] if row else self.signer.public_key

    def latest_signer(self) -> Signer:
        return self._follow()[1]

    def signer_for_writing(self) -> Signer:
        """The first write records the key, so that a process with another can write nothing."""
        return retried(self._recorded)[1]

    def rotate(self) -> Signer:
        """The new key is on disk before one row hands over to it, so a cut changes nothing."""
        secret = token_bytes(SIZE)
        successor = Signer(secret)

        def attempt() -> None:
            row, old = self._recorded()
            if successor.current_key in old.public_keys:  # it landed, and the answer was lost
                return
            self._signing.put(_name_of(successor.current_key), secret)
            lines = "\n".join([old.public_key, *old.handovers, old.handover_to(successor)])
            assert self._store
            self._store.append([Row(RECORD, row.number + 1, "key-rotated", lines.encode())])

        retried(attempt)
        return self.latest_signer()

    def _recorded(self) -> tuple[Row, Signer]:
        assert self._store, "only a ledger's keyring writes"
        row, signer = self._follow()
        if not row:
            self._require_own_heads(self._store, signer)
            row = Row(RECORD, 1, "key-recorded", signer.public_key.encode())
            self._store.append([row])
        return row, signer

    def _follow(self) -> tuple[Row | None, Signer]:
        row, followed = self._store.get(RECORD) if self._store else None, self._followed
        if not followed or followed[0] != row:
            followed = self._followed = row, self._named_in(row)
        return followed

    def _named_in(self, row: Row | None) -> Signer:
        if not row:
            return Signer(self._signing.get(_FIRST, create=self._create))
        first, *handovers = row.data.decode(errors="replace").split("\n")
        keys = succession(handovers) or [first]
        signer = Signer(self._signing.get(_name_of(keys[-1]) if handovers else _FIRST), handovers)
        if (signer.public_key, signer.current_key) != (first, keys[-1]):
            raise self._swapped()
        return signer

    def _require_own_heads(self, store: Store, signer: Signer) -> None:
        """Release 0.1.0 recorded no key, so its signatures say which it was."""
        stranger = False
        for head in (row for stream in store.streams() for row in store.read(heads(stream))):
            try:
                open_checkpoint(head.data.decode(errors="replace"), signer.public_key)
            except NotProven:
                stranger = True
            else:
                return
        if stranger:
            raise self._swapped()

    def _swapped(self) -> KeyUnavailable:
        return KeyUnavailable(
            f"The signing key in {self._signing.folder} is not the one that this ledger records. "
            "Put the right one back. To change it, run `strikebook rotate-key`."
        )

    @cached_property
    def pepper(self) -> bytes:
        """Keys the digests of commands, so that a ledger alone gives no way to test a guess."""
        return self._signing.get("digests", create=self._create)

    def secrets(self, stream: str) -> Secrets:
        return _folder_in(self._sealing, stream) if self._sealing else KeptElsewhere()

    def vault(self, stream: str) -> SealingVault:
        return SealingVault(stream, self.secrets(stream))


def _name_of(public_key: str) -> str:
    return f"{_FIRST}/{public_key}"


@lru_cache(maxsize=256)
def _folder_in(parent: Path, stream: str) -> KeyFolder:
    """Only the path is kept, which is slow to make. No key is."""
    return KeyFolder(parent / stream)
