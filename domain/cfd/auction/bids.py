"""A sealed bid in the whole numbers that an auction works in."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from domain.cfd.auction.results import Award, Offer
from domain.cfd.terms import Application, Phase, SealedBid, capacity_of
from domain.cfd.valuation import PER_MW, PER_POUND, Valuer, Volume, price_cap, shown_price
from domain.values import Exact, exact
from domain.years import year_name


@dataclass(slots=True, eq=False, repr=False)
class Bid:
    application: str
    technology: str
    price: Exact
    cap: Exact
    """Its Administrative Strike Price."""
    capacity: int
    year: int
    volume: Volume
    phases: tuple[Phase, ...]

    @property
    def offer(self) -> Offer:
        price, capacity = shown_price(self.price), capacity_of(self.phases)
        return Offer(self.application, price, capacity, year_name(self.year))

    def at(self, price: Exact) -> "Bid":
        """The same terms, which need not be valued again, at another price."""
        return Bid(
            self.application,
            self.technology,
            price,
            self.cap,
            self.capacity,
            self.year,
            self.volume,
            self.phases,
        )


def bid_for(valuer: Valuer, application: Application, sealed: SealedBid | None = None) -> Bid:
    """With no sealed bid, the application's own terms at the Administrative Strike Price."""
    technology, phases = application.technology, (sealed or application).phases
    year, cap = valuer.year_and_cap(technology, phases)
    if application.priced_in:
        cap = price_cap(valuer.framework, application, phases)
    price = exact(sealed.strike_price * PER_POUND) if sealed else cap
    return Bid(
        application=application.id,
        technology=technology,
        price=price,
        cap=cap,
        capacity=int(capacity_of(phases) * PER_MW),
        year=year,
        volume=valuer.volume(technology, phases),
        phases=phases,
    )


class Ceiling(NamedTuple):
    """The highest of each term among a technology's bids. If it fits a limit, each bid does."""

    price: Exact
    capacity: int
    volume: Volume


def ceilings(bids: Iterable[Bid]) -> dict[str, Ceiling]:
    held: dict[str, list[Bid]] = defaultdict(list)
    for bid in bids:
        held[bid.technology].append(bid)
    return {
        technology: Ceiling(
            max([bid.price for bid in own]),
            max([bid.capacity for bid in own]),
            tuple(map(max, zip(*[bid.volume for bid in own], strict=True))),
        )
        for technology, own in held.items()
    }


def award_for(pot: str, bid: Bid, price: Exact) -> Award:
    return Award(
        application=bid.application,
        pot=pot,
        technology=bid.technology,
        capacity_mw=capacity_of(bid.phases),
        strike_price=shown_price(price),
        delivery_year=year_name(bid.year),
        phases=bid.phases,
    )
