"""Give each technology in a knapsack its own axis.

A technology here is the members that score the same for each unit of capacity, whatever they are
called. A combination's score, and its weight in any full year, depend only on each one's total.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from domain.cfd.auction.combinations.axis import HEAVIEST, by_start
from domain.cfd.auction.combinations.knapsack import Knapsack, Limit
from domain.cfd.auction.combinations.problem import Problem
from domain.cfd.auction.combinations.work_limit import INTERPRETED, Work

Whole = NDArray[Any]
"""Whole numbers: of a fixed width where they cannot overflow, and otherwise Python's own."""
Amounts = tuple[int, ...]
Least = Callable[[Amounts, Amounts], Whole]
"""From sizes and weights, the least weight of each total that can be made, in ascending total."""

REMEMBERED = 12


@dataclass(frozen=True)
class Technology:
    """Members, by their `places` in a knapsack, that score `slope` for each unit of `sizes`."""

    places: Amounts
    sizes: Amounts
    slope: int

    def weights(self, limit: Limit) -> tuple[int, Amounts]:
        """A positive unit, and the members' weights in it."""
        weights = limit.select(self.places).weights
        unit = gcd(*weights) or 1
        return unit, tuple(weight // unit for weight in weights)

    def smallest_first(self) -> "Technology":
        """The order that keeps running totals, and so tables, smallest."""
        sizes, places = zip(*sorted(zip(self.sizes, self.places, strict=True)), strict=True)
        return Technology(places, sizes, self.slope)

    def rate(self, limit: Limit) -> int | None:
        """The weight of each unit of size, if that is the same for every member."""
        return _rate(self.sizes, limit.select(self.places).weights)


def capacities(problem: Problem) -> Amounts:
    """The smallest measure that every candidate has. Any other would be exact too, but slow."""
    columns = zip(*(candidate.amounts for candidate in problem.candidates), strict=True)
    return min(
        (column for column in columns if min(column) > 0),
        key=lambda column: sum(column) // gcd(*column),
        default=(1,) * len(problem.candidates),
    )


def technologies(knapsack: Knapsack, capacity: Amounts) -> list[Technology]:
    """Members that score nothing have no size, since their total decides nothing."""
    alike: dict[Fraction, list[int]] = {}
    for place, member in enumerate(knapsack.members):
        alike.setdefault(Fraction(knapsack.values[place], capacity[member]), []).append(place)
    found = []
    for rate, places in alike.items():
        own = knapsack.select(places)
        unit = gcd(*own.values)
        sizes = [abs(value) // (unit or 1) for value in own.values]
        order = by_start(own, sizes)
        ordered = tuple(places[at] for at in order), tuple(sizes[at] for at in order)
        found.append(Technology(*ordered, unit if rate > 0 else -unit))
    return found


def loose_limits(knapsack: Knapsack, parts: Sequence[Technology]) -> list[Limit]:
    """The limits that the totals alone do not decide, such as a year in which bids start."""
    return [one for one in knapsack.limits if any(part.rate(one) is None for part in parts)]


def width(greatest: int) -> type:
    return np.int64 if greatest < HEAVIEST else object


def least_weights(work: Work) -> Least:
    """Remembers its last few answers, because a tie's limits and knapsacks ask much the same."""
    return lru_cache(REMEMBERED)(partial(_least, work))


def _least(work: Work, sizes: Amounts, weights: Amounts) -> Whole:
    work.need(8 * (REMEMBERED + 4) * sum(sizes))
    heaviest = sum(map(abs, weights))
    if (rate := _rate(sizes, weights)) is not None:
        work.spend(len(sizes) * sum(sizes) // 16)
        return _reachable(sizes).astype(width(heaviest)) * rate
    # A total that cannot be made starts so heavy that no negative weights can disguise it.
    least = np.full(sum(sizes) + 1, 2 * heaviest + 1, np.min_scalar_type(-3 * heaviest - 2))
    slowness = 16 * INTERPRETED if least.dtype == object else least.itemsize
    work.spend(len(sizes) * len(least) * slowness // 16)
    least[0] = top = 0
    for size, weight in sorted(zip(sizes, weights, strict=True)):
        taking = least[size : size + top + 1]
        np.minimum(taking, least[: top + 1] + weight, out=taking)
        top += size
    made: Whole = least[least <= heaviest]
    return made


def _reachable(sizes: Amounts) -> Whole:
    reach = 1
    for size in sorted(sizes):
        reach |= reach << size
    packed = np.frombuffer(reach.to_bytes(sum(sizes) // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little"))


def _rate(sizes: Amounts, weights: Amounts) -> int | None:
    rate = sum(weights) // (sum(sizes) or 1)
    return rate if weights == tuple(rate * size for size in sizes) else None
