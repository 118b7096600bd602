"""The paragraph that leads an explanation: the bid, the price, the gap and the limit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from domain.cfd.auction.results import Allocation, Award, Offer, Outcome, Step
from domain.cfd.framework import Framework
from domain.cfd.procedure.reasons_for_losing import reasons_for_losing
from domain.cfd.procedure.state import Entry, Round
from domain.cfd.terms import SealedBid, capacity_of
from domain.cfd.valuation import delivery_year, price_cap, shown_price
from domain.values import pounds
from domain.working_days import in_words
from domain.years import year_name
from projections.cfd.auction_history import WON, offer_in_words
from projections.cfd.results import award, standing
from projections.cfd.stopping_limit import what_stopped
from projections.reports import listed

_STANDINGS = {
    "withdrawn": "was withdrawn",
    "unsuccessful": "qualified, and was unsuccessful",
    "qualifying": "qualifies, and has not been notified of a result",
    "submitted": "has been submitted, and is waiting for a determination",
    "pending": "is a Pending Application: its dispute is undecided, and any bid stays sealed",
    "under review": "was found not to qualify, and is under review",
    "under appeal": "was found not to qualify, and is under appeal",
    "not qualifying": "does not qualify",
}


def summary(entry: Entry) -> str:
    who = f"{entry.id} ({entry.application.project})"
    if entry.notifications:
        won = award(entry)
        return f"{who} won {won.capacity_mw:,f} MW at {_price(won)}, for {won.delivery_year}."
    if entry.timetable.terminated and not entry.withdrawn:
        return f"{who} has no award, as the round was terminated."
    return f"{who} {_STANDINGS[standing(entry)]}."


def why_left_out(entry: Entry) -> Iterator[str]:
    """Why an application has no part in the auction, if it has none."""
    if entry.withdrawn and entry.deemed_withdrawn:
        yield "It lodged no Director's declaration in time, so no bid of its own was considered."
    elif entry.withdrawn:
        yield f"Its applicant withdrew it at {in_words(entry.withdrawn)}."
    elif entry.finding and not entry.qualifying:
        if reasons := entry.finding.reasons:
            yield f'The reasons given were: "{" ".join(reasons.split())}"'
        if entry.finally_refused:
            yield "The refusal is final, so no bid of its own is considered."


@dataclass(frozen=True, repr=False)
class Result:
    """How an application fared in the run that stands."""

    round: Round
    framework: Framework
    entry: Entry
    run: Allocation
    """Of its own pot."""
    limits: Sequence[str]
    """The Minima and the Maximum that it is under."""
    as_applicant: bool

    def in_the_run(self) -> Iterator[str]:
        name = self.entry.id
        own = [s for s in self.run.steps if any(bid.application == name for bid in s.bids)]
        offers = {bid for step in own for bid in step.bids if bid.application == name}
        won = next((each for each in self.run.awards if each.application == name), None)
        if won and not self.entry.notifications:
            yield f"The run awarded it {won.capacity_mw:,f} MW at {_price(won)}."
        if won and not any(step.auction for step in own):
            yield "It fitted within the budget with no auction, at its Administrative Strike Price."
            return
        wins = (bid for step in own if step.outcome in WON for bid in step.bids if bid in offers)
        ranked = sorted(offers, key=lambda bid: bid.strike_price)
        offer = next(wins, ranked[0])
        yield self._bid(offer, len(ranked), default=own[0].outcome is Outcome.DEFAULT_BID, won=won)
        yield self._gap(offer, won)
        if won:
            yield from () if self.as_applicant else _how_won(own, offer)
        elif self.as_applicant:
            yield reasons_for_losing(self.framework, own)
        else:
            yield what_stopped(self.run.steps, offer, self.limits)
            if dearer := [f"{pounds(each.strike_price)}/MWh" for each in ranked[1:]]:
                yield f"It did no better at {listed(dearer)}."

    def decided_alone(self, bids: Sequence[SealedBid]) -> Iterator[str]:
        """AR7 Rule 25; Rule 21 before. `bids` are its own, lowest first."""
        entry, terms = self.entry, self.entry.application
        won = award(entry) if entry.notifications else None
        yield "It qualified too late for the run, so it is tried alone against the round's prices."
        if not (won or entry.unsuccessful):
            return
        phases = (bids[0] if bids else terms).phases
        cap = shown_price(price_cap(self.framework, terms, phases))
        year = year_name(delivery_year(self.framework, terms.technology, phases))
        offer = Offer(entry.id, bids[0].strike_price if bids else cap, capacity_of(phases), year)
        yield self._bid(offer, len(bids), default=not bids, won=None)
        yield self._gap(offer, won)
        yield entry.unsuccessful or "Its award is outside the pot's totals."

    def _bid(self, offer: Offer, count: int, *, default: bool, won: Award | None) -> str:
        bid = offer_in_words(offer)
        if default:
            return f"It had no sealed bid, so its Administrative Strike Price stood as one: {bid}."
        if count > 1:
            return f"The {'successful one' if won else 'lowest'} of its {count} bids was {bid}."
        return f"It bid {bid}."

    def _gap(self, offer: Offer, won: Award | None) -> str:
        """Only a price that was awarded is quoted, since awards are published."""
        technology, pot = self.entry.application.technology, self.run.pots[0].name
        by_year = self.framework.rulebook != "ar7"
        year = f" for {offer.delivery_year}" if by_year else ""
        held = [a for a in self.run.awards if not by_year or a.delivery_year == offer.delivery_year]
        alike = [each for each in held if each.technology == technology]
        if won:
            paid, whose = won, f"It is paid {self._kind_of_price(won)},"
        elif held:
            paid = max(alike or held, key=lambda each: each.strike_price)
            whose = f"{paid.technology} in {pot}{year} was awarded {self._kind_of_price(paid)},"
            whose = whose if alike else f"No {technology} won{year}. {whose}"
        else:
            return f"Nothing in {pot} won{year}, so there is no clearing price to compare."
        return f"{whose} {_price(paid)}, and the bid was {_apart(offer, paid.strike_price)}."

    def _kind_of_price(self, won: Award) -> str:
        cap = price_cap(self.framework, self.round.entries[won.application].application, won.phases)
        capped = won.strike_price == shown_price(cap)
        return "its Administrative Strike Price" if capped else "the clearing price"


def _how_won(own: Sequence[Step], offer: Offer) -> Iterator[str]:
    last = next(step for step in own if step.outcome in WON)
    met = {s.outcome for s in own if offer in s.bids and s.auction == last.auction}
    how = "It fitted within the limits"
    if Outcome.DRAWN in met:
        how = "It tied with other bids, and was chosen after a draw"
    elif Outcome.APPROXIMATED in met:
        how = "It tied with other bids, and was chosen by the approximate method"
    elif Outcome.TIE in met:
        how = "It tied with other bids, and was chosen by the tiebreaker"
    elif Outcome.CONFIRMED in met:
        how = "It was held during interleaving, and then confirmed"
    elif any(test.exceeded for test in last.tests):
        how = "A Soft Constraint let it cross a limit"
    yield f"{how} in the auction for {last.auction} ({last.rule})."


def _price(won: Award) -> str:
    return f"{pounds(won.strike_price)}/MWh"


def _apart(offer: Offer, price: Decimal) -> str:
    if not (gap := offer.strike_price - price):
        return "equal to that"
    return f"{pounds(abs(gap))} {'above' if gap > 0 else 'below'} that"
