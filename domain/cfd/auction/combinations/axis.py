"""Line a knapsack up along one small quantity, in practice capacity, that decides its score."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd

from domain.cfd.auction.combinations.knapsack import Knapsack, Limit

LONGEST_AXIS = 1 << 25
HEAVIEST = 1 << 60
"""Weights must total less than this to be added up in 64-bit arrays."""

Window = tuple[int, int]
"""The least and the greatest total."""


@dataclass(frozen=True)
class Band:
    """A limit that the running total decides up to stage `first`, and that ends at stage `last`.

    Stage n is the moment when the first n members have been decided. A budget year weighs `rate`
    for each unit that starts before it, less for bids that start during it, and nothing after.
    """

    weights: tuple[int, ...]
    room: int
    rate: Fraction
    first: int
    last: int


@dataclass(frozen=True)
class Axis:
    """Members in order of start, scoring `base` plus `slope` for each unit of their `sizes`."""

    members: tuple[int, ...]
    sizes: tuple[int, ...]
    base: int
    slope: int
    bands: tuple[Band, ...]

    def score(self, total: int) -> int:
        return self.base + self.slope * total

    def loose_bands(self) -> tuple[Band, ...]:
        """The limits that are more than a bound on the running total."""
        return tuple(band for band in self.bands if band.first < band.last)

    def windows(self, final: Window | None = None) -> list[Window]:
        """Bounds on the running total at each stage, on the way to a total within `final`."""
        windows = [(0, 0)]
        for stage, size in enumerate(self.sizes, 1):
            windows.append(self._bounded(stage, windows[-1][0], windows[-1][1] + size))
        low, high = final or windows[-1]
        for stage in reversed(range(len(windows))):
            low, high = windows[stage] = max(low, windows[stage][0]), min(high, windows[stage][1])
            low -= self.sizes[stage - 1]
        return windows

    def _bounded(self, stage: int, low: int, high: int) -> Window:
        for band in self.bands:
            if band.first == band.last == stage and band.rate > 0:
                high = min(high, band.room // band.rate)
            elif band.first == band.last == stage:
                low = max(low, -(band.room // -band.rate))
        return low, high


def find_axis(knapsack: Knapsack) -> Axis | None:
    sizes = _sizes(knapsack)
    if sizes is None or any(sum(map(abs, one.weights)) >= HEAVIEST for one in knapsack.limits):
        return None
    order = by_start(knapsack, sizes)
    knapsack, sizes = knapsack.select(order), tuple(sizes[place] for place in order)
    bands = tuple(band_of(limit, sizes) for limit in knapsack.limits)
    return Axis(knapsack.members, sizes, knapsack.base, sum(knapsack.values) // sum(sizes), bands)


def _sizes(knapsack: Knapsack) -> tuple[int, ...] | None:
    """The values in lowest terms or, when all are zero, the limit that weighs most members."""
    if any(knapsack.values):
        return _lowest_terms(knapsack.values)
    options = [sizes for limit in knapsack.limits if (sizes := _lowest_terms(limit.weights))]
    return min(
        options,
        key=lambda sizes: (max(sizes) == 1, sizes.count(0), sum(sizes)),
        default=(1,) * len(knapsack.members),
    )


def _lowest_terms(amounts: Sequence[int]) -> tuple[int, ...] | None:
    unit = gcd(*amounts)
    sizes = tuple(abs(amount) // unit for amount in amounts)
    return None if min(amounts) < 0 < max(amounts) or sum(sizes) > LONGEST_AXIS else sizes


def by_start(knapsack: Knapsack, sizes: Sequence[int]) -> list[int]:
    """Earlier starters weigh more for their size in the years that fewest members reach.

    Any order gives the right answer; this one keeps the bands short and apart.
    """
    columns = [limit.weights for limit in knapsack.limits if set(limit.weights) - {0, -1}]
    columns.sort(key=lambda weights: -weights.count(0))

    def earliness(place: int) -> tuple[list[Fraction], int]:
        size = sizes[place]
        return [Fraction(abs(weights[place]), size or 1) for weights in columns], -size

    return sorted(range(len(sizes)), key=earliness, reverse=True)


def band_of(limit: Limit, sizes: Sequence[int]) -> Band:
    pairs = list(zip(limit.weights, sizes, strict=True))
    rate = next((Fraction(weight, size) for weight, size in pairs if size), Fraction(0))
    last = max(stage for stage, weight in enumerate(limit.weights, 1) if weight)
    first = next((at for at in range(last) if pairs[at][0] != rate * pairs[at][1]), last)
    return Band(limit.weights, limit.room, rate if any(sizes[:first]) else Fraction(0), first, last)
