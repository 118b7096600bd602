"""A Pending Application that qualifies after the round (AR7 Rule 25; Rule 21 in AR1 and AR3).

It is decided alone, against the prices that the round reached, and may exceed the budget.
"""

from collections.abc import Sequence
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from domain.cfd import errata
from domain.cfd.auction.bids import Bid, award_for, bid_for
from domain.cfd.auction.limits import Bound, PotLimits
from domain.cfd.auction.results import Allocation, Award, Outcome
from domain.cfd.budget import Budget, Pot
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, SealedBid
from domain.cfd.valuation import PER_POUND
from domain.editions import corrected
from domain.values import Exact, exact
from domain.years import year_name


class Ruling(NamedTuple):
    rule: str
    award: Award | None


class Cleared:
    """What the round left behind in one pot."""

    def __init__(self, framework: Framework, limits: PotLimits, allocation: Allocation) -> None:
        self.framework, self.edition = framework, framework.edition
        self.limits, self.pot = limits, limits.pot.label
        own = allocation.within(self.pot)
        (self.result,), self.steps, self.awards = own.pots, own.steps, own.awards

    def auction_for(self, bid: Bid) -> str | None:
        """The auction in which the bid would have been: the pot's, or its Maximum's alone."""
        maximum = self.limits.maximum_of.get(bid.technology)
        labels = [self.pot, *([maximum.label] if maximum else [])]
        return next((label for label in labels if label in self.result.auctions), None)

    def price(self, label: str, bid: Bid) -> Exact | None:
        year = year_judged(self, bid)
        for each in self.result.clearing_prices:
            if each.limit == label and each.delivery_year in (None, year):
                return exact(each.strike_price * PER_POUND)
        return None

    def has_winners(self, bid: Bid, bound: Bound) -> bool:
        """Whether any application under the limit was successful in the bid's year."""
        year = year_judged(self, bid)
        return any(
            award.delivery_year == year and award.technology in bound.technologies
            for award in self.awards
        )

    def first_unsuccessful(self, label: str, bid: Bid) -> Decimal | None:
        lost = (Outcome.STRUCK_OUT, Outcome.UNSUCCESSFUL, Outcome.NOT_REACHED)
        steps = (step for step in self.steps if step.auction == label and step.outcome in lost)
        offers = (offer for step in steps for offer in step.bids)
        year = year_judged(self, bid)
        return min((o.strike_price for o in offers if o.delivery_year == year), default=None)

    def success(self, rule: str, bid: Bid, price: Exact) -> Ruling:
        return Ruling(f"Rule {rule}", award_for(self.pot, bid, min(price, bid.cap)))


@corrected(errata.PENDING_PRICE)
def year_judged(held: Cleared, bid: Bid) -> str:
    """A valuation year is not a Delivery Year, so to be delayed into one escapes no price.

    Such a bid meets the last Delivery Year's, unless others were delayed there too (reading 22).
    """
    if any(award.delivery_year == bid.offer.delivery_year for award in held.awards):
        return bid.offer.delivery_year
    return year_name(min(bid.year, held.framework.technologies[bid.technology].delivery_years[-1]))


@corrected(errata.PENDING_PRICE)
def clearing_price(held: Cleared, auction: str, bid: Bid) -> Exact | None:
    """Where only Minimum auctions had winners, its own Minimum's or the highest (reading 23)."""
    if (price := held.price(auction, bid)) is not None or auction != held.pot:
        return price
    prices = {each: price for each in held.limits.minima if (price := held.price(each.label, bid))}
    own = [price for each, price in prices.items() if bid.technology in each.technologies]
    return max(own or prices.values(), default=None)


@corrected(errata.PENDING_PRICE)
def none_succeeded(held: Cleared, auction: str, bid: Bid) -> bool:
    """No Successful Application in the year at all, or under its Minimum (AR1 21.3 and 21.4)."""
    bounds = {bound.label: bound for bound in held.limits.minima}
    return not held.has_winners(bid, bounds.get(auction, held.limits.pot))


def decide_pending(
    framework: Framework,
    budget: Budget,
    pot: Pot,
    allocation: Allocation,
    application: Application,
    sealed: Sequence[SealedBid],
) -> Ruling:
    held = Cleared(framework, PotLimits(framework, budget, pot), allocation)
    original = bid_for(held.limits.valuer, application)
    bids = [bid_for(held.limits.valuer, application, bid) for bid in sealed] or [original]
    bids.sort(key=attrgetter("price"))
    if framework.rulebook == "ar1":
        return _lowest_bid_only(held, original, bids[0])
    return _any_flexible_bid(held, original, bids, ar3=framework.rulebook == "ar3")


def _any_flexible_bid(held: Cleared, original: Bid, bids: list[Bid], *, ar3: bool) -> Ruling:
    """AR3 Rule 21 and AR7 Rule 25."""
    rule = "21" if ar3 else "25"
    if (auction := held.auction_for(original)) is None:
        return held.success(f"{rule}.1{'(e)' if ar3 else '(d)'}", original, original.cap)
    maximum = held.limits.maximum_of.get(original.technology)
    for bid in bids:
        price = clearing_price(held, auction, bid)
        if price is None or bid.price > price:
            continue
        if maximum:
            # The text gives the Maximum's price even where that is below the bid. It is silent
            # where the Maximum had no winner, so there the bid is paid its own price.
            return held.success(f"{rule}.1(c)", bid, held.price(maximum.label, bid) or bid.price)
        return held.success(f"{rule}.1{'(a)' if bid is bids[0] else '(b)'}", bid, price)
    if ar3 and not held.has_winners(bids[0], held.limits.pot):
        return held.success("21.1(d)", bids[0], bids[0].price)
    return Ruling(f"Rule {rule}.2", None)


def _lowest_bid_only(held: Cleared, original: Bid, bid: Bid) -> Ruling:
    """AR1 Rules 21.3 and 21.4."""
    minima = [each for each in held.limits.minima if bid.technology in each.technologies]
    minimum = next((each for each in minima if bid.capacity <= (each.capacity or 0)), None)
    rule, auction = ("21.4", minimum.label) if minimum else ("21.3", held.auction_for(bid))
    if auction is None or auction not in held.result.auctions:
        return held.success(f"{rule}(iii)", original, original.cap)
    found = (clearing_price(held, auction, bid), held.price(held.pot, bid))
    prices = list(filter(None, found))
    # A blended clearing price is recorded to a tenth of a penny, so the bid is compared likewise.
    if prices and exact(bid.offer.strike_price * PER_POUND) <= max(prices):
        return held.success(f"{rule}(i)", bid, max(prices))
    if none_succeeded(held, auction, bid):
        first = held.first_unsuccessful(auction, bid)
        if first is None or bid.offer.strike_price <= first:
            return held.success(f"{rule}(ii)", bid, bid.price)
    return Ruling(f"Rule {rule}", None)
