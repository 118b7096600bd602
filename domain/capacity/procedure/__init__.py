"""The Capacity Market on the ledger. Importing this registers its events."""

from domain.capacity.procedure import (
    auction_results,
    correction_requests,
    corrections,
    cover_drawdown,
    credit_cover,
    deductions,
    disputes,
    interest,
    invoices,
    late_offers,
    market_data,
    overturned_terminations,
    rearranged_auctions,
    register_imports,  # noqa: F401 (it has events, but no agenda)
    representations,
    reviews,
    settlement_runs,
    substitutions,
    supplier_charges,
    termination,
    unmetered,
    void_agreements,
    write_offs,
)
from domain.capacity.procedure.market_data import MarketOpened
from domain.capacity.procedure.state import Act, Market
from domain.events import EVENTS, Command
from domain.key_changes import KEY_CHANGES

__all__ = [
    "COMMANDS",
    "Market",
    "MarketOpened",
    "corrections",
    "deductions",
    "void_agreements",
    "write_offs",
]

Market.parts = [
    part.agenda
    for part in (
        market_data,
        unmetered,
        auction_results,
        rearranged_auctions,
        reviews,
        late_offers,
        correction_requests,
        credit_cover,
        cover_drawdown,
        representations,
        termination,
        invoices,
        substitutions,
        interest,
        disputes,
        overturned_terminations,
        supplier_charges,
        settlement_runs,
    )
]

COMMANDS: dict[str, type[Command]] = {
    each.verb: each
    for each in EVENTS.values()
    if issubclass(each, Act) and each is not MarketOpened
} | KEY_CHANGES
