"""Who has read sealed bids. It is a side stream, so that looking never alters a round."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from domain.parties import Party
from domain.refusals import Unusable
from domain.values import Frozen
from ledger.checkpoints import Checkpoint, NotProven, link_to, open_checkpoint
from ledger.encoding import canonical
from ledger.ledger import Ledger
from ledger.merkle import leaf_hash
from ledger.store import Row, Store, number_of, retried

DAMAGED = "The log of readings is damaged, has a gap in it, or is not as it was signed."
READ, SIGNED = "bids-read", "reading-signed"


class Reading(Frozen):
    at: datetime
    actor: Party
    purpose: str


def log_of(stream: str) -> str:
    return f"{stream}/readings"


def signatures_of(stream: str) -> str:
    """A note for each reading, under its number. Each covers one, so none hides an older edit."""
    return f"{stream}/readings/signatures"


@dataclass(frozen=True)
class Log:
    stream: str
    opening: bytes
    """The stream's first event."""
    readings: list[bytes]
    notes: list[bytes]
    in_order: bool = True

    def is_sound(self, public_key: str) -> bool:
        before, unsigned = b"", dict(enumerate(self.readings, 1))
        try:
            for reading in self.readings:
                Reading.model_validate_json(reading)
            for note in self.notes:
                signed = open_checkpoint(note.decode(), public_key)
                due = _covering(self.stream, signed.size, unsigned.pop(signed.size), before)
                if signed.text != due.text:
                    return False
                before = note
        except (ValueError, KeyError, NotProven):
            return False
        return self.in_order and (not unsigned or self._may_be_unsigned())

    def _may_be_unsigned(self) -> bool:
        """Release 0.1.0 signed no reading, and can read only a stream that opens at version 1."""
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            return bool(json.loads(self.opening)["version"] == 1)
        return False


def _covering(stream: str, number: int, reading: bytes, note_before: bytes) -> Checkpoint:
    return Checkpoint(log_of(stream), number, leaf_hash(reading), link_to(note_before))


def stored_log(store: Store, stream: str) -> Log:
    """As at one moment: a note that arrives after the readings were read is left out."""
    last, opening = store.get(signatures_of(stream)), store.get(stream, 1)
    rows = list(store.read(log_of(stream)))
    end = max(len(rows), number_of(last))
    notes = [row for row in store.read(signatures_of(stream)) if number_of(row) <= end]
    in_order = all((row.number, row.kind) == (n, READ) for n, row in enumerate(rows, 1))
    first = opening.data if opening else b""
    return Log(stream, first, [row.data for row in rows], [row.data for row in notes], in_order)


def record_reading(ledger: Ledger, stream: str, actor: Party, purpose: str) -> None:
    """Call this before the bids are opened: if it fails, nothing has been read."""
    if ledger.read_only:
        return
    reading = Reading(at=ledger.clock(), actor=actor, purpose=purpose)
    data, store = canonical(reading.model_dump(mode="json")), ledger.store

    def attempt() -> None:
        signer, last = ledger.keys.signer_for_writing(), store.get(log_of(stream))
        before = store.get(signatures_of(stream))
        if number_of(before) > number_of(last):
            # A rival has just written, or a reading was removed: its place is never filled.
            last = before
        number = number_of(last) + 1
        note = signer.sign(_covering(stream, number, data, before.data if before else b""))
        signature = Row(signatures_of(stream), number, SIGNED, note.encode())
        store.append([Row(log_of(stream), number, READ, data), signature])

    retried(attempt)


def readings(ledger: Ledger, stream: str) -> list[Reading]:
    log = stored_log(ledger.store, stream)
    if not log.is_sound(ledger.keys.signer.public_key):
        raise Unusable(f"The record of who has read the bids of {stream} is damaged.")
    return [Reading.model_validate_json(each) for each in log.readings]
