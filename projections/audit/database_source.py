"""A ledger's database as a source. Its rows are read raw, and none is taken on trust."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from ledger.bid_readings import DAMAGED, stored_log
from ledger.checkpoints import NotProven, Signer, link_to, open_checkpoint
from ledger.cosignatures import cosignatures
from ledger.ledger import STREAM_ID, Ledger, NotFound
from ledger.merkle import Frontier
from ledger.store import Row, Store, number_of
from ledger.streams import checkpoints, heads
from projections.audit.findings import Finding
from projections.audit.source import Source

_EDITED = "Someone has changed the database directly."


@dataclass
class StoredSource(Source):
    store: Store
    size: int

    def _rows(self, stream: str) -> Iterator[Row]:
        return (row for row in self.store.read(stream) if number_of(row) <= self.size)

    def leaves(self) -> Iterator[bytes]:
        return (row.data for row in self._rows(self.stream))

    def inspected(self, findings: list[Finding]) -> Iterator[bytes]:
        sound, opening = True, None
        for row in self._rows(self.stream):
            # In canonical JSON, no later member of an event can hold this text.
            label = f'"kind":"{row.kind}","number":{row.number!r},'.encode()
            if sound and not row.data.startswith(label, row.data.rfind(b'"kind":"')):
                message = f"The kind or number of row {number_of(row)} is not that of its event."
                findings.append(Finding("altered-row", number_of(row) or None, message, _EDITED))
                sound = False
            opening = opening or row.kind
            yield row.data
        for fault in self._faults_beside_events(opening):
            findings.append(Finding("altered-row", None, fault, _EDITED))

    def _faults_beside_events(self, opening: str | None) -> Iterator[str]:
        if _listed(self.store).get(self.stream) != opening:
            yield "The list of streams does not agree with the first event."
        before, reached = b"", 0
        for row in self._rows(heads(self.stream)):
            if not (_is_note(row, "head") and link_to(before).encode() in row.data):
                yield f"The signed heads up to event {number_of(row)} are not those that were made."
                break
            before, reached = row.data, row.number
        else:
            if reached < self.size:
                yield f"The signed heads stop at event {reached}."
        if not all(
            _is_note(row, "checkpoint") for row in self.store.read(checkpoints(self.stream))
        ):
            yield "The kind or number of a checkpoint's row is not that of its note."
        if not stored_log(self.store, self.stream).is_sound(self.public_key):
            yield DAMAGED

    def first_altered(self, public_key: str) -> tuple[int, int] | None:
        """The events between the last head that holds and the first that does not."""
        tree, leaves, good = Frontier(), self.leaves(), 0
        for row in self._rows(heads(self.stream)):
            with suppress(NotProven):
                head = self.opened(_text(row), public_key)
                while tree.size < head.size and (leaf := next(leaves, None)) is not None:
                    tree.append(leaf)
                if tree.size == good < head.size:
                    return None  # nothing is altered, but the rest is missing
                if tree.root() != head.root:
                    return good + 1, head.size
                good = head.size
        return None


def source_of(ledger: Ledger, stream: str) -> Source:
    """The stream as it stands now. Whatever is rightly appended meanwhile is left out."""
    store = ledger.store
    # Read in this order, any event without a head was put there by someone without the key.
    notes = [_text(row) for row in store.read(checkpoints(stream))]
    cosigned = cosignatures(store, stream)
    last, head = store.get(stream), store.get(heads(stream))
    if not STREAM_ID.fullmatch(stream) or not (last or head or stream in _listed(store)):
        raise NotFound(f'"{stream}" is not recorded.')
    signer = ledger.keys.latest_signer()
    return StoredSource(
        stream=stream,
        public_key=signer.public_key,
        head=_under_current_key(_text(head), signer) if head else None,
        checkpoints=notes,
        cosignatures=cosigned,
        secrets=ledger.keys.secrets(stream),
        store=store,
        size=max(number_of(row) for row in (last, head)),
    )


def _under_current_key(head: str, signer: Signer) -> str:
    """So that the newest key checks a stream that has not grown since the rotation."""
    with suppress(NotProven):
        if signer.handovers:
            return signer.sign(open_checkpoint(head, signer.public_key))
    return head


def _text(row: Row) -> str:
    return row.data.decode(errors="replace")


def _is_note(row: Row, kind: str) -> bool:
    sized = row.data.startswith(b"\n%d\n" % number_of(row), row.data.find(b"\n"))
    return row.kind == kind and sized and row.data.endswith(b"=\n")


def _listed(store: Store) -> dict[str, str]:
    """Nothing, if the list of streams is damaged or is not numbered in order."""
    try:
        following, streams = store.listing("", "").number, store.streams()
    except TypeError:
        return {}
    return streams if following <= len(streams) + 1 else {}
