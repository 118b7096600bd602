"""The bid stack of a run: every bid in merit order, with what became of it."""

from dataclasses import dataclass
from decimal import Decimal

from domain.cfd.auction.results import Allocation, Offer, Outcome, Step
from domain.cfd.procedure.state import Round


@dataclass(frozen=True, repr=False)
class StackedBid:
    pot: str
    application: str
    technology: str
    strike_price: Decimal
    capacity_mw: Decimal
    delivery_year: str
    cumulative_mw: Decimal
    outcome: Outcome
    rule: str


def stack_of(round: Round, allocation: Allocation) -> list[StackedBid]:
    """A winner's dearer Flexible Bids were never considered, so they are not in it."""
    last: dict[str, dict[Offer, Step]] = {pot.name: {} for pot in allocation.pots}
    for step in allocation.steps:
        last[step.pot].update(dict.fromkeys(step.bids, step))
    stack = []
    for pot, steps in last.items():
        total = Decimal()
        for offer in sorted(steps, key=lambda each: (each.strike_price, each.application)):
            total += offer.capacity_mw
            stack.append(
                StackedBid(
                    pot=pot,
                    application=offer.application,
                    technology=round.entries[offer.application].application.technology,
                    strike_price=offer.strike_price,
                    capacity_mw=offer.capacity_mw,
                    delivery_year=offer.delivery_year,
                    cumulative_mw=total,
                    outcome=steps[offer].outcome,
                    rule=steps[offer].rule,
                )
            )
    return stack
