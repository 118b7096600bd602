"""Why a winner is paid what it is: whose bid set the price, and which cap applied."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.cfd.auction.allocation import RULEBOOKS
from domain.cfd.auction.auction import Auction
from domain.cfd.auction.bids import bid_for
from domain.cfd.auction.draw import Draw
from domain.cfd.auction.limits import PotLimits
from domain.cfd.auction.results import Allocation, Award, Offer, Step
from domain.cfd.auction.tally import Placing, PriceKey, Tally
from domain.cfd.procedure.notifications import CfdNotificationGiven
from domain.cfd.procedure.sealed_results import open_run
from domain.cfd.procedure.state import Entry, Round
from domain.cfd.terms import SealedBid
from domain.cfd.valuation import price_cap, shown_price
from domain.values import pounds
from domain.years import year_name
from projections.cfd.application_history import framework_for, limits_for
from projections.cfd.auction_history import WON, own_step
from projections.cfd.result_paragraph import summary
from projections.cfd.results import award
from projections.cfd.unsealing import round_of, vault_for, why_sealed
from projections.inquiry import Inquiry
from projections.reports import Explanation, Reason, listed

_READINGS = {"ar1": 16, "ar3": 14, "ar7": 9}


class _Win(NamedTuple):
    step: Step
    offer: Offer
    placing: Placing


def standing_result(inquiry: Inquiry, entry: Entry, purpose: str) -> Allocation | None:
    run = entry.timetable.run
    if not (run and run.completed and entry.qualifying):
        return None
    return open_run(vault_for(inquiry, entry.timetable, purpose), run)


def award_of(entry: Entry, result: Allocation | None) -> Award | None:
    """As notified; before that, as the standing run has it."""
    if entry.notifications:
        return award(entry)
    return next((a for a in result.awards if a.application == entry.id), None) if result else None


def explain_price(inquiry: Inquiry, entry: Entry, *, as_applicant: bool) -> Explanation:
    round = round_of(inquiry)
    purpose = f"explain the price of {entry.id}"
    result = None if as_applicant else standing_result(inquiry, entry, purpose)
    if (won := award_of(entry, result)) is None:
        why = "Only a successful application has a strike price."
        sealed = "" if entry.timetable.run else f" {why_sealed(round_of(inquiry))}"
        step = Reason(round.framework.cite("notification"), why + sealed)
        return Explanation(f"{summary(entry)} It has no strike price.", [step])
    steps = [*_decided_alone(inquiry, entry)] if entry.qualified_late else []
    if result and not entry.qualified_late:
        steps += _set_by(round, entry, result)
    steps.append(_cap(round, won))
    notified = "" if entry.notifications else " It has not been notified."
    price = f"{pounds(won.strike_price)}/MWh"
    return Explanation(f"The strike price of {entry.id} is {price}.{notified}", steps)


def _decided_alone(inquiry: Inquiry, entry: Entry) -> Iterator[Reason]:
    for record in inquiry.records:
        event = record.event
        if isinstance(event, CfdNotificationGiven) and event.application == entry.id:
            text = "It qualified late, so it was priced alone, from the prices of the round."
            yield Reason(record.rule, text)
            return


def _set_by(round: Round, entry: Entry, result: Allocation) -> Iterator[Reason]:
    assert entry.timetable.run
    wins = _wins(round, limits_for(round, entry.timetable.run, entry), result)
    own, reading = wins[entry.id], _READINGS[round.framework.rulebook]
    yield own_step(own.step, own.offer)
    prices: list[Decimal] = []
    for key in own.placing.takes:
        if setters := [win for win in wins.values() if key in win.placing.sets]:
            prices.append(max(win.offer.strike_price for win in setters))
            highest = [win for win in setters if win.offer.strike_price == prices[-1]]
            names = listed([win.offer.application for win in highest])
            text = (
                f"The clearing price of {_named(key)} is {pounds(prices[-1])}/MWh. It was set by "
                f"the highest successful bid there, that of {names}."
            )
            yield Reason(highest[0].step.rule, text, reading=reading)
    if len(prices) > 1:
        text = f"A Minimum's winner takes the higher of these, {pounds(max(prices))}/MWh."
        yield Reason(own.step.rule, text, reading=3)


def _wins(round: Round, limits: PotLimits, result: Allocation) -> dict[str, _Win]:
    """The pot's winners, each placed by the auction's own rule of whose bids lift whom."""
    pricing, nobody = RULEBOOKS[round.framework.rulebook].pricing, Tally(limits.valuer, {}, {})
    auctions = {
        bound.label: Auction(limits, bound, pricing, [], nobody, Draw(b"", bound.label))
        for bound in (limits.pot, *limits.minima, *limits.maxima)
    }
    awards = {each.application: each for each in result.awards}
    wins = {}
    for step in (s for s in result.steps if s.pot == limits.pot.label and s.outcome in WON):
        for offer in step.bids:
            name = offer.application
            sealed = SealedBid(strike_price=offer.strike_price, phases=awards[name].phases)
            bid = bid_for(limits.valuer, round.entries[name].application, sealed)
            placing = auctions[step.auction].placing(bid) if step.auction else Placing()
            wins[name] = _Win(step, offer, placing)
    return wins


def _named(key: PriceKey) -> str:
    label, year = key
    return f"{label} in {year_name(year)}" if year else label


def _cap(round: Round, won: Award) -> Reason:
    entry = round.entries[won.application]
    cap = shown_price(price_cap(framework_for(round, entry), entry.application, won.phases))
    text = f"No winner is paid more than its Administrative Strike Price, here {pounds(cap)}/MWh. "
    if won.strike_price == cap:
        text += "That is what it is paid."
    else:
        text += f"It is paid the clearing price, which is {pounds(cap - won.strike_price)} lower."
    outcome = "at the cap" if won.strike_price == cap else "below the cap"
    return Reason(round.framework.cite("price cap"), text, outcome=outcome)
