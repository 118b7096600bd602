"""The successful bids so far, and what they are worth."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import lcm

from projections.cfd.second_opinion.schedule import Bid


@dataclass(frozen=True, eq=False)
class Limit:
    """A pot, a Minimum or a Maximum."""

    label: str
    technologies: frozenset[str]
    pounds: dict[int, Fraction] | None
    mw: Fraction | None
    soft: bool

    def covers(self, bid: Bid) -> bool:
        return bid.technology in self.technologies


@dataclass(frozen=True, repr=False)
class Win:
    bid: Bid
    price: Fraction
    auction: Limit | None
    """The pot, Minimum or Maximum in whose auction it won; None if it needed no auction."""


@dataclass(frozen=True, repr=False)
class _Lot(Win):
    """Winners that no rule tells apart. `bid` has their capacity and output added together."""

    members: tuple[Bid, ...]

    @cached_property
    def pounds(self) -> dict[int, Fraction]:
        return {year: self.bid.budget_impact(self.price, year) for year in self.bid.output}

    def at(self, price: Fraction) -> "_Lot":
        return self if price == self.price else _Lot(self.bid, price, self.auction, self.members)

    def joined(self, other: "_Lot") -> "_Lot":
        one, two = self.bid, other.bid
        output = {
            year: (mwh + two.output[year][0], reference_price)
            for year, (mwh, reference_price) in one.output.items()
        }
        both = replace(one, mw=one.mw + two.mw, output=output)
        return _Lot(both, self.price, self.auction, self.members + other.members)


class Winners:
    """It is never changed, so a provisional acceptance is undone by going back to an earlier one.

    The Valuation Formula is linear in output, so like winners are valued together. This is the
    model's one short cut, and the tests check it against valuing each winner alone.
    """

    def __init__(self, lots: Iterable[_Lot] = ()) -> None:
        alike: dict[object, _Lot] = {}
        for lot in lots:
            key = (lot.bid.technology, lot.bid.year, lot.bid.cap, lot.price, lot.auction)
            alike[key] = alike[key].joined(lot) if key in alike else lot
        self._lots = tuple(alike.values())

    def __iter__(self) -> Iterator[Win]:
        return (Win(bid, lot.price, lot.auction) for lot in self._lots for bid in lot.members)

    @property
    def effort(self) -> int:
        return len(self._lots)

    @cached_property
    def applications(self) -> set[str]:
        return {bid.application for lot in self._lots for bid in lot.members}

    def adding(
        self, wins: Iterable[Win], price: Callable[[Win], Fraction] = lambda win: win.price
    ) -> "Winners":
        """These and more, with each winner, old or new, at the price that `price` gives it."""
        lots = (*self._lots, *(_Lot(win.bid, win.price, win.auction, (win.bid,)) for win in wins))
        return Winners(lot.at(price(lot)) for lot in lots)

    def mw(self, limit: Limit) -> Fraction:
        return _total([lot.bid.mw for lot in self._lots if limit.covers(lot.bid)])

    def pounds(self, limit: Limit, year: int) -> Fraction:
        under = (lot for lot in self._lots if limit.covers(lot.bid))
        return _total([lot.pounds[year] for lot in under if year in lot.pounds])


def _total(parts: list[Fraction]) -> Fraction:
    """Over one denominator, since adding fractions in turn reduces each partial sum."""
    common = lcm(*(part.denominator for part in parts))
    return Fraction(sum(part.numerator * (common // part.denominator) for part in parts), common)
