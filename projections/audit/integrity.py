"""Are these the events that were signed? Every one is hashed again, in flat memory."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from domain.statements import PartyKey
from domain.values import Frozen
from ledger.bid_copies import Copy
from ledger.checkpoints import Checkpoint, NotProven, keys_named_in
from ledger.merkle import Frontier, leaf_hash
from ledger.receipts import Receipt
from projections.audit.findings import Finding, Verification, spans
from projections.audit.source import Source

_UNTRUSTED = "Nothing from there on can be relied upon."
_NO_KEY = (
    "No public key was given, so the record was checked against its own. Anyone could have "
    "rewritten it and signed it with a new key."
)
_REWRITABLE = "whoever holds the signing key could have rewritten {} or cut off the end"


@dataclass(frozen=True)
class Held:
    """What the Auditor has from elsewhere, which the operator cannot now change."""

    public_key: str | None = None
    checkpoints: Sequence[str] = ()
    receipts: Sequence[Receipt] = ()
    copies: Sequence[Copy] = ()
    framework: Frozen | None = None
    """The published framework or licence, if the built-in one is not to be used."""
    party_keys: Sequence[PartyKey] = ()
    """The keys that the parties to a signed stream gave the Auditor themselves."""


class Alteration(NamedTuple):
    """A run of events that holds the first one that is not as it was signed."""

    first: int
    last: int

    def finding(self, others: Iterable[Finding]) -> Finding:
        """One signature covers a whole command, and the replay can tell its events apart."""
        first, last = self
        for other in others:
            telling = other.code in ("different-decision", "broken-sequence")
            if telling and other.event and first <= other.event <= last:
                first = last = other.event
        which = f"Event {first} is" if first == last else f"An event from {first} to {last} is"
        return Finding("altered", first, f"{which} not what was signed.", _UNTRUSTED)


class Integrity:
    """Is given each of `leaves` in turn. The replay shares them, so both see the same bytes."""

    def __init__(self, source: Source, verification: Verification, held: Held) -> None:
        self._source, self._verification, self._held = source, verification, held
        findings = self._findings = list[Finding]()
        key = verification.public_key = (held.public_key or source.public_key).strip()
        vouched = _vouched_for_by_successor(source, key)
        if vouched:
            key = source.public_key
        self._key = key
        if key != source.public_key:
            message = "The record names another public key than the one that was given."
            findings.append(Finding("wrong-key", None, message, "It may be anyone's work."))
        notes = [*source.checkpoints, *([source.head] if source.head else [])]
        self._own = _signed(source, notes, key, findings)
        if vouched:  # whoever pins a later key takes no retired key's word for further events
            self._own = [each for each in self._own if each.size <= vouched.size]
        self._receipts = [each for each in held.receipts if _holds(source, each, key, findings)]
        notes = [*held.checkpoints, *(each.checkpoint for each in self._receipts)]
        self._earlier = _signed(source, notes, key, findings)
        signed = (*self._own, *self._earlier)
        self._watched = {each.size for each in signed} | {each.number for each in self._receipts}
        self._roots: dict[int, bytes] = {}
        self._kept: dict[int, bytes] = {}
        dated = sorted((each.at, each.size) for each in signed if each.at)
        self.signed_at = {size: at for at, size in dated}
        """By size, the latest time at which the stream was signed as having no more events."""
        self.tree, self.leaves = Frontier(), source.inspected(findings)

    def opened(self, note: str) -> Checkpoint:
        return self._source.opened(note, self._key)

    def add(self, leaf: bytes) -> bytes:
        """Returns its hash."""
        tree = self.tree
        tree.append_hash(hashed := leaf_hash(leaf))
        if tree.size in self._watched:
            self._roots[tree.size], self._kept[tree.size] = tree.root(), leaf
        return hashed

    def conclude(self) -> Alteration | None:
        """Take any leaves that are left, and put what was found ahead of the replay's findings."""
        for leaf in self.leaves:
            self.add(leaf)
        found, findings, size = self._verification, self._findings, self.tree.size
        found.events, found.root = size, self.tree.root().hex()
        broken = _first_broken(self._own, self._roots)
        longest = max((each.size for each in self._own), default=0)
        located = self._source.first_altered(self._key) if broken or longest > size else None
        alteration = Alteration(*located) if located else broken
        findings += _faults_in_length(size, longest, self._earlier)
        if not alteration:
            broken = _first_broken(self._earlier, self._roots)
            findings += _rewritten(broken, self._receipts, self._kept)
        found.findings[:0] = findings
        found.unproven[:0] = _unproven(self._held, self._earlier, size, signed=found.signed)
        return alteration


