"""Running totals of a pot's winners, at their clearing prices.

Winners that will always share a price are held as one group, so a step revalues a few groups
and never every winner. A tally is immutable: to try a bid is to make another, and to undo an
interleaving is to keep the old one.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import add, attrgetter
from typing import NamedTuple, TypeVar

from domain.cfd.auction.bids import Bid
from domain.cfd.auction.limits import Bound, Gauge
from domain.cfd.valuation import Money, Valuer, Volume
from domain.values import Exact

Amount = TypeVar("Amount", bound=Exact)
_PRICE, _CAPACITY, _VOLUME, _MONEY = map(attrgetter, ("price", "capacity", "volume", "money"))

PriceKey = tuple[str, int | None]
"""A clearing price belongs to a limit's label and, before AR7, to a Delivery Year."""


class Placing(NamedTuple):
    """The clearing prices that a winning bid sets, and those of which it takes the highest.

    A winner that takes none is paid its Administrative Strike Price.
    """

    sets: tuple[PriceKey, ...] = ()
    takes: tuple[PriceKey, ...] = ()


Kind = tuple[str, Exact, tuple[PriceKey, ...]]
"""A technology, an Administrative Strike Price and the clearing prices that a winner takes."""


class Group(NamedTuple):
    capacity: int
    volume: Volume
    price: Exact
    money: Money


@dataclass(slots=True, eq=False, repr=False)
class Joined:
    """The winners that were added together."""

    winners: list[tuple[Bid, Placing]]
    earlier: "Joined | None"


class Tally(NamedTuple):
    valuer: Valuer
    prices: dict[PriceKey, Exact]
    groups: dict[Kind, Group]
    latest: Joined | None = None

    def with_winners(self, winners: Iterable[tuple[Bid, Placing]]) -> "Tally":
        prices, groups = self.prices.copy(), self.groups.copy()
        latest = Joined(list(winners), self.latest)
        alike: dict[tuple[str, Exact, Placing], list[Bid]] = defaultdict(list)
        for bid, placing in latest.winners:
            alike[bid.technology, bid.cap, placing].append(bid)
        for (technology, cap, (sets, takes)), bids in alike.items():
            for key in sets:  # clearing prices never fall (reading 3)
                prices[key] = max(prices.get(key, 0), *map(_PRICE, bids))
            held = groups.get(kind := (technology, cap, takes))
            capacity, volume = held[:2] if held else (0, self.valuer.nothing)
            volume = _added(volume, list(map(_VOLUME, bids)))
            groups[kind] = Group(sum(map(_CAPACITY, bids), capacity), volume, 0, ())
        return Tally(self.valuer, prices, self._repriced(groups, prices), latest)

    def lifted(self, keys: Iterable[PriceKey], price: Exact) -> "Tally":
        """The same winners, once some clearing prices have risen to `price`."""
        prices = self.prices | {key: max(price, self.prices.get(key, 0)) for key in keys}
        return Tally(self.valuer, prices, self._repriced(dict(self.groups), prices), self.latest)

    def _repriced(
        self, groups: dict[Kind, Group], prices: dict[PriceKey, Exact]
    ) -> dict[Kind, Group]:
        for kind, (capacity, volume, before, money) in groups.items():
            technology, cap, takes = kind
            price = min(cap, max([prices.get(key, 0) for key in takes])) if takes else cap
            if price != before or not money:
                money = self.valuer.value(technology, price, volume)
                groups[kind] = Group(capacity, volume, price, money)
        return groups

    def gauge(self, bound: Bound) -> Gauge:
        held = [group for kind, group in self.groups.items() if kind[0] in bound.technologies]
        money = _added(self.valuer.nothing, list(map(_MONEY, held)))
        return Gauge(bound, sum(map(_CAPACITY, held)), money)

    def winners(self, since: "Tally | None" = None) -> Iterator[tuple[Bid, Exact]]:
        """Each successful bid with its price, the latest first."""
        joined, end = self.latest, since.latest if since else None
        while joined is not None and joined is not end:
            for bid, placing in reversed(joined.winners):
                yield bid, self.groups[bid.technology, bid.cap, placing.takes].price
            joined = joined.earlier


def _added(first: tuple[Amount, ...], rest: list[tuple[Amount, ...]]) -> tuple[Amount, ...]:
    """Year by year."""
    if len(rest) == 1:
        return tuple(map(add, first, rest[0]))
    return tuple(map(sum, zip(first, *rest, strict=True)))  # type: ignore[arg-type]
