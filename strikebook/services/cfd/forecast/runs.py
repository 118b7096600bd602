"""Clear a batch of runs, and keep only their totals."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.auction.large_ties import UnsettledTie
from domain.cfd.auction.repeated import Cleared, RepeatedRound
from domain.values import Exact
from strikebook.services.cfd.forecast.draws import Draws
from strikebook.services.cfd.forecast.sampling import Sample

_EVERY_DIGIT = 12
_BANDED = 4
"""Capacity and money can differ in every run, and memory must not grow with the runs."""


class Totals:
    """Prices are in tenths of a penny, capacity in hundredths of a MW and money in pence."""

    def __init__(self, technologies: Sequence[str], years: dict[str, range], bids: int) -> None:
        self.runs = self.approximate_runs = 0
        self.wins: Counter[str] = Counter()
        self.prices = {name: Sample(_EVERY_DIGIT) for name in technologies}
        self.capacities = {name: Sample(_BANDED) for name in technologies}
        self.money = {pot: [Sample(_BANDED) for _ in span] for pot, span in years.items()}
        self.paid_at_bid = [Sample(digits=1) for _ in range(bids)]  # only its mean is wanted

    def merge(self, other: "Totals") -> None:
        self.runs += other.runs
        self.approximate_runs += other.approximate_runs
        self.wins.update(other.wins)
        for ours, theirs in zip(self._samples(), other._samples(), strict=True):
            ours.merge(theirs)

    def _samples(self) -> list[Sample]:
        money = [sample for years in self.money.values() for sample in years]
        return [*self.prices.values(), *self.capacities.values(), *money, *self.paid_at_bid]


@dataclass(frozen=True, repr=False)
class Bidder:
    """The application whose bid is varied."""

    application: str
    pence: Sequence[int]
    pot: RepeatedRound
    """Pots share no money and no draw, so only its own is cleared again."""


@dataclass(frozen=True, repr=False)
class Runs:
    round: RepeatedRound
    draws: Draws
    technologies: Sequence[str]
    bidder: Bidder | None = None

    def none(self) -> Totals:
        years = {pot: valuer.years for pot, valuer in self.round.valuers.items()}
        return Totals(self.technologies, years, len(self.bidder.pence) if self.bidder else 0)

    def clear(self, numbers: range) -> Totals:
        totals = self.none()
        for number in numbers:
            try:
                self._run(number, totals)
            except TieTooLarge as error:
                message = f"The forecast stopped at run {number:,}. {error}"
                if isinstance(error, UnsettledTie):
                    raise UnsettledTie(message, error.pot, error.bids, error.strike_price) from None
                raise TieTooLarge(message) from None
        return totals

    def _run(self, number: int, totals: Totals) -> None:
        prices, absent, seed = self.draws.of_run(number)
        cleared = self.round.clear(prices, absent, seed)
        self._count(cleared, totals)
        approximated = cleared.approximated
        if bidder := self.bidder:
            name = bidder.application
            for pence, paid in zip(bidder.pence, totals.paid_at_bid, strict=True):
                cleared = bidder.pot.clear(prices | {name: pence}, absent - {name}, seed)
                approximated = approximated or cleared.approximated
                for won in cleared.winners:
                    if won.application == name:
                        paid.add(_nearest(won.price))
        totals.approximate_runs += bool(approximated)

    def _count(self, cleared: Cleared, totals: Totals) -> None:
        totals.runs += 1
        totals.wins.update([won.application for won in cleared.winners])
        capacities = dict.fromkeys(self.technologies, 0)
        highest: dict[str, Exact] = dict.fromkeys(self.technologies, 0)
        for won in cleared.winners:
            technology = won.technology
            capacities[technology] += won.capacity
            if won.price > highest[technology]:
                highest[technology] = won.price
        for technology, capacity in capacities.items():
            totals.capacities[technology].add(capacity)
            if price := highest[technology]:
                totals.prices[technology].add(_nearest(price))
        for pot, money in cleared.money.items():
            per_pound = self.round.valuers[pot].per_pound
            for sample, used in zip(totals.money[pot], money, strict=True):
                sample.add(_nearest(used * 100, per_pound))


def _nearest(value: Exact, per: int = 1) -> int:
    return (2 * value + per) // (2 * per)
