"""Who has read sealed bids. It is a side stream, so that looking never alters a round."""

from datetime import datetime

from domain.parties import Party
from domain.refusals import Unusable
from domain.values import Frozen
from ledger.encoding import canonical
from ledger.ledger import Ledger
from ledger.store import retried


class Reading(Frozen):
    at: datetime
    actor: Party
    purpose: str


def record_reading(ledger: Ledger, stream: str, actor: Party, purpose: str) -> None:
    """Call this before the bids are opened: if it fails, nothing has been read."""
    reading = Reading(at=ledger.clock(), actor=actor, purpose=purpose)
    data, store = canonical(reading.model_dump(mode="json")), ledger.store
    retried(lambda: store.append([store.next_row(f"{stream}/readings", "bids-read", data)]))


def readings(ledger: Ledger, stream: str) -> list[Reading]:
    try:
        rows = ledger.store.read(f"{stream}/readings")
        return [Reading.model_validate_json(row.data) for row in rows]
    except (ValueError, TypeError):
        raise Unusable(f"The record of who has read the bids of {stream} is damaged.") from None
