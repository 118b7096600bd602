"""A sealed bid in the whole numbers that an auction works in."""

from dataclasses import dataclass

from domain.cfd.auction.results import Award, Offer
from domain.cfd.terms import Application, Phase, SealedBid, capacity_of
from domain.cfd.valuation import (
    PER_MW,
    PER_POUND,
    Valuer,
    Volume,
    administrative_strike_price,
    delivery_year,
    shown_price,
)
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
    offer: Offer


def bid_for(valuer: Valuer, application: Application, sealed: SealedBid | None = None) -> Bid:
    """With no sealed bid, the application's own terms at the Administrative Strike Price."""
    technology, phases = application.technology, (sealed or application).phases
    cap = administrative_strike_price(valuer.framework, technology, phases)
    price = exact(sealed.strike_price * PER_POUND) if sealed else cap
    year, capacity = delivery_year(valuer.framework, technology, phases), capacity_of(phases)
    return Bid(
        application=application.id,
        technology=technology,
        price=price,
        cap=cap,
        capacity=int(capacity * PER_MW),
        year=year,
        volume=valuer.volume(technology, phases),
        phases=phases,
        offer=Offer(application.id, shown_price(price), capacity, year_name(year)),
    )


def award_for(pot: str, bid: Bid, price: Exact) -> Award:
    return Award(
        application=bid.application,
        pot=pot,
        technology=bid.technology,
        capacity_mw=bid.offer.capacity_mw,
        strike_price=shown_price(price),
        delivery_year=bid.offer.delivery_year,
        phases=bid.phases,
    )
