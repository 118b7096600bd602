"""The tiebreakers of all three rulebooks (AR7 Rule 21; Rule 18 before; reading 5)."""

from collections.abc import Sequence
from decimal import Decimal
from enum import Enum, auto
from math import lcm

from domain.cfd import errata
from domain.cfd.auction.approximation import approximate
from domain.cfd.auction.auction import Auction, Trial, under
from domain.cfd.auction.bids import Bid
from domain.cfd.auction.combinations import Candidate, Choice, Problem, TieTooLarge, choose
from domain.cfd.auction.combinations.problem import Below
from domain.cfd.auction.large_ties import Shortfall, unsettled
from domain.cfd.auction.limits import Bound, PotLimits
from domain.cfd.auction.results import Outcome
from domain.cfd.auction.tally import Tally
from domain.cfd.valuation import PER_MW
from domain.editions import corrected
from domain.values import Exact


class Tie(Enum):
    LIMIT_ONLY = auto()
    BUDGET_ONLY = auto()
    BOTH = auto()


class Goal(Enum):
    POUNDS = auto()
    """The pot's valuation in the final year of the Budget Profile."""
    MEGAWATTS = auto()
    """The capacity under the Minimum or Maxima that the tie exceeds."""


def kind_of(tie: Trial) -> Tie:
    if not tie.pot.exceeded:
        return Tie.LIMIT_ONLY
    return Tie.BOTH if tie.over_own or tie.breached_maxima else Tie.BUDGET_ONLY


def break_tie(
    auction: Auction, tie: Trial, rule: str, goals: Sequence[Goal] = (Goal.POUNDS,)
) -> list[Bid]:
    """Make the best combination successful, and return the bids that lost.

    No Soft Constraint applies. In each rulebook the paragraphs run: strike out what fails by
    itself, take the closest combination, draw among equals.
    """
    auction.record(rule, Outcome.TIE, tie.bids, tie.gauges, reading=5)
    tied = list(tie.bids)
    if not (tie.pot.exceeded or tie.over_own):
        # Only the bids that are evaluated against an exceeded Maximum are in this tie. The rest
        # are still tested: in AR1 they may have fitted only beside a bid of negative value.
        contested, free = under(tie.breached_maxima, tied)
        if free and (trial := auction.try_bids(free)).fits:
            auction.accept(trial, rule)
            tied = contested
    candidates = []
    for bid in tied:
        if (alone := auction.try_bids([bid])).fits:
            candidates.append(bid)
        else:
            auction.reject(alone, rule)
    winners = _choose(auction, tie, candidates, rule, goals) if candidates else []
    if winners:
        auction.accept(auction.try_bids(winners), rule)
    if passed_over := [bid for bid in candidates if bid.application not in auction.stack.won]:
        auction.reject(tie, rule, passed_over, reading=5)
    return [bid for bid in tied if bid.application not in auction.stack.won]


def _choose(
    auction: Auction, tie: Trial, bids: list[Bid], rule: str, goals: Sequence[Goal]
) -> list[Bid]:
    problem, scale = _as_sums(auction, tie, bids, goals)
    limits, draw = auction.limits, auction.draw
    try:
        # Under any edition, nothing is approximated that today's methods settle exactly.
        choice = (
            choose(problem, draw.below)
            if draw.approximate_ties
            else closest(limits, problem, draw.below)
        )
    except TieTooLarge:
        if not draw.approximate_ties:
            raise unsettled(limits.pot.label, len(bids), bids[0].offer.strike_price) from None
    else:
        if choice.drawn:
            auction.record(rule, Outcome.DRAWN, bids, reading=5)
        return [bids[index] for index in choice.chosen]
    chosen, shortfall = approximate(problem, draw.below)
    draw.approximated = True
    in_pounds = goals[0] is Goal.POUNDS
    per_unit = scale * (limits.valuer.per_pound if in_pounds else PER_MW)
    rounded_up = Decimal(-(-100 * shortfall // per_unit)).scaleb(-2)
    bound = Shortfall(rounded_up, "GBP" if in_pounds else "MW")
    auction.record(rule, Outcome.APPROXIMATED, bids, subject=str(bound), reading=25)
    return [bids[index] for index in chosen]


@corrected(errata.LARGER_TIES)
def closest(limits: PotLimits, problem: Problem, below: Below) -> Choice:
    return choose(problem, below)


def _as_sums(
    auction: Auction, tie: Trial, bids: list[Bid], goals: Sequence[Goal]
) -> tuple[Problem, int]:
    """The tie, and what its amounts were multiplied by to make them whole.

    Repricing earlier winners is a charge that is paid only once.
    """
    bounds = [gauge.bound for gauge in tie.gauges]
    exceeded = [gauge.bound for gauge in tie.gauges[1:] if gauge.exceeded]

    def totals(tally: Tally) -> list[Exact]:
        gauges = {bound: tally.gauge(bound) for bound in bounds}
        aims = {
            Goal.POUNDS: gauges[bounds[0]].money[auction.limits.final_year],
            Goal.MEGAWATTS: sum(gauges[bound].capacity for bound in exceeded),
        }
        amounts = (each for gauge in gauges.values() for each in (gauge.capacity, *gauge.money))
        return [*(aims[goal] for goal in goals), *amounts]

    def rise(before: Tally, after: Tally) -> list[Exact]:
        return [new - old for old, new in zip(totals(before), totals(after), strict=True)]

    now, price = auction.tally, bids[0].price
    keys = sorted({key for bid in bids for key in auction.placing(bid).sets})
    lifts = {key: rise(now, now.lifted([key], price)) for key in keys}
    lifted = now.lifted(keys, price)
    amounts = [rise(lifted, lifted.with_winners([(bid, auction.placing(bid))])) for bid in bids]
    allowed = [*[None] * len(goals), *_allowances(bounds, len(now.valuer.years))]
    # A blended Administrative Strike Price is the only source of fractions.
    scale = lcm(*(each.denominator for row in (*amounts, *lifts.values()) for each in row))

    def whole(row: list[Exact]) -> tuple[int, ...]:
        return tuple(int(each * scale) for each in row)

    problem = Problem(
        candidates=[
            Candidate(whole(row), frozenset(auction.placing(bid).sets))
            for bid, row in zip(bids, amounts, strict=True)
        ],
        lifts={key: whole(row) for key, row in lifts.items()},
        room=tuple(
            None if most is None else (most - total) * scale // 1
            for most, total in zip(allowed, totals(now), strict=True)
        ),
        goals=tuple(range(len(goals))),
    )
    return problem, scale


def _allowances(bounds: list[Bound], years: int) -> list[Exact | None]:
    unlimited = (None,) * years
    return [each for bound in bounds for each in (bound.capacity, *(bound.money or unlimited))]
