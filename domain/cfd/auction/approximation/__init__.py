"""Settle a tie that is past the exact limit, and prove how far from the closest it can be.

This departs from AR7 Rule 21 (Rule 18 before), so it is used only when it is asked for (reading
25). Stored rounds are replayed by it: a change to any choice that it makes needs an erratum.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from domain.cfd.auction.approximation.relaxation import Column, Prices, best_prices, ceiling
from domain.cfd.auction.approximation.selection import Selection
from domain.cfd.auction.combinations.problem import Below, Problem

MOST_LIFTS_TRIED = 4
"""Each is tried both paid and unpaid. The ceiling takes any others as it finds best."""
MOST_CASES_SEARCHED = 3
SETTLED_EXACTLY = 20
ROUNDS = 6
_LOTS = 1 << 32
_WEIGHT = _LOTS << 40
"""A bid's lot adds under a million-millionth to its value, so it parts only equals."""


class Approximation(NamedTuple):
    chosen: tuple[int, ...]
    shortfall: int
    """No combination that fits is closer by more than this, in the first goal."""


class _Case(NamedTuple):
    """The combinations that pay just these of the lifts that are tried."""

    ceiling: int
    order: list[int]
    """Its bids, the best value for the room first."""


def approximate(problem: Problem, below: Below) -> Approximation:
    """Choose a combination that fits, and to which no bid can be added without a step back."""
    lots = [below(_LOTS) for _ in problem.candidates]
    by_lot = sorted(range(len(lots)), key=lots.__getitem__, reverse=True)
    alone = [each for index in by_lot if (each := Selection(problem, [index])).fits]
    cases = sorted(_cases(problem, lots), key=lambda case: case.ceiling, reverse=True)
    found = [_search(problem, case, below) for case in cases[:MOST_CASES_SEARCHED]]
    fitting = [each for each in (*(s.fill(by_lot) for s in found), *alone) if each.fits]
    if not fitting:
        return Approximation((), max([0, *(case.ceiling for case in cases)]))
    best = max(fitting, key=lambda each: each.score).fill(by_lot)
    return Approximation(tuple(sorted(best.chosen)), cases[0].ceiling - best.score[0])


def _search(problem: Problem, case: _Case, below: Below) -> Selection:
    """Take bids in order. Then settle exactly among the last taken and the first left out."""
    selection = Selection(problem).fill(case.order)
    for attempt in range(ROUNDS):
        taken = [index for index in reversed(case.order) if index in selection.chosen]
        left = [index for index in case.order if index not in selection.chosen]
        half = SETTLED_EXACTLY // 2
        reach = half << attempt
        few = [*_some(taken[:reach], half, below), *_some(left[:reach], half, below)]
        selection = selection.resettled(few, below).fill(case.order)
    return selection


def _some(indexes: list[int], count: int, below: Below) -> list[int]:
    return [indexes.pop(below(len(indexes))) for _ in range(min(count, len(indexes)))]


def _cases(problem: Problem, lots: Sequence[int]) -> Iterator[_Case]:
    """Every combination is in one of them, so the highest of their ceilings holds for all."""
    charges, limits = problem.lifts, _breakable(problem)
    costly = sorted((lift for lift in charges if any(charges[lift])), key=charges.__getitem__)
    tried, others = costly[-MOST_LIFTS_TRIED:], costly[:-MOST_LIFTS_TRIED]
    for size in range(len(tried), -1, -1):
        for paid in combinations(tried, size):
            unpaid = set(tried).difference(paid)
            bids = [n for n, bid in enumerate(problem.candidates) if unpaid.isdisjoint(bid.lifts)]
            raised = {lift for index in bids for lift in problem.candidates[index].lifts}
            if not (bids and raised.issuperset(paid)):
                continue
            if case := _case(problem, limits, {n: lots[n] for n in bids}, paid, others):
                yield case


def _case(
    problem: Problem,
    limits: dict[int, int],
    lots: dict[int, int],
    paid: Sequence[Hashable],
    optional: Sequence[Hashable],
) -> _Case | None:
    def charged(dimension: int) -> int:
        return sum(problem.lifts[lift][dimension] for lift in paid)

    goal, room = problem.goals[0], tuple(most - charged(at) for at, most in limits.items())
    items = [problem.candidates[index].amounts for index in lots]
    items += [problem.lifts[lift] for lift in optional]
    values = [amounts[goal] for amounts in items]
    columns: list[Column] = [tuple(amounts[at] for at in limits) for amounts in items]
    sizes = [abs(value) or 1 for value in values]
    drawn = [*lots.values(), *[0] * len(optional)]
    nudged = [v * _WEIGHT + size * lot for v, size, lot in zip(values, sizes, drawn, strict=True)]
    if (prices := best_prices(nudged, columns, room)) is None:
        return None
    merit = {
        index: prices.surplus(nudged[place], columns[place]) // sizes[place]
        for place, index in enumerate(lots)
    }
    order = sorted(lots, key=lambda index: (merit[index], lots[index]), reverse=True)
    unnudged = Prices(prices.numerators, prices.denominator * _WEIGHT)
    return _Case(charged(goal) + ceiling(unnudged, values, columns, room), order)


def _breakable(problem: Problem) -> dict[int, int]:
    """The room in each dimension that some combination could exceed."""
    rows = [*(bid.amounts for bid in problem.candidates), *problem.lifts.values()]
    return {
        at: most
        for at, most in enumerate(problem.room)
        if most is not None and sum(max(0, row[at]) for row in rows) > most
    }
