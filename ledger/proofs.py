"""Checkpoints and receipts, on request."""

from ledger.receipts import Receipt, issue_receipt
from ledger.stream_cache import NotFound, StreamCache
from ledger.streams import checkpoints as published


def checkpoint(streams: StreamCache, name: str) -> str:
    """Sign the stream as it stands, and keep the note."""
    with streams.current(name) as stream:
        return streams.publish(stream)


def checkpoints(streams: StreamCache, name: str) -> list[str]:
    return [row.data.decode(errors="replace") for row in streams.store.read(published(name))]


def receipt(streams: StreamCache, name: str, number: int, size: int | None = None) -> Receipt:
    """Prove an event against the checkpoint of a given size; by default, the present one."""
    with streams.current(name) as stream:
        leaf, size = streams.leaf(stream, number), size or stream.tree.size
        if not number <= size <= stream.tree.size:
            raise NotFound(f"{name} has no checkpoint of size {size} with event {number} in it.")
        return issue_receipt(streams.keys.signer, stream.tree, name, number, leaf, size)
