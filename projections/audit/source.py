"""What an audit reads: a ledger's stored bytes, trusting none of its code paths."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ledger.keys import Secrets
from ledger.ledger import STREAM_ID, Ledger, NotFound
from ledger.streams import checkpoints, heads


@dataclass(frozen=True)
class Source:
    stream: str
    public_key: str
    leaves: Callable[[], Iterable[bytes]]
    head: str | None
    """The signed note over all of the events."""
    checkpoints: list[str]
    earlier_heads: Callable[[], Iterable[str]]
    """Read only to find where an alteration starts."""
    secrets: Secrets


def source_of(ledger: Ledger, stream: str) -> Source:
    """The stream as it stands now. Whatever is rightly appended meanwhile is left out."""
    store = ledger.store
    valid = STREAM_ID.fullmatch(stream)
    # Read in this order, any event without a head was put there by someone without the key.
    notes = [row.data.decode(errors="replace") for row in store.read(checkpoints(stream))]
    last, head = store.get(stream), store.get(heads(stream))
    if not valid or not (last or head or stream in store.streams()):
        raise NotFound(f'"{stream}" is not recorded.')
    size = max(row.number if row else 0 for row in (last, head))
    return Source(
        stream=stream,
        public_key=ledger.keys.signer.public_key,
        leaves=lambda: (row.data for row in store.read(stream) if row.number <= size),
        head=head.data.decode(errors="replace") if head else None,
        checkpoints=notes,
        earlier_heads=lambda: (
            row.data.decode(errors="replace") for row in store.read(heads(stream))
        ),
        secrets=ledger.keys.secrets(stream),
    )
