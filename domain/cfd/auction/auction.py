"""One auction in progress: the moves that all three rulebooks are written in."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from domain.cfd.auction.bids import Bid, Ceiling, ceilings
from domain.cfd.auction.draw import Draw
from domain.cfd.auction.limits import Bound, Gauge, PotLimits
from domain.cfd.auction.results import Outcome, Step
from domain.cfd.auction.stack import BidStack
from domain.cfd.auction.tally import Placing, Tally
from domain.years import year_name


@dataclass(slots=True, repr=False)
class Trial:
    """How things would stand if some bids were successful."""

    bids: Sequence[Bid]
    tally: Tally
    pot: Gauge
    own: Gauge | None
    """The Minimum or Maximum for which the auction is held."""
    maxima: list[Gauge]

    @property
    def gauges(self) -> list[Gauge]:
        return [self.pot, *([self.own] if self.own else []), *self.maxima]

    @property
    def fits(self) -> bool:
        return not (self.pot.exceeded or self.over_own or self.breached_maxima)

    @property
    def over_own(self) -> bool:
        return self.own is not None and self.own.exceeded

    @property
    def breached_maxima(self) -> list[Gauge]:
        return [gauge for gauge in self.maxima if gauge.exceeded]


def under(maxima: Iterable[Gauge], bids: Sequence[Bid]) -> tuple[list[Bid], list[Bid]]:
    """The bids that are subject to any of the Maxima, and the rest."""
    names = {name for gauge in maxima for name in gauge.bound.technologies}
    return [b for b in bids if b.technology in names], [
        b for b in bids if b.technology not in names
    ]


@dataclass(frozen=True)
class Pricing:
    by_delivery_year: bool
    maxima_have_own_price: bool


class Auction:
    def __init__(
        self,
        limits: PotLimits,
        bound: Bound,
        pricing: Pricing,
        bids: Iterable[Bid],
        tally: Tally,
        draw: Draw,
        *,
        recording: bool = True,
    ) -> None:
        self.limits, self.bound, self.tally, self.draw = limits, bound, tally, draw
        self.own = None if bound is limits.pot else bound
        self.for_minimum = bound in limits.minima
        self.recording = recording
        self.steps: list[Step] = []
        self._pricing = pricing
        self._bids = list(bids)
        self._placings: dict[tuple[str, int], Placing] = {}
        self.stack = BidStack(self._bids)

    def bids_in_turn(self) -> Iterator[list[Bid]]:
        """The live bids at each price, from the lowest, for the rulebook to decide.

        Every rulebook accepts bids that leave room under each limit, and closes nothing for them.
        So when no steps are wanted, a run of such bids is accepted at once.
        """
        stride = self.stack.prices_left // 2
        while True:
            if not self.recording:
                self._accept_while_there_is_room(stride)
                stride = 2
            if not (bids := self.stack.peek()):
                return
            self.stack.position += 1
            yield bids

    def _accept_while_there_is_room(self, stride: int) -> None:
        """Take `stride` prices at a time: ever more until a limit is met, and then ever fewer."""
        met = False
        while (stride := min(stride, self.stack.prices_left)) > 1:
            trial = self.try_bids(self.stack.ahead(stride))
            if self._had_room_throughout(trial):
                self._make_successful(trial)
                self.stack.position += stride
            else:
                met = True
            stride = stride // 2 if met else stride * 2

    def _had_room_throughout(self, run: Trial) -> bool:
        """Prices never fall, so no total was higher on the way unless a value is negative."""
        if any(gauge.exceeded or gauge.reached for gauge in run.gauges):
            return False
        valuer = self.limits.valuer
        return valuer.floored or not any(
            valuer.may_be_negative(bid.technology, min(bid.price, bid.cap)) for bid in run.bids
        )

    def placing(self, bid: Bid) -> Placing:
        key = (bid.technology, bid.year)
        if (placing := self._placings.get(key)) is None:
            placing = self._placings[key] = self._place(*key)
        return placing

    def _place(self, technology: str, delivery_year: int) -> Placing:
        """Whose bids lift whom (readings 3, 8, 9, 14 and 16)."""
        year = delivery_year if self._pricing.by_delivery_year else None
        maximum = self.limits.maximum_of.get(technology)
        apart = maximum if self._pricing.maxima_have_own_price else None
        here, usual = (self.bound.label, year), ((apart or self.limits.pot).label, year)
        if self.for_minimum:
            return Placing(sets=(here,), takes=(here, usual))
        if self.own:
            return Placing(sets=(here,), takes=(here,))
        return Placing(sets=tuple(dict.fromkeys((here, usual))), takes=(usual,))

    def maxima_over(self, bids: Sequence[Bid]) -> list[Bound]:
        """The Maxima whose totals these bids can raise. A Minimum's bids lift all its winners."""
        names = self.bound.technologies if self.for_minimum else {bid.technology for bid in bids}
        others = (bound for bound in self.limits.maxima if bound is not self.own)
        return [bound for bound in others if not bound.technologies.isdisjoint(names)]

    def try_bids(self, bids: Sequence[Bid]) -> Trial:
        after = self.tally.with_winners([(bid, self.placing(bid)) for bid in bids])
        own = after.gauge(self.own) if self.own else None
        maxima = [after.gauge(bound) for bound in self.maxima_over(bids)]
        return Trial(bids, after, after.gauge(self.limits.pot), own, maxima)

    def strike_out(self, rule: str, *, maxima: bool = False) -> None:
        """Remove each bid that exceeds a limit alone, at its own price (reading 2)."""
        highest = ceilings(self._bids).items()
        at_risk = {name for name, most in highest if self._exceeded_alone(name, most, maxima)}
        for bid in [bid for bid in self._bids if bid.technology in at_risk]:
            if failed := self._exceeded_alone(bid.technology, bid, maxima):
                self.stack.removed.add(bid)
                self.record(rule, Outcome.STRUCK_OUT, [bid], failed, reading=2)

    def _exceeded_alone(self, technology: str, bid: Bid | Ceiling, maxima: bool) -> list[Gauge]:
        maximum = self.limits.maximum_of.get(technology) if maxima else None
        money = self.limits.valuer.value(technology, bid.price, bid.volume)
        bounds = [bound for bound in (self.limits.pot, self.own, maximum) if bound]
        gauges = [Gauge(bound, bid.capacity, money) for bound in bounds]
        return [gauge for gauge in gauges if not gauge.admits(softly=True)]

    def accept(self, trial: Trial, rule: str, outcome: Outcome = Outcome.SUCCESSFUL) -> None:
        self._make_successful(trial)
        self.record(rule, outcome, trial.bids, trial.gauges)

    def _make_successful(self, trial: Trial) -> None:
        self.tally = trial.tally
        self.stack.won.update([bid.application for bid in trial.bids])

    def reject(
        self, trial: Trial, rule: str, bids: Sequence[Bid] | None = None, reading: int | None = None
    ) -> None:
        """Find a trial's bids, or some of them, unsuccessful."""
        failed = trial.bids if bids is None else bids
        self.stack.removed.update(failed)
        self.record(rule, Outcome.UNSUCCESSFUL, failed, trial.gauges, reading=reading)

    def try_flexible_bids(self, failed: Sequence[Bid], rule: str) -> None:
        for bid in self.stack.flexible_bids_below_rivals(failed):
            if (trial := self.try_bids([bid])).fits:
                self.accept(trial, rule)
            else:
                self.reject(trial, rule)

    def confirm(self, before: Tally, rule: str) -> None:
        self.record(rule, Outcome.CONFIRMED, self._accepted_since(before))

    def undo(self, before: Tally, rule: str) -> list[Bid]:
        """Take back the bids that were provisionally accepted."""
        if held := self._accepted_since(before):
            self.record(rule, Outcome.NOT_CONFIRMED, held)
        self.stack.won.difference_update(bid.application for bid in held)
        self.tally = before
        return held

    def _accepted_since(self, before: Tally) -> list[Bid]:
        return [bid for bid, _ in self.tally.winners(since=before)][::-1]

    def close(self, rule: str, reading: int | None = None) -> None:
        if not self.stack.closed:
            self.stack.closed = rule
            self.record(rule, Outcome.CLOSED, subject="the auction", reading=reading)

    def close_maxima(self, maxima: Iterable[Gauge], rule: str, reading: int | None = None) -> None:
        for gauge in maxima:
            self.stack.closed_technologies |= dict.fromkeys(gauge.bound.technologies, rule)
            self.record(rule, Outcome.CLOSED, subject=gauge.bound.label, reading=reading)

    def close_years(self, bids: Iterable[Bid], rule: str, reading: int | None = None) -> None:
        for year in sorted({bid.year for bid in bids}):
            self.stack.closed_years[year] = rule
            self.record(rule, Outcome.CLOSED, subject=year_name(year), reading=reading)

    def finish(self) -> None:
        if not self.recording:
            return
        pot, label = self.limits.pot.label, self.bound.label
        self.steps += [
            Step(pot, label, f"Rule {rule}", Outcome.NOT_REACHED, (bid.offer,))
            for bid, rule in self.stack.unreached()
        ]

    def record(
        self,
        rule: str,
        outcome: Outcome,
        bids: Sequence[Bid] = (),
        gauges: Sequence[Gauge] = (),
        subject: str | None = None,
        reading: int | None = None,
    ) -> None:
        if not self.recording:
            return
        tests = tuple([test for gauge in gauges for test in gauge.tests(self.limits.valuer)])
        offers, pot = tuple([bid.offer for bid in bids]), self.limits.pot.label
        self.steps.append(
            Step(pot, self.bound.label, f"Rule {rule}", outcome, offers, tests, subject, reading)
        )
