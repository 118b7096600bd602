"""Are these the events that were signed? Every one is hashed again, in flat memory."""

from collections.abc import Iterable

from ledger.checkpoints import Checkpoint, NotProven, open_checkpoint
from ledger.merkle import Frontier
from projections.audit.findings import Finding, Verification
from projections.audit.source import Source

_UNTRUSTED = "Nothing from this event on can be relied upon."


def check_integrity(source: Source, verification: Verification) -> None:
    findings = verification.findings
    notes = [*source.checkpoints, *([source.head] if source.head else [])]
    signed: dict[int, set[bytes]] = {}
    for note in notes:
        try:
            checkpoint = _opened(source, note)
            signed.setdefault(checkpoint.size, set()).add(checkpoint.root)
        except NotProven as error:
            findings.append(Finding("bad-checkpoint", None, str(error), "It proves nothing."))
    tree, altered = Frontier(), False
    for leaf in source.leaves():
        tree.append(leaf)
        if tree.size in signed and signed[tree.size] != {tree.root()}:
            altered = True
    verification.events, verification.root = tree.size, tree.root().hex()
    size = max(signed, default=0)
    if altered or (size > tree.size and _first_altered(source, notes)):
        first, last = _first_altered(source, notes) or (1, tree.size)
        which = f"Event {first} is" if first == last else f"An event from {first} to {last} is"
        findings.append(Finding("altered", first, f"{which} not what was signed.", _UNTRUSTED))
    if size > tree.size:
        message = f"{size} events were signed, and only {tree.size} are here."
        findings.append(Finding("truncated", tree.size + 1, message, "The record is incomplete."))
    elif size < tree.size or not size:
        message = f"No signature covers event {size + 1}."
        findings.append(Finding("unsigned", size + 1, message, _UNTRUSTED))


def _opened(source: Source, note: str) -> Checkpoint:
    checkpoint = open_checkpoint(note, source.public_key)
    if checkpoint.stream != source.stream:
        raise NotProven(f"A checkpoint is for {checkpoint.stream}, not for {source.stream}.")
    return checkpoint


def _first_altered(source: Source, notes: Iterable[str]) -> tuple[int, int] | None:
    """The events between the last signature that holds and the first that does not."""
    signed: dict[int, set[bytes]] = {}
    for note in (*source.earlier_heads(), *notes):
        try:
            checkpoint = _opened(source, note)
        except NotProven:
            continue
        signed.setdefault(checkpoint.size, set()).add(checkpoint.root)
    tree, good = Frontier(), 0
    for leaf in source.leaves():
        tree.append(leaf)
        if tree.size in signed:
            if signed[tree.size] != {tree.root()}:
                return good + 1, tree.size
            good = tree.size
    return None
