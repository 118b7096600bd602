"""A round that is cleared again and again at different prices, as a forecast clears it."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from domain.cfd.auction.allocation import Bids, PotProcess
from domain.cfd.auction.draw import Draw
from domain.cfd.auction.limits import PotLimits
from domain.cfd.budget import Budget
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, SealedBid
from domain.cfd.valuation import Money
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


class RepeatedRound:
    """It gives the awards that `allocate` gives, and keeps no steps."""

    def __init__(
        self,
        framework: Framework,
        budget: Budget,
        applications: Iterable[Application],
        fixed_bids: Bids,
    ) -> None:
        self._framework, self._budget, self._fixed = framework, budget, fixed_bids
        self._applications = sorted(applications, key=attrgetter("id"))
        self.valuers = {pot.name: PotLimits(framework, budget, pot).valuer for pot in budget.pots}

    def clear(self, prices: Mapping[str, int], absent: Collection[str], seed: bytes) -> Cleared:
        """Clear the round without the `absent` applications.

        One that is in `prices` makes a single bid on its own terms, at that many pence. The
        caller keeps it within the Administrative Strike Price. The rest make their fixed bids.
        """
        entrants = [each for each in self._applications if each.id not in absent]
        bids = dict(self._fixed)
        for each in entrants:
            if each.id in prices:
                price = Decimal(prices[each.id]).scaleb(-2)
                bids[each.id] = [SealedBid(strike_price=price, phases=each.phases)]
        cleared = Cleared([], {})
        for pot in self._budget.pots:
            process = PotProcess(self._framework, self._budget, pot, entrants)
            process.hold(process.assess(), bids, Draw(seed, pot.name))
            cleared.winners.extend(
                Won(bid.application, bid.technology, bid.year, bid.capacity, price)
                for bid, price in process.tally.winners()
            )
            cleared.money[pot.name] = process.tally.gauge(process.limits.pot).money
        return cleared
