"""The Capacity Market on the ledger. Importing this registers its events."""

from domain.capacity.procedure import (
    awarding,
    billing,
    cancelling,
    charging,
    covering,
    drawing,
    opening,
    reviews,
    settling,
    terminating,
)
from domain.capacity.procedure.opening import MarketOpened
from domain.capacity.procedure.state import Act, Market
from domain.events import EVENTS

__all__ = ["COMMANDS", "Market", "MarketOpened"]

Market.parts = [
    part.agenda
    for part in (
        opening,
        awarding,
        reviews,
        covering,
        drawing,
        terminating,
        billing,
        cancelling,
        charging,
        settling,
    )
]

COMMANDS: dict[str, type[Act]] = {
    each.verb: each
    for each in EVENTS.values()
    if issubclass(each, Act) and each is not MarketOpened
}
