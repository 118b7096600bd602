"""Restate a tie as plain knapsacks, one for each set of lifts that a combination could pay."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import gcd

from domain.cfd.auction.combinations.problem import Problem
from domain.cfd.auction.combinations.work_limit import INTERPRETED, Work

Lifts = frozenset[Hashable]

MOST_PATTERNS = 4096


@dataclass(frozen=True)
class Limit:
    """The chosen members' `weights` must total at most `room`."""

    weights: tuple[int, ...]
    room: int

    def select(self, places: Sequence[int]) -> "Limit":
        return Limit(tuple(self.weights[place] for place in places), self.room)

    def spare(self) -> int:
        """The room left when every member that frees some is chosen, and no other."""
        return self.room - sum(weight for weight in self.weights if weight < 0)


@dataclass(frozen=True)
class Knapsack:
    """Choose among `members` (candidates' indexes) to maximise `base` plus their `values`."""

    members: tuple[int, ...]
    values: tuple[int, ...]
    base: int
    limits: tuple[Limit, ...]

    def select(self, places: Sequence[int]) -> "Knapsack":
        return Knapsack(
            tuple(self.members[place] for place in places),
            tuple(self.values[place] for place in places),
            self.base,
            tuple(limit.select(places) for limit in self.limits),
        )

    def most(self) -> int:
        """A ceiling: every positive value, less what it must cost to set each clearing price."""
        most, counted = self.base + sum(value for value in self.values if value > 0), set[int]()
        for limit in self.limits:
            needed = {at for at, weight in enumerate(limit.weights) if weight < 0}
            if limit.room < 0 and not needed & counted:
                best = max(self.values[at] for at in needed)
                if best < 0:
                    most, counted = most + best, counted | needed
        return most


def knapsacks(problem: Problem, work: Work) -> Iterator[Knapsack]:
    """Every feasible combination is a solution of exactly one of these."""
    radix = _radix(problem)
    for pattern in _patterns(problem, work):
        work.spend(INTERPRETED * len(problem.candidates) * (len(problem.room) + len(pattern)) ** 2)
        if knapsack := _without_misfits(_paying(problem, pattern, radix)):
            yield replace(knapsack, limits=binding(knapsack.limits))


def _radix(problem: Problem) -> int:
    """A number above any difference in one goal, so that the goals can be digits of one score."""
    parts = [candidate.amounts for candidate in problem.candidates] + list(problem.lifts.values())
    return 1 + sum(abs(part[goal]) for part in parts for goal in problem.goals)


def _score(problem: Problem, amounts: Sequence[int], radix: int) -> int:
    score = 0
    for goal in problem.goals:
        score = score * radix + amounts[goal]
    return score


def _patterns(problem: Problem, work: Work) -> list[Lifts]:
    """Unions of candidates' lifts, largest first, in an order that does not depend on hashing."""
    charged = frozenset(lift for lift, charge in problem.lifts.items() if any(charge))
    patterns: dict[Lifts, None] = {}
    for own in dict.fromkeys(candidate.lifts & charged for candidate in problem.candidates):
        patterns |= dict.fromkeys([own, *(own | pattern for pattern in patterns)])
        if len(patterns) > MOST_PATTERNS:
            raise work.refusal(f"it can raise more than {MOST_PATTERNS:,} sets of clearing prices")
    return sorted(patterns, key=len, reverse=True)


def _paying(problem: Problem, pattern: Lifts, radix: int) -> Knapsack:
    """The combinations that pay for exactly the lifts in `pattern`."""
    barred = {lift for lift, charge in problem.lifts.items() if any(charge)} - pattern
    allowed = {at: one for at, one in enumerate(problem.candidates) if not one.lifts & barred}
    bids = allowed.values()
    charges = [problem.lifts[lift] for lift in pattern]
    limits = [
        Limit(tuple(bid.amounts[at] for bid in bids), room - sum(charge[at] for charge in charges))
        for at, room in enumerate(problem.room)
        if room is not None
    ]
    # "At least one of these" is a limit too: each weighs -1, and the room is -1.
    covers = {tuple(-(lift in bid.lifts) for bid in bids) for lift in pattern}
    limits += [Limit(cover, -1) for cover in sorted(covers or {(-1,) * len(bids)})]
    values = tuple(_score(problem, bid.amounts, radix) for bid in bids)
    base = sum(_score(problem, charge, radix) for charge in charges)
    return Knapsack(tuple(allowed), values, base, tuple(limits))


def _without_misfits(knapsack: Knapsack) -> Knapsack | None:
    """Drop members that break a limit in any company; None if nothing at all can fit."""
    while True:
        spares = [(limit.weights, limit.spare()) for limit in knapsack.limits]
        if any(spare < 0 for _, spare in spares):
            return None
        places = range(len(knapsack.members))
        fitting = [at for at in places if all(weights[at] <= spare for weights, spare in spares)]
        if len(fitting) == len(places):
            return knapsack
        knapsack = knapsack.select(fitting)


def binding(limits: Iterable[Limit]) -> tuple[Limit, ...]:
    """The limits in lowest terms, without those that cannot be broken or that another implies."""
    kept: list[Limit] = []
    for limit in limits:
        if sum(weight for weight in limit.weights if weight > 0) <= limit.room:
            continue
        unit = gcd(*limit.weights)
        reduced = Limit(tuple(weight // unit for weight in limit.weights), limit.room // unit)
        if not any(_implies(other, reduced) for other in kept):
            kept = [other for other in kept if not _implies(reduced, other)] + [reduced]
    return tuple(kept)


def _implies(strong: Limit, weak: Limit) -> bool:
    """Whether, with both scaled to the same room, no member weighs more in `weak`."""
    if strong.room * weak.room <= 0:
        return strong.weights == weak.weights and strong.room <= weak.room
    pairs = zip(strong.weights, weak.weights, strict=True)
    return all(light * abs(strong.room) <= heavy * abs(weak.room) for heavy, light in pairs)
