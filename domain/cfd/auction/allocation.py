"""The allocation process: assess each pot, then hold its auctions (AR7 Rules 10 and 17)."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import copy
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple, Self

from domain.cfd.auction import ar1, ar3, ar7
from domain.cfd.auction.auction import Auction, Pricing
from domain.cfd.auction.bids import Bid, award_for, bid_for
from domain.cfd.auction.draw import Draw
from domain.cfd.auction.limits import Bound, Gauge, PotLimits
from domain.cfd.auction.results import (
    Allocation,
    Award,
    ClearingPrice,
    Outcome,
    Plan,
    PotResult,
    Step,
)
from domain.cfd.auction.tally import Placing, Tally
from domain.cfd.budget import Budget, Pot
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, SealedBid
from domain.cfd.valuation import PER_POUND, shown_mw, shown_price
from domain.values import exact
from domain.years import year_name

Bids = Mapping[str, Sequence[SealedBid]]
ValuedBids = Mapping[str, Sequence[Bid]]


class Rulebook(NamedTuple):
    pricing: Pricing
    minimum_auction: Callable[[Auction], None]
    pot_auction: Callable[[Auction], None]
    maximum_auction: Callable[[Auction], None]


RULEBOOKS = {
    name: Rulebook(rules.PRICING, rules.minimum_auction, rules.pot_auction, rules.maximum_auction)
    for name, rules in (("ar1", ar1), ("ar3", ar3), ("ar7", ar7))
}


def allocate(
    framework: Framework,
    budget: Budget,
    applications: Iterable[Application],
    bids: Bids,
    seed: bytes,
    plans: Sequence[Plan] | None = None,
    *,
    approximate_ties: bool = False,
) -> Allocation:
    """Clear a round: a pure function of lawful applications, their bids and the seed.

    `plans` are the auctions that a Notice of Auction specified, which go ahead whoever has
    withdrawn since (AR7 Rule 15.2). Only their pots are cleared. A tie past the exact limit raises
    `TieTooLarge`, unless `approximate_ties` is given. `approximated_ties` lists any such tie.
    """
    entrants = sorted(applications, key=attrgetter("id"))
    planned = {plan.pot: plan for plan in plans or ()}
    awards: list[Award] = []
    pots, steps = [], []
    for pot in budget.pots:
        if plans is None or pot.name in planned:
            process = PotProcess(framework, budget, pot, entrants)
            draw = Draw(seed, pot.name, approximate_ties=approximate_ties)
            process.hold(planned.get(pot.name) or process.assess(), bids, draw)
            awards += process.awards()
            pots.append(process.result())
            steps += process.steps
    return Allocation(tuple(awards), tuple(pots), tuple(steps))


class PotProcess:
    def __init__(
        self, framework: Framework, budget: Budget, pot: Pot, applications: Iterable[Application]
    ) -> None:
        self.framework, self.limits = framework, PotLimits(framework, budget, pot)
        names = self.limits.pot.technologies
        self.applications = {each.id: each for each in applications if each.technology in names}
        originals = [bid_for(self.limits.valuer, each) for each in self.applications.values()]
        self._begin(originals, recording=True)

    def again(self, absent: Collection[str]) -> Self:
        """A fresh process without some applications. It values none again, and keeps no steps."""
        process = copy(self)
        process._begin([b for b in self.originals if b.application not in absent], recording=False)
        return process

    def _begin(self, originals: list[Bid], *, recording: bool) -> None:
        self.originals, self._recording = originals, recording
        self.tally = Tally(self.limits.valuer, {}, {})
        self._everyone = self._at_administrative_prices(self.originals)
        self.steps: list[Step] = []
        self._held: list[str] = []
        self._won: set[str] = set()

    def assess(self, noticed: Plan | None = None) -> Plan:
        """Which auctions are needed, at Administrative Strike Prices and with nothing soft.

        Those that have been `noticed` are needed whatever the figures now say (AR7 Rule 15.2).
        """
        pot, promised = self.limits.pot, noticed.auctions if noticed else ()

        def auctioned(bound: Bound) -> bool:
            return bound.label in promised or self._everyone.gauge(bound).exceeded

        if not auctioned(pot):
            maxima = list(filter(auctioned, self.limits.maxima))
            invited = sorted(name for bound in maxima for name in bound.technologies)
            return Plan(pot.label, tuple(bound.label for bound in maxima), tuple(invited))
        unfilled: list[Bound] = []
        for minimum in self.limits.minima:
            taken = self._at_administrative_prices(self._under(*unfilled, minimum))
            over = any(taken.gauge(each).exceeded for each in (minimum, pot, *self.limits.maxima))
            if not over and minimum.label not in promised:
                unfilled.append(minimum)
        auctions = [bound.label for bound in (*self.limits.minima, pot) if bound not in unfilled]
        labels = tuple(bound.label for bound in unfilled)
        return Plan(pot.label, tuple(auctions), tuple(sorted(pot.technologies)), labels)

    def hold(self, plan: Plan, bids: Bids, draw: Draw) -> None:
        self.hold_valued(plan, self.valued(bids), draw)

    def hold_valued(self, plan: Plan, bids: ValuedBids, draw: Draw) -> None:
        limits, rulebook, everyone = self.limits, RULEBOOKS[self.framework.rulebook], self._everyone
        if plan.pot in plan.auctions:
            self._assessed("over budget", everyone.gauge(limits.pot))
            for minimum in limits.minima:
                gauge = everyone.gauge(minimum)
                if minimum.label in plan.unfilled_minima:
                    self._assessed("unfilled minimum", gauge)
                    self._succeed_unauctioned("unfilled minimum", self._under(minimum))
                else:
                    self._assessed("filled minimum" if gauge.exceeded else "costly minimum", gauge)
            minima = [bound for bound in limits.minima if bound.label not in plan.unfilled_minima]
            auctions = [(bound, rulebook.minimum_auction) for bound in minima]
            auctions.append((limits.pot, rulebook.pot_auction))
        else:
            self._assessed("within budget", everyone.gauge(limits.pot))
            maxima = [bound for bound in limits.maxima if bound.label in plan.auctions]
            for maximum in maxima:
                self._assessed("maximum only", everyone.gauge(maximum))
            auctioned = set(self._under(*maxima))
            rest = [bid for bid in self.originals if bid not in auctioned]
            self._succeed_unauctioned("within budget", rest)
            auctions = [(bound, rulebook.maximum_auction) for bound in maxima]
        stack = self._sealed_bids(bids)
        for bound, rules in auctions:
            names, won = bound.technologies, self._won
            entered = [b for b in stack if b.technology in names and b.application not in won]
            auction = Auction(
                limits,
                bound,
                rulebook.pricing,
                entered,
                self.tally,
                draw,
                recording=self._recording,
            )
            rules(auction)
            auction.finish()
            self.tally = auction.tally
            self._won |= auction.stack.won
            self._held.append(bound.label)
            self.steps += auction.steps

    def _under(self, *bounds: Bound) -> list[Bid]:
        names = {name for bound in bounds for name in bound.technologies}
        won = self._won
        return [b for b in self.originals if b.technology in names and b.application not in won]

    def _at_administrative_prices(self, bids: list[Bid]) -> Tally:
        return self.tally.with_winners(zip(bids, repeat(Placing())))

    def _succeed_unauctioned(self, subject: str, bids: list[Bid]) -> None:
        self.tally = self._at_administrative_prices(bids)
        self._won.update(bid.application for bid in bids)
        for bid in bids:
            self._record(subject, Outcome.SUCCESSFUL, bid)

    def _sealed_bids(self, bids: ValuedBids) -> list[Bid]:
        stack: list[Bid] = []
        for original in self._under(self.limits.pot):
            if sealed := bids.get(original.application):
                stack += sealed
            else:
                stack.append(original)
                self._record("default bid", Outcome.DEFAULT_BID, original)
        return stack

    def valued(self, bids: Bids) -> dict[str, list[Bid]]:
        """Each application's sealed bids, from the lowest."""
        by_price = attrgetter("strike_price")
        return {
            original.application: [self._valued(original, b) for b in sorted(sealed, key=by_price)]
            for original in self.originals
            if (sealed := bids.get(original.application))
        }

    def _valued(self, original: Bid, sealed: SealedBid) -> Bid:
        if sealed.phases == original.phases:
            return original.at(exact(sealed.strike_price * PER_POUND))
        return bid_for(self.limits.valuer, self.applications[original.application], sealed)

    def _record(self, subject: str, outcome: Outcome, bid: Bid) -> None:
        if self._recording:
            pot = self.limits.pot.label
            self.steps.append(Step(pot, "", self.framework.cite(subject), outcome, (bid.offer,)))

    def _assessed(self, subject: str, gauge: Gauge) -> None:
        if not self._recording:
            return
        tests, rule = tuple(gauge.tests(self.limits.valuer)), self.framework.cite(subject)
        pot, label = self.limits.pot.label, gauge.bound.label
        self.steps.append(Step(pot, "", rule, Outcome.ASSESSED, (), tests, label))

    def awards(self) -> list[Award]:
        return [
            award_for(self.limits.pot.label, bid, price)
            for bid, price in sorted(self.tally.winners(), key=lambda won: won[0].application)
        ]

    def result(self) -> PotResult:
        pot, used = self.limits.pot, self.tally.gauge(self.limits.pot)
        return PotResult(
            name=pot.label,
            auctions=tuple(self._held),
            capacity_mw=shown_mw(used.capacity),
            capacity_cap_mw=None if pot.capacity is None else shown_mw(pot.capacity),
            budget_used_gbp=self.limits.valuer.by_year(used.money),
            budget_gbp=self.limits.valuer.by_year(pot.money) if pot.money else None,
            clearing_prices=tuple(
                ClearingPrice(label, year_name(year) if year else None, shown_price(price))
                for (label, year), price in sorted(self.tally.prices.items())
            ),
        )
