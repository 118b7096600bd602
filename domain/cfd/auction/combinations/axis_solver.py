"""Solve a knapsack that has an axis, trying the cheapest sufficient method first."""

from collections.abc import Iterator, Sequence
from math import isqrt

import numpy as np

from domain.cfd.auction.combinations import decision_diagram, sampling_odds
from domain.cfd.auction.combinations.axis import Axis, Window
from domain.cfd.auction.combinations.subset_counts import Table
from domain.cfd.auction.combinations.subset_numbering import Tickets
from domain.cfd.auction.combinations.uniform_draw import (
    LARGEST_BATCH,
    Combination,
    Pool,
    exact_pool,
)
from domain.cfd.auction.combinations.work_limit import Work

QUICK_PROBE = 1 << 11
LONG_PROBE = 1 << 16
ENOUGH_HITS = 4
"""Combinations that a probe must find before redrawing blanks is trusted to end soon."""
STEPS_PER_DECISION = 150


def solve(axis: Axis, floor: int | None, work: Work, ceiling: int | None = None) -> Pool | None:
    """The best combinations, or None if none is feasible and scores at least `floor`."""
    hope = _best_reachable(axis, work)
    if hope is None or _beaten(axis, hope, floor):
        return None
    if pool := _probe(
        Table(axis, axis.windows(hope), (), sampling_odds.level(axis), work), QUICK_PROBE, work
    ):
        return pool
    for final in _targets(axis, work):
        if _beaten(axis, final, floor):
            break
        if ceiling is not None and axis.score(final[0]) > ceiling:
            continue
        if pool := settle(axis, final, work):
            return pool
    return None


def _beaten(axis: Axis, final: Window, floor: int | None) -> bool:
    return floor is not None and axis.score(final[0]) < floor


def _best_reachable(axis: Axis, work: Work) -> Window | None:
    """The best final totals if no loose band binds, from a bitset of the reachable ones."""
    windows = axis.windows()
    if any(low > high for low, high in windows):
        return None
    work.spend(sum(high for _, high in windows) // 16)
    reach = 1
    for size, (low, high) in zip(axis.sizes, windows[1:], strict=True):
        reach = (reach | reach << size) & ((2 << high) - (1 << low))
    if not reach:
        return None
    least, most = (reach & -reach).bit_length() - 1, reach.bit_length() - 1
    return most if axis.slope > 0 else least, least if axis.slope < 0 else most


def _targets(axis: Axis, work: Work) -> Iterator[Window]:
    """The final totals that no single band rules out, best first, with equals together."""
    final = Table(axis, axis.windows(), axis.loose_bands(), sampling_odds.level(axis), work).final
    totals = np.flatnonzero(final.counts) + final.low
    del final
    if axis.slope:
        yield from ((int(total), int(total)) for total in totals[:: -1 if axis.slope > 0 else 1])
    elif len(totals):
        yield int(totals[0]), int(totals[-1])


def settle(axis: Axis, final: Window, work: Work) -> Pool | None:
    odds = sampling_odds.towards(axis, final, work)
    table = Table(axis, axis.windows(final), axis.loose_bands(), odds, work)
    if pool := _probe(table, QUICK_PROBE, work):
        return pool
    if exact := decision_diagram.build(table, work):
        count, score = exact.count(), axis.score(final[0])
        return exact_pool(score, count, exact.nth, exact.size()) if count else None
    if pool := _probe(table, LONG_PROBE, work):
        return pool
    raise work.refusal(
        f"its best combinations are too many to count within {decision_diagram.MOST_STATES:,} "
        f"states, and too rare to find in {LONG_PROBE:,} trials"
    )


def _probe(table: Table, trials: int, work: Work) -> Pool | None:
    tickets, score = Tickets(table), table.axis.score(table.final.low)
    pool = Pool(score, tickets.count, True, tickets.redeem, table.size, table.tilt.copies)
    return probe(pool, (table.steps, len(table.axis.sizes)), trials, work)


def probe(pool: Pool, cost: tuple[int, int], trials: int, work: Work) -> Pool | None:
    """The pool, if fixed trial tickets show it usable. No draw is spent, so no seed changes this.

    `cost` is the steps that a batch of tickets takes, and the members that each ticket decides.
    """
    steps, members = cost
    found: set[Combination] = set()
    for batch in _spread(pool.tickets, trials):
        work.spend(steps + STEPS_PER_DECISION * len(batch) * members)
        found.update(pool.redeem(batch).values())
        if found and pool.tickets <= min(QUICK_PROBE, trials):
            return exact_pool(pool.score, len(found), sorted(found).__getitem__)
        if len(found) >= ENOUGH_HITS:
            return pool
    return None


def _spread(count: int, trials: int) -> Iterator[Sequence[int]]:
    """Batches of tickets: all of them if few, or else spaced by the golden ratio."""
    stride = 1 if count <= trials else (isqrt(5 * count * count) - count) // 2
    turns = range(min(count, trials))
    for start in turns[::LARGEST_BATCH]:
        yield [turn * stride % count for turn in turns[start : start + LARGEST_BATCH]]
