"""A command is received when its last byte is, however long it then waits for a thread."""

from contextvars import ContextVar
from copy import copy
from datetime import datetime

from ledger.ledger import Ledger

ARRIVED: ContextVar[datetime | None] = ContextVar("arrived", default=None)
"""When the body of the request in hand was complete."""


def on_arrival(ledger: Ledger) -> Ledger:
    """The same ledger for one `submit`, whose first look at the clock is the time of receipt."""
    if (arrived := ARRIVED.get()) is None:
        return ledger
    first, stamped = iter([arrived]), copy(ledger)
    stamped.clock = lambda: next(first, None) or ledger.clock()
    return stamped