def check_integrity(source: Source, verification: Verification, held: Held) -> Alteration | None:
    return Integrity(source, verification, held).conclude()


def _vouched_for_by_successor(source: Source, key: str) -> Checkpoint | None:
    """The head, if `key` took over from the record's first key, and stands behind that head."""
    with suppress(NotProven):
        named = keys_named_in(source.head or "")
        if source.head and key in named[1:] and named[0] == source.public_key:
            return source.opened(source.head, key)
    return None


def _signed(
    source: Source, notes: Iterable[str], key: str, findings: list[Finding]
) -> list[Checkpoint]:
    signed = []
    for note in notes:
        try:
            signed.append(source.opened(note, key))
        except NotProven as error:
            finding = Finding("bad-checkpoint", None, str(error), "It proves nothing.")
            findings += [] if finding in findings else [finding]
    return signed


def _holds(source: Source, receipt: Receipt, key: str, findings: list[Finding]) -> bool:
    try:
        source.opened(receipt.checkpoint, key)
        receipt.verify(key)
    except NotProven as error:
        message = f"The receipt for event {receipt.number} does not hold. {error}"
        findings.append(Finding("bad-receipt", None, message, "It proves nothing."))
        return False
    return True


def _first_broken(signed: list[Checkpoint], roots: dict[int, bytes]) -> Alteration | None:
    broken = [each.size for each in signed if roots.get(each.size, each.root) != each.root]
    if not broken:
        return None
    last = min(broken)
    return Alteration(max((each.size for each in signed if each.size < last), default=0) + 1, last)


def _faults_in_length(size: int, signed: int, earlier: list[Checkpoint]) -> Iterable[Finding]:
    longest = max([signed, *(each.size for each in earlier)])
    if longest > size:
        message = f"{longest} events were signed, and only {size} are here."
        yield Finding("truncated", size + 1, message, "The record is incomplete.")
    if signed < size or not longest:
        message = f"No signature covers event {signed + 1}."
        yield Finding("unsigned", signed + 1, message, _UNTRUSTED)


def _rewritten(
    broken: Alteration | None, receipts: list[Receipt], leaves: dict[int, bytes]
) -> Iterable[Finding]:
    consequence = "The same key has signed two histories, so the record was rewritten."
    for receipt in receipts:
        if leaves.get(receipt.number) != receipt.event.encode():
            message = f"Event {receipt.number} is not the event for which a receipt was given."
            yield Finding("receipt-dishonoured", receipt.number, message, consequence)
    if broken:
        message = f"The record differs from what was signed earlier, at {spans([broken])}."
        yield Finding("rewritten", broken.first, message, consequence)


def _unproven(held: Held, earlier: list[Checkpoint], size: int, *, signed: bool) -> Iterable[str]:
    if not held.public_key:
        yield f"{_NO_KEY} The parties' signatures are checked apart from it." if signed else _NO_KEY
    fixed = max((each.size for each in earlier), default=0)
    if signed:
        if fixed < size:
            rest = f"after event {fixed}" if fixed else "anywhere"
            yield (
                f"No checkpoint or receipt was given for the end, so the record could have been "
                f"cut off {rest}, with its later cosignatures."
            )
    elif not fixed:
        yield f"With no earlier checkpoint or receipt, {_REWRITABLE.format('any event')}."
    elif fixed < size:
        rest = _REWRITABLE.format(spans([(fixed + 1, size)]))
        yield f"The checkpoints and receipts given reach event {fixed}, so {rest}."
