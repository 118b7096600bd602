"""Checkpoints and receipts, on request."""

from ledger.checkpoints import Checkpoint, NotProven, open_checkpoint
from ledger.receipts import Receipt, issue_receipt
from ledger.stream_cache import NotFound, StreamCache
from ledger.streams import Stream
from ledger.streams import checkpoints as published


def checkpoint(streams: StreamCache, name: str) -> str:
    """Sign the stream as it stands, and keep the note."""
    with streams.current(name, writing=True) as stream:
        streams.confirm(stream)
        return streams.publish(stream)


def checkpoints(streams: StreamCache, name: str) -> list[str]:
    """The published notes, each held against the tree."""
    # First, so that none is newer than the tree.
    notes = [row.data.decode(errors="replace") for row in streams.store.read(published(name))]
    if not notes:
        return []
    with streams.current(name) as stream:
        if not all(_is_of(stream, note, streams.keys.signer.public_key) for note in notes):
            raise stream.altered("a published checkpoint is not what was signed")
    return notes


def _is_of(stream: Stream, note: str, public_key: str) -> bool:
    try:
        signed = open_checkpoint(note, public_key)
    except NotProven:
        return False
    size = min(signed.size, stream.tree.size)
    return signed == Checkpoint(stream.name, size, stream.tree.root(size))


def receipt(streams: StreamCache, name: str, number: int, size: int | None = None) -> Receipt:
    """Prove an event against the checkpoint of a given size; by default, the present one."""
    with streams.current(name) as stream:
        leaf, size = streams.leaf(stream, number), size or stream.tree.size
        if not number <= size <= stream.tree.size:
            raise NotFound(f"{name} has no checkpoint of size {size} with event {number} in it.")
        last = name, stream.tree.size, stream.last_leaf
        issued = issue_receipt(streams.keys.latest_signer(), stream.tree, name, number, leaf, size)
    streams.store.confirm(*last)  # with the stream let go, since this can hang
    return issued
