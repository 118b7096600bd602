"""Solve a tie with an axis for each technology: find the best totals, then draw their members."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from heapq import heapify, heappop, heappush
from itertools import accumulate, chain, islice

import numpy as np

from domain.cfd.auction.combinations import axis_solver, decision_diagram, sampling_odds
from domain.cfd.auction.combinations.axis import HEAVIEST, Axis, band_of
from domain.cfd.auction.combinations.best_totals import Targets, best_totals
from domain.cfd.auction.combinations.joint_tickets import JointTickets
from domain.cfd.auction.combinations.knapsack import Knapsack, Limit, binding, knapsacks
from domain.cfd.auction.combinations.problem import Problem
from domain.cfd.auction.combinations.subset_counts import Table
from domain.cfd.auction.combinations.technologies import (
    Technology,
    capacities,
    least_weights,
    loose_limits,
    technologies,
)
from domain.cfd.auction.combinations.uniform_draw import Pool, better, exact_pool
from domain.cfd.auction.combinations.work_limit import INTERPRETED, Work

PROBES = (1 << 5, 1 << 9, 1 << 13)
MOST_PINNED = 60
"""With no more members than this left open, it is quicker to take the targets one at a time."""
FEW_TARGETS = 16
MOST_COUNTED = 24
"""With no more than this, it is quicker to count exactly than to find odds."""

Open = list[tuple[dict[int, int], int]]
"""For each technology, the size of each undecided member by its place, and their total to be."""


def solve(problem: Problem, work: Work) -> list[Pool]:
    """Take up whichever knapsack could still score most: first its totals, then its members."""
    capacity, least = capacities(problem), least_weights(work)
    hopes: list[tuple[int, int, Knapsack, Targets | None]] = [
        (-_ceiling(knapsack, work), at, knapsack, None)
        for at, knapsack in enumerate(map(_with_unavoidable_loss, knapsacks(problem, work)))
    ]
    heapify(hopes)
    best: list[Pool] = []
    while hopes and not (best and -hopes[0][0] < best[0].score):
        _, at, knapsack, first = heappop(hopes)
        waiting = sum(hope[3].size() for hope in hopes if hope[3])
        work.held = waiting + sum(pool.size for pool in best)
        parts = technologies(knapsack, capacity)
        if first is None:
            if first := next(best_totals(knapsack, parts, least, work), None):
                heappush(hopes, (-first.score, at, knapsack, first))
            continue
        # The search is begun again if need be, since to keep it would hold its arrays.
        for targets in chain([first], islice(best_totals(knapsack, parts, least, work), 1, None)):
            if best and targets.score < best[0].score:
                break
            for pool in _pools(knapsack, parts, targets, work):
                best = better(best, pool)
                work.held = waiting + sum(each.size for each in best)
            if best and targets.score == best[0].score:
                break
    return best


def _with_unavoidable_loss(knapsack: Knapsack) -> Knapsack:
    """Limit the score by what it costs to set each clearing price, when values are negative.

    The other limits imply this, but only together, and totals are checked against one at a time.
    """
    most = Limit(knapsack.values, knapsack.most() - knapsack.base)
    return replace(knapsack, limits=knapsack.limits + binding([most]))


def _ceiling(knapsack: Knapsack, work: Work) -> int:
    """The most that could be scored if bids could be split and only one limit applied."""
    work.spend(100 * INTERPRETED * len(knapsack.members) * len(knapsack.limits))
    most = sum(value for value in knapsack.values if value > 0)
    for limit in knapsack.limits:
        pairs = list(zip(knapsack.values, limit.weights, strict=True))
        excess = sum(weight for value, weight in pairs if value > 0) - limit.room
        rates = sorted((Fraction(v, w), abs(w)) for v, w in pairs if w and (v > 0) == (w > 0))
        shed = zip(rates, accumulate(weight for _, weight in rates), strict=True)
        if excess > 0:
            price = next((rate for (rate, _), so_far in shed if so_far >= excess), Fraction())
            top, bottom = price.as_integer_ratio()
            gains = sum(max(0, value * bottom - top * weight) for value, weight in pairs)
            most = min(most, (top * limit.room + gains) // bottom)
    return knapsack.base + most


def _pools(
    knapsack: Knapsack, parts: Sequence[Technology], targets: Targets, work: Work
) -> Iterator[Pool]:
    """All the targets at once if their combinations are common enough, or else one at a time."""
    if targets.totals is None:
        if not (pool := _together(knapsack, parts, targets, PROBES, work)):
            raise work.refusal("its best totals are too many to list, and too rarely fit")
        yield pool
        return
    loose, many = loose_limits(knapsack, parts), targets.totals.shape[1] > FEW_TARGETS
    cores = (_core(parts, totals.tolist(), loose, work) for totals in targets.totals.T)
    first = [] if many else list(cores)
    if many or any(sum(len(own) for own, _ in core[1]) > MOST_PINNED for core in first if core):
        pool = _together(knapsack, parts, targets, PROBES if many else PROBES[:2], work)
        if pool:
            yield pool
            return
    for core in chain(first, cores):
        if core and (pool := _pinned(knapsack, loose, targets.score, core, work)):
            yield pool


def _together(
    knapsack: Knapsack,
    parts: Sequence[Technology],
    targets: Targets,
    probes: Sequence[int],
    work: Work,
) -> Pool | None:
    tickets = JointTickets(knapsack, parts, targets, work)
    tries = (axis_solver.probe(tickets.pool(), tickets.cost, trials, work) for trials in probes)
    return next(filter(None, tries), None)


def _core(
    parts: Sequence[Technology], totals: Sequence[int], limits: Sequence[Limit], work: Work
) -> tuple[list[int], Open] | None:
    """The members that every combination with these totals takes, and those still undecided."""
    taken: list[int] = []
    undecided = [
        (dict(zip(part.places, part.sizes, strict=True)), total)
        for part, total in zip(parts, totals, strict=True)
    ]
    while True:
        work.spend(50 * INTERPRETED * (len(limits) + 1) * sum(len(one) for one, _ in undecided))
        forced: dict[int, bool] = {}
        for sizes, total in undecided:
            spare = sum(sizes.values()) - total
            if total < 0 or spare < 0:
                return None
            forced |= {at: size <= total for at, size in sizes.items() if size > min(total, spare)}
        for limit in limits:
            if (more := _forced(limit, taken, undecided)) is None:
                return None
            forced |= more
        if not forced:
            return taken, undecided
        taken += [at for at, take in forced.items() if take]
        undecided = [
            (
                {at: size for at, size in sizes.items() if at not in forced},
                total - sum(size for at, size in sizes.items() if forced.get(at)),
            )
            for sizes, total in undecided
        ]


def _forced(limit: Limit, taken: Sequence[int], undecided: Open) -> dict[int, bool] | None:
    """Fill each total with its lightest members, splitting the last, and see what room is left.

    To differ from that filling on a member costs at least its distance from the last one's rate.
    """
    spare = Fraction(limit.room - sum(limit.weights[at] for at in taken))
    costs: dict[int, Fraction] = {}
    for sizes, total in undecided:
        rates = sorted(
            (Fraction(limit.weights[at], size), size) for at, size in sizes.items() if size
        )
        filled = zip(rates, accumulate(size for _, size in rates), strict=True)
        last = next((rate for (rate, _), reached in filled if reached >= total), Fraction())
        costs |= {at: limit.weights[at] - last * size for at, size in sizes.items()}
        spare -= last * total
    spare -= sum(cost for cost in costs.values() if cost < 0)
    return None if spare < 0 else {at: cost < 0 for at, cost in costs.items() if abs(cost) > spare}


def _pinned(
    knapsack: Knapsack, loose: Sequence[Limit], score: int, core: tuple[list[int], Open], work: Work
) -> Pool | None:
    """Lay the technologies end to end on one axis, with the total pinned where each ends."""
    taken, undecided = core
    sure = tuple(knapsack.members[at] for at in taken)
    places = [at for own, _ in undecided for at in own]
    if not places:
        return exact_pool(score, 1, lambda _: sure)
    sizes = tuple(size for own, _ in undecided for size in own.values())
    limits = binding(
        Limit(one.select(places).weights, one.room - sum(one.select(taken).weights))
        for one in loose
    )
    if any(sum(map(abs, one.weights)) >= HEAVIEST for one in limits):
        raise work.refusal("a year in which its bids start needs sums of more than 60 bits")
    end = total = 0
    for own, own_total in undecided:
        end, total = end + len(own), total + own_total
        if any(own.values()):
            so_far = sizes[:end] + (0,) * (len(sizes) - end)
            limits += Limit(so_far, total), Limit(tuple(-size for size in so_far), -total)
    bands = tuple(band_of(limit, sizes) for limit in limits)
    axis = Axis(tuple(knapsack.members[at] for at in places), sizes, score, 0, bands)
    windows = axis.windows((total, total))
    if any(low > high for low, high in windows):
        return None
    table = Table(axis, windows, axis.loose_bands(), sampling_odds.level(axis), work)
    if not np.any(table.final.counts):
        return None
    if len(places) <= MOST_COUNTED and (exact := decision_diagram.build(table, work)):
        count = exact.count()
        return exact_pool(score, count, exact.nth, exact.size()).joined_by(sure) if count else None
    del table
    pool = axis_solver.settle(axis, (total, total), work)
    return pool.joined_by(sure) if pool else None
