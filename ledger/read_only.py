"""One stream's signed events, held in memory, which can be read like any ledger's."""

import secrets
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from operator import attrgetter

from domain.refusals import Unusable
from domain.vault import KeyUnavailable
from ledger.bid_readings import READ, log_of, signatures_of
from ledger.checkpoints import Checkpoint, Signer, open_checkpoint
from ledger.clocks import real_time
from ledger.database import Clock
from ledger.keyring import Keyring
from ledger.keys import SIZE, Secrets
from ledger.ledger import Ledger
from ledger.store import Conflict, Row, Store
from ledger.streams import checkpoints, heads

READ_ONLY = "A bundle is read-only. Nothing was recorded."
_number = attrgetter("number")


class ReadOnlyLedger(Ledger):
    """Like any ledger, it answers nothing from events that its head does not sign."""

    read_only = True

    def __init__(
        self,
        stream: str,
        *,
        leaves: Iterable[bytes],
        head: str,
        published: Sequence[str],
        readings: Iterable[bytes],
        public_key: str,
        keys: Secrets,
        made_at: datetime,
        reading_notes: Iterable[bytes] = (),
    ) -> None:
        def notes(name: str, given: Iterable[str]) -> list[Row]:
            rows = (Row(name, open_checkpoint(n, public_key).size, "", n.encode()) for n in given)
            return sorted(rows, key=_number)

        def numbered(name: str, lines: Iterable[bytes], kind: str = "") -> list[Row]:
            return [Row(name, number, kind, line) for number, line in enumerate(lines, 1)]

        rows = [
            *numbered(stream, leaves),
            *numbered(log_of(stream), readings, READ),
            *notes(signatures_of(stream), (note.decode() for note in reading_notes)),
            *notes(heads(stream), [head]),
            *notes(checkpoints(stream), published),
        ]
        signer = _Signed(public_key, [*published, head])
        super().__init__(_Held(stream, rows), _Given(signer, keys))
        self.stream, self.made_at = stream, made_at

    def now(self, name: str) -> datetime:
        """A copy knows nothing later, so no duty falls overdue in it as time passes."""
        with self.current(name) as stream:
            return stream.time_at(self.made_at)


class _Held(Store):
    def __init__(self, stream: str, rows: Iterable[Row]) -> None:
        self._stream = stream
        self._rows: dict[str, list[Row]] = {}
        for row in rows:
            self._rows.setdefault(row.stream, []).append(row)

    def append(self, rows: Sequence[Row]) -> None:
        """The reader's own rows, such as its sessions, last as long as the process.

        What it would note beside the stream is dropped: the operator's notes are not its to add to.
        """
        if any(row.is_event for row in rows):
            raise Unusable(READ_ONLY)
        for row in (row for row in rows if row.stream.startswith("/")):
            held = self._rows.setdefault(row.stream, [])
            if row.number != len(held) + 1:
                raise Conflict
            held.append(row)

    def read(self, stream: str, after: int = 0) -> Iterator[Row]:
        rows = self._rows.get(stream, [])
        return iter(rows[bisect_right(rows, after, key=_number) :])

    def get(self, stream: str, number: int | None = None) -> Row | None:
        rows = self._rows.get(stream, [])
        end = len(rows) if number is None else bisect_right(rows, number, key=_number)
        return rows[end - 1] if end else None

    def streams(self) -> dict[str, str]:
        return {self._stream: ""}

    def position(self) -> int:
        return sum(map(len, self._rows.values()))

    def confirm(self, stream: str, number: int, data: bytes) -> None:
        """A copy has no standby to wait for."""

    def stalled(self) -> bool:
        return False

    def checked_time(self, clock: Clock) -> datetime:
        return clock()

    def require_ready(self, clock: Clock = real_time) -> None:
        """A copy is only ever read."""

    def close(self) -> None:
        """There is no database."""


class _Signed(Signer):
    """It has no private key, so it can give only the signatures that came with the copy."""

    def __init__(self, public_key: str, notes: Iterable[str]) -> None:
        self.public_key = public_key
        self._notes = {open_checkpoint(note, public_key): note for note in notes}

    def sign(self, checkpoint: Checkpoint) -> str:
        if checkpoint not in self._notes:
            raise Unusable("A bundle cannot sign anything. Ask the ledger's operator.")
        return self._notes[checkpoint]


class _Given(Keyring):
    def __init__(self, signer: Signer, keys: Secrets) -> None:
        self._followed, self._store = (None, signer), None
        self.pepper, self._keys = secrets.token_bytes(SIZE), _Lent(keys)

    def of(self, store: Store) -> Keyring:
        return self

    def _follow(self) -> tuple[None, Signer]:
        return None, self.signer

    def signer_for_writing(self) -> Signer:
        return self.signer

    def secrets(self, stream: str) -> Secrets:
        return self._keys


class KeyNotGiven(KeyUnavailable):
    """A bundle was exported without a key that an answer needs."""


class _Lent:
    def __init__(self, keys: Secrets) -> None:
        self._keys = keys

    def get(self, name: str, *, create: bool = False) -> bytes:
        try:
            return self._keys.get(name)
        except KeyUnavailable:
            message = f'This needs the key "{name}", which the bundle does not hold.'
            raise KeyNotGiven(message) from None

    def destroy(self, name: str) -> None:
        raise Unusable(READ_ONLY)
