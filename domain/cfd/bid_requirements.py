"""What makes a set of sealed bids lawful (AR7 Rules 12 and 14; Rules 11 and 12 before).

No message quotes a bid's price, capacity or dates: refusals are recorded in the clear.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from domain.cfd import errata
from domain.cfd.framework import Framework
from domain.cfd.qualification.exclusions import OPERATING_LIFE_YEARS
from domain.cfd.terms import Application, Phase, SealedBid, capacity_of
from domain.cfd.unit_requirements import DATE, faults_in_terms
from domain.cfd.valuation import PER_POUND, delivery_year, price_cap
from domain.editions import corrected
from domain.refusals import Refusal
from domain.values import exact
from domain.years import add_months, year_of

PRICE = "strike_price"
Fault = tuple[str, str, str, str]
"""A code, the subject of its rule, the field at fault and the sentence."""


def faults_in_bids(
    framework: Framework, application: Application, bids: Sequence[SealedBid], delay_days: int = 0
) -> Iterator[Refusal]:
    """Every fault in an application's whole set of bids. `item` is the bid's place in `bids`."""
    found = [*_faults_in_set(framework, application, bids)]
    for item, bid in enumerate(bids):
        found += [(item, fault) for fault in _faults_in_price(framework, application, bid)]
        if bid.phases == application.phases:
            continue
        found += [(item, fault) for fault in _faults_in_flexing(framework, application, bid)]
        technology = application.technology
        for refusal in faults_in_terms(framework, technology, bid.phases, delay_days=delay_days):
            yield refusal.model_copy(update={"item": item})
    for item, (code, subject, field, message) in found:
        rule = framework.cite(subject)
        yield Refusal(code=code, rule=rule, message=message, field=field, item=item)


def _faults_in_price(
    framework: Framework, application: Application, bid: SealedBid
) -> Iterator[Fault]:
    price = exact(bid.strike_price * PER_POUND)
    if price <= 0:
        yield "price-not-positive", "sealed bid", PRICE, "Bid a price above zero."
    if price > price_cap(framework, application, bid.phases):
        message = f"Bid no more than the Administrative Strike Price of {application.technology}."
        yield "above-administrative-strike-price", "price cap", PRICE, message
    if not isinstance(price, int):
        yield "price-too-precise", "price step", PRICE, "Give the price to a tenth of a penny."


def _faults_in_flexing(
    framework: Framework, application: Application, bid: SealedBid
) -> Iterator[Fault]:
    original = application.phases
    if not framework.technologies[application.technology].may_bid_flexibly:
        message = f"{application.technology} has no Flexible Bids. Bid on the application's terms."
        yield "flexible-bid-not-allowed", "no flexible bids", "capacity_mw", message
        return
    if len(bid.phases) > 1 and len(original) == 1:
        yield "not-phased", "phases", "phase", "The application is not phased. Give one phase."
    yield from faults_in_capacity(framework, original, bid.phases)
    yield from faults_in_repowering(framework, application, bid)
    field = framework.valuation.valued_from
    earliest, applied = min(getattr(p, field) for p in bid.phases), getattr(original[0], field)
    if framework.rulebook == "ar1":
        if year_of(earliest) < year_of(applied):
            message = "Bid for the application's Delivery Year or a later one."
            yield "earlier-than-application", "no earlier", DATE, message
    elif earliest < applied:
        message = "Give a date no earlier than the application's."
        yield "earlier-than-application", "no earlier", field, message


@corrected(errata.PHASED_BID)
def faults_in_capacity(
    framework: Framework, original: tuple[Phase, ...], offered: tuple[Phase, ...]
) -> Iterator[Fault]:
    """Capacity may move to a later phase (AR7 Rule 14.2; AR3 12.2), and not grow (51(10)(d))."""
    phased = framework.rulebook != "ar1" and len(original) > 1
    if phased and offered[0].capacity_mw > original[0].capacity_mw:
        message = "Make the first phase no larger than the application's first phase."
        yield "first-phase-above-application", "phased bid", "capacity_mw", message
    elif capacity_of(offered) > capacity_of(original):
        message = "Bid no more capacity than the application has."
        yield "capacity-above-application", "no greater", "capacity_mw", message


@corrected(errata.REPOWERED_BID)
def faults_in_repowering(
    framework: Framework, application: Application, bid: SealedBid
) -> Iterator[Fault]:
    """AR7 holds a bid's window to the application's, so its target can come earlier (12.7(e))."""
    since = application.evidence.operating_since
    if not (framework.rulebook == "ar7" and application.evidence.repowered and since):
        return
    life_ends = add_months(since, 12 * OPERATING_LIFE_YEARS)
    qualified_for = application.phases[0].target_commissioning_date
    if bid.phases[0].target_commissioning_date < min(life_ends, qualified_for):
        message = f"Target a date by which the old station is {OPERATING_LIFE_YEARS} years old."
        yield "before-end-of-operating-life", "still eligible", DATE, message


def _faults_in_set(
    framework: Framework, application: Application, bids: Sequence[SealedBid]
) -> Iterator[tuple[int, Fault]]:
    limits = framework.bidding
    years: Counter[int] = Counter()
    seen: set[Hashable] = set()
    ranked = sorted(enumerate(bids), key=lambda each: each[1].strike_price)
    for rank, (item, bid) in enumerate(ranked):
        year = delivery_year(framework, application.technology, bid.phases)
        years[year] += 1
        if rank == limits.most_bids:  # reading 6
            message = f"Make {limits.most_bids} bids or fewer, counting every bid."
            yield item, ("too-many-bids", "number of bids", PRICE, message)
        if years[year] == limits.most_bids_in_a_year + 1:
            message = f"Make {limits.most_bids_in_a_year} bids or fewer for one Delivery Year."
            yield item, ("too-many-bids-in-year", "number of bids", DATE, message)
        if years[year] == 1 and not isinstance(exact(bid.strike_price * 100), int):
            message = "Give the lowest bid of each Delivery Year in whole pence."
            yield item, ("lowest-not-whole-penny", "whole penny", PRICE, message)
        if bid.strike_price in seen:
            message = "Give each bid a different price."
            yield item, ("repeated-price", "different prices", PRICE, message)
        if (terms := _terms(framework, year, bid)) in seen:
            message = "Another bid has the same capacity and dates. Change or remove one."
            yield item, ("repeated-terms", "same terms", "capacity_mw", message)
        seen |= {bid.strike_price, terms}


def _terms(framework: Framework, year: int, bid: SealedBid) -> Hashable:
    """What no two bids may share (AR7 Rule 12.2; Rule 11.2 before)."""
    if framework.rulebook == "ar1":
        return year, capacity_of(bid.phases)
    if framework.rulebook == "ar3":
        return tuple((phase.capacity_mw, phase.target_commissioning_date) for phase in bid.phases)
    return bid.phases
