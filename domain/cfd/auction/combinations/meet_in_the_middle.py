"""Meet in the middle: exact for any limits and goals, but exponential in the number of bids.

Each subset of the left half gets a bitset of the right half's subsets that fit beside it.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, compress
from math import comb, prod

from domain.cfd.auction.combinations.knapsack import Knapsack
from domain.cfd.auction.combinations.uniform_draw import Combination, Pool, exact_pool
from domain.cfd.auction.combinations.work_limit import INTERPRETED, Work

NUMBER_BYTES = 56
BITS_PER_BYTE = 7
"""Python keeps 30 bits in four bytes."""
BITS_PER_STEP = 64
MOST_UNCHECKED = 36
"""Past this many members, halves are not built if they are sure to be too large."""


@dataclass(frozen=True)
class Half:
    """Subsets in columns: each one's members as a bitmask, its value, its weight in each limit."""

    masks: list[int]
    values: list[int]
    weights: list[list[int]]

    def size(self) -> int:
        return NUMBER_BYTES * len(self.masks) * (len(self.weights) + 2)


def solve(knapsack: Knapsack, work: Work) -> Pool | None:
    count = len(knapsack.members)
    if count > MOST_UNCHECKED:
        fewest = prod(_fewest_subsets(knapsack, range(half, count, 2)) for half in (0, 1))
        work.need(fewest // BITS_PER_BYTE)
    left = _subsets(knapsack, range(0, count, 2), work)
    right = _subsets(knapsack, range(1, count, 2), work)
    pairs = len(left.masks) * len(right.masks)
    work.need(left.size() + right.size() + pairs // BITS_PER_BYTE)
    work.spend(pairs * (len(knapsack.limits) + 1) // BITS_PER_STEP)
    partners = [(1 << len(right.masks)) - 1] * len(left.masks)
    for limit, ours, theirs in zip(knapsack.limits, left.weights, right.weights, strict=True):
        _narrow(partners, [limit.room - weight for weight in ours], theirs)
    return _best(knapsack, left, right, partners) if any(partners) else None


def _fewest_subsets(knapsack: Knapsack, places: range) -> int:
    """At least this many subsets fit: any few of the lightest members, however heavy those are."""
    fitting = [len(places)] * len(places)
    for limit in knapsack.limits:
        weights = limit.select(places).weights
        spare = limit.spare() + sum(weight for weight in weights if weight < 0)
        if spare < 0:
            return 0
        pairs = zip(fitting, weights, strict=True)
        fitting = [min(few, spare // weight) if weight > 0 else few for few, weight in pairs]
    ranked = enumerate(sorted(fitting, reverse=True), 1)
    return max((comb(among, min(few, among // 2)) for among, few in ranked), default=1)


def _subsets(knapsack: Knapsack, places: range, work: Work) -> Half:
    """The subsets of `places` that the other members could complete, in ascending value."""
    columns = [[0] for _ in range(len(knapsack.limits) + 2)]
    spares = [limit.spare() for limit in knapsack.limits]
    for place in places:
        weights = [limit.weights[place] for limit in knapsack.limits]
        cells = 2 * len(columns) * len(columns[0])
        work.spend(2 * INTERPRETED * cells)
        work.need(3 * NUMBER_BYTES * cells)
        for column, added in zip(
            columns, [1 << place, knapsack.values[place], *weights], strict=True
        ):
            column += [total + added for total in column]
        spares = [spare + min(weight, 0) for spare, weight in zip(spares, weights, strict=True)]
        columns = _within(columns, spares)
    order = sorted(range(len(columns[0])), key=columns[1].__getitem__)
    masks, values, *totals = ([column[at] for at in order] for column in columns)
    return Half(masks, values, totals)


def _within(columns: list[list[int]], spares: Sequence[int]) -> list[list[int]]:
    fits = [True] * len(columns[0])
    for totals, spare in zip(columns[2:], spares, strict=True):
        if max(totals, default=spare) > spare:
            fits = [fit and total <= spare for fit, total in zip(fits, totals, strict=True)]
    return columns if all(fits) else [list(compress(column, fits)) for column in columns]


def _narrow(partners: list[int], rooms: Sequence[int], weights: Sequence[int]) -> None:
    """Strike from each bitset the partners that weigh more than its room, in one sorted sweep."""
    waiting = sorted(range(len(weights)), key=weights.__getitem__, reverse=True)
    fitting = 0
    for at in sorted(compress(range(len(rooms)), partners), key=rooms.__getitem__):
        while waiting and weights[waiting[-1]] <= rooms[at]:
            fitting |= 1 << waiting.pop()
        if not waiting:
            return
        partners[at] &= fitting


def _best(knapsack: Knapsack, left: Half, right: Half, partners: list[int]) -> Pool:
    """A bitset's highest bit is its most valuable partner, and equals lie just below it."""
    tops = {at: right.values[bits.bit_length() - 1] for at, bits in enumerate(partners) if bits}
    best = max(left.values[at] + top for at, top in tops.items())
    rows = [(at, top) for at, top in tops.items() if left.values[at] + top == best]
    firsts = {at: bisect_left(right.values, top) for at, top in rows}
    for at in range(len(partners)):
        partners[at] = partners[at] >> firsts[at] if at in firsts else 0
    starts = [0, *accumulate(bits.bit_count() for bits in partners)]
    ours, theirs = left.masks, right.masks

    def nth(ticket: int) -> Combination:
        at = bisect_right(starts, ticket) - 1
        mask = ours[at] | theirs[firsts[at] + _nth_bit(partners[at], ticket - starts[at])]
        return tuple(member for place, member in enumerate(knapsack.members) if mask >> place & 1)

    size = sum(bits.bit_length() for bits in partners) // BITS_PER_BYTE
    size += NUMBER_BYTES * (4 * len(ours) + len(theirs))
    return exact_pool(knapsack.base + best, starts[-1], nth, size)


def _nth_bit(bits: int, nth: int) -> int:
    places = range(bits.bit_length())
    return bisect_right(places, nth, key=lambda place: (bits & ((2 << place) - 1)).bit_count())
