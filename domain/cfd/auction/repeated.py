"""A round that is cleared again and again at different prices, as a forecast clears it."""

from collections.abc import Collection, Iterable, Mapping
from operator import attrgetter
from typing import NamedTuple

from domain.cfd.auction.allocation import Bids, PotProcess
from domain.cfd.auction.draw import Draw
from domain.cfd.budget import Budget
from domain.cfd.framework import Framework
from domain.cfd.terms import Application
from domain.cfd.valuation import PER_PENNY, Money
from domain.values import Exact


class Won(NamedTuple):
    """An award in the auction's whole numbers. `shown_mw` and `shown_price` give its figures."""

    application: str
    technology: str
    delivery_year: int
    capacity: int
    """`PER_MW` make a MW."""
    price: Exact
    """`PER_POUND` make a pound."""


class Cleared(NamedTuple):
    winners: list[Won]
    """In no particular order."""
    money: dict[str, Money]
    """By pot, for each of the `years` of its valuer, whose `per_pound` make a pound."""
    approximated: list[str]
    """The pots in which a tie was settled by the approximate method."""


class RepeatedRound:
    """It gives the awards that `allocate` gives, and keeps no steps."""

    def __init__(
        self,
        framework: Framework,
        budget: Budget,
        applications: Iterable[Application],
        fixed_bids: Bids,
        *,
        approximate_ties: bool = False,
    ) -> None:
        self._approximate_ties = approximate_ties
        entrants = sorted(applications, key=attrgetter("id"))
        pots = {pot.name: PotProcess(framework, budget, pot, entrants) for pot in budget.pots}
        self._pots = [(name, each, each.valued(fixed_bids)) for name, each in pots.items()]
        self.valuers = {name: each.limits.valuer for name, each in pots.items()}

    def clear(self, prices: Mapping[str, int], absent: Collection[str], seed: bytes) -> Cleared:
        """Clear the round without the `absent` applications.

        One that is in `prices` makes a single bid on its own terms, at that many pence. The
        caller keeps it within the Administrative Strike Price. The rest make their fixed bids.
        """
        cleared, absent = Cleared([], {}, []), frozenset(absent)
        for name, valued, fixed in self._pots:
            process = valued.again(absent)
            drawn = {
                own.application: [own.at(prices[own.application] * PER_PENNY)]
                for own in process.originals
                if own.application in prices
            }
            draw = Draw(seed, name, approximate_ties=self._approximate_ties)
            process.hold_valued(process.assess(), fixed | drawn, draw)
            if draw.approximated:
                cleared.approximated.append(name)
            cleared.winners.extend(
                Won(bid.application, bid.technology, bid.year, bid.capacity, price)
                for bid, price in process.tally.winners()
            )
            cleared.money[name] = process.tally.gauge(process.limits.pot).money
        return cleared
