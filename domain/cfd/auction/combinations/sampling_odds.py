"""Odds that steer a table towards subsets light enough to fit, and how to undo their bias.

Each limit is given a price, and each member odds of about 2 ** -(the price of its weights). No
subset that fits costs more than the rooms do, so each holds at least a known number of tickets.
Keeping exactly that many makes the draw uniform again. Poor prices add blanks but never bias.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import floor, isqrt

import numpy as np
from numpy.typing import NDArray

from domain.cfd.auction.combinations.axis import Axis, Window
from domain.cfd.auction.combinations.knapsack import Limit
from domain.cfd.auction.combinations.work_limit import Work

ODDS_BITS = 14
SQUARE_ROOTS = 8
NOTCHES = 1 << SQUARE_ROOTS
"""Costs are whole numbers of notches, and this many of them halve the odds."""
ONE = 1 << 14
"""The unit of fixed-point chances, weights and prices in the search."""
SWEEPS = 600
STEPS_PER_ADJUSTMENT = 15_000


@dataclass(frozen=True)
class Tilt:
    """For each member, what leaving it out and taking it multiply a subset's tickets by."""

    odds: Sequence[tuple[int, int]]
    copies: int
    """No subset that fits holds fewer tickets than this."""


def level(axis: Axis) -> Tilt:
    return Tilt([(1, 1)] * len(axis.sizes), 1)


def towards(axis: Axis, final: Window, work: Work) -> Tilt:
    """A tilt for the subsets that keep every limit and have a total within `final`."""
    limits = [Limit(band.weights, band.room) for band in axis.bands]
    limits += [Limit(axis.sizes, final[1]), Limit(tuple(-size for size in axis.sizes), -final[0])]
    return within(limits, len(axis.sizes), work)


def within(limits: Sequence[Limit], members: int, work: Work) -> Tilt:
    """A tilt for the subsets that keep every one of `limits`."""
    work.spend(SWEEPS * len(limits) * (STEPS_PER_ADJUSTMENT + 10 * members))
    priced = list(zip(_prices(limits), limits, strict=True))
    places = range(members)
    costs = [floor(sum(price * limit.weights[at] for price, limit in priced)) for at in places]
    dearest = floor(sum(price * limit.room for price, limit in priced))
    even = ODDS_BITS * NOTCHES
    odds = [(_power(even + min(cost, 0)) + 1, _power(even - max(cost, 0)) + 1) for cost in costs]
    fewest = sum(even + min(cost, 0) for cost in costs) - dearest
    return Tilt(odds, max(1, _power(fewest)))


def _prices(limits: Sequence[Limit]) -> list[Fraction]:
    """Adjust each price in turn, by Newton's method, until an average subset just fits."""
    units = [max(map(abs, limit.weights)) or 1 for limit in limits]
    scaled = list(zip(limits, units, strict=True))
    rows = np.array([[weight * ONE // unit for weight in one.weights] for one, unit in scaled])
    rooms = [limit.room * ONE * ONE // unit for limit, unit in scaled]
    prices = np.zeros(len(limits), np.int64)
    for _ in range(SWEEPS):
        before = prices.tolist()
        for at, row in enumerate(rows):
            costs = prices @ rows // (ONE * ONE // NOTCHES)
            chances = _chances().take(costs + len(_chances()) // 2, mode="clip")
            excess = int(row @ chances) - rooms[at]
            variance = int((row * row // ONE) @ (chances * (ONE - chances) // ONE))
            step = max(-ONE, min(excess * ONE // (variance + ONE), ONE))
            prices[at] = max(0, prices[at] + step)
        if prices.tolist() == before:
            break
    pairs = zip(prices.tolist(), units, strict=True)
    return [Fraction(price * NOTCHES, ONE * unit) for price, unit in pairs]


@cache
def _chances() -> NDArray[np.int64]:
    """The chance of taking a member, by its cost, with a cost of zero in the middle."""
    reach = 16 * NOTCHES
    even = _power(2 * reach)
    costs = range(-reach, reach + 1)
    return np.array([ONE * even // (even + _power(2 * reach + cost)) for cost in costs])


def _power(notches: int) -> int:
    """2 ** (notches / NOTCHES) rounded down: to a whole number if below 2 ** 33, else further."""
    whole, part = divmod(notches, NOTCHES)
    return _root(part) << whole >> 32 if whole >= 0 else 0


@cache
def _root(part: int) -> int:
    value = 1 << (32 * NOTCHES + part)
    for _ in range(SQUARE_ROOTS):
        value = isqrt(value)
    return value
