"""Running totals of a pot's winners, at their clearing prices.

Winners that will always share a price are held as one group, so a step revalues a few groups
and never every winner. A tally is immutable: to try a bid is to make another, and to undo an
interleaving is to keep the old one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from domain.cfd.auction.bids import Bid
from domain.cfd.auction.limits import Bound, Gauge
from domain.cfd.valuation import Money, Valuer, Volume
from domain.values import Exact

PriceKey = tuple[str, int | None]
"""A clearing price belongs to a limit's label and, before AR7, to a Delivery Year."""


class Placing(NamedTuple):
    """The clearing prices that a winning bid sets, and those of which it takes the highest.

    A winner that takes none is paid its Administrative Strike Price.
    """

    sets: tuple[PriceKey, ...] = ()
    takes: tuple[PriceKey, ...] = ()


class Kind(NamedTuple):
    technology: str
    cap: Exact
    takes: tuple[PriceKey, ...]


class Group(NamedTuple):
    capacity: int
    volume: Volume
    price: Exact
    money: Money


@dataclass(slots=True, eq=False, repr=False)
class Winner:
    bid: Bid
    kind: Kind
    earlier: "Winner | None"


class Tally(NamedTuple):
    valuer: Valuer
    prices: dict[PriceKey, Exact]
    groups: dict[Kind, Group]
    latest: Winner | None = None

    def with_winners(self, winners: Iterable[tuple[Bid, Placing]]) -> "Tally":
        prices, groups, latest = dict(self.prices), dict(self.groups), self.latest
        joining: dict[Kind, list[Bid]] = {}
        for bid, placing in winners:
            for key in placing.sets:  # clearing prices never fall (reading 3)
                prices[key] = max(bid.price, prices.get(key, 0))
            kind = Kind(bid.technology, bid.cap, placing.takes)
            joining.setdefault(kind, []).append(bid)
            latest = Winner(bid, kind, latest)
        for kind, bids in joining.items():
            capacity, volume = groups[kind][:2] if kind in groups else (0, self.valuer.nothing)
            volume = tuple(map(sum, zip(volume, *[bid.volume for bid in bids], strict=True)))
            groups[kind] = Group(capacity + sum([bid.capacity for bid in bids]), volume, 0, ())
        return Tally(self.valuer, prices, self._repriced(groups, prices), latest)

    def lifted(self, keys: Iterable[PriceKey], price: Exact) -> "Tally":
        """The same winners, once some clearing prices have risen to `price`."""
        prices = self.prices | {key: max(price, self.prices.get(key, 0)) for key in keys}
        return Tally(self.valuer, prices, self._repriced(dict(self.groups), prices), self.latest)

    def _repriced(
        self, groups: dict[Kind, Group], prices: dict[PriceKey, Exact]
    ) -> dict[Kind, Group]:
        for kind, group in groups.items():
            price = min(kind.cap, max([prices.get(key, 0) for key in kind.takes] or [kind.cap]))
            if price != group.price or not group.money:
                money = self.valuer.value(kind.technology, price, group.volume)
                groups[kind] = Group(group.capacity, group.volume, price, money)
        return groups

    def gauge(self, bound: Bound) -> Gauge:
        held = [group for kind, group in self.groups.items() if kind[0] in bound.technologies]
        money = map(sum, zip(self.valuer.nothing, *[group.money for group in held], strict=True))
        return Gauge(bound, sum([group.capacity for group in held]), tuple(money))

    def winners(self, since: "Tally | None" = None) -> Iterator[tuple[Bid, Exact]]:
        """Each successful bid with its price, the latest first."""
        winner, end = self.latest, since.latest if since else None
        while winner is not None and winner is not end:
            yield winner.bid, self.groups[winner.kind].price
            winner = winner.earlier
