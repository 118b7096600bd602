"""List the technologies' totals in order of score, leaving out those that must break a limit.

The two technologies with most totals run across and up a grid. There is a grid for each way of
choosing the others' totals. A box is a run of one grid's columns, below some height. The boxes
that could score most are split until they are points.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import gcd, prod

import numpy as np

from domain.cfd.auction.combinations.knapsack import Knapsack, Limit
from domain.cfd.auction.combinations.technologies import Least, Technology, Whole, width
from domain.cfd.auction.combinations.work_limit import Work

SPLIT_BITS = 3
"""A box at level n has 2 ** (n * SPLIT_BITS) columns."""
POINT = -1
"""The level of a single column and height that passes every limit."""
NEARLY_PARALLEL = 64
"""Along a limit that changes the score by fewer heights than this, remainders decide."""
FEWEST_SPLIT = 256
MOST_LISTED = 100_000
BOX_BYTES = 200
STEPS_PER_BOX = 30
STEPS_PER_CALL = 30_000

GRID, LEVEL, COLUMN, HEIGHT = range(4)
"""The rows of an array of boxes."""


@dataclass(frozen=True)
class Targets:
    """Ways to make `score`: a row of `totals` for each technology, and a column for each way."""

    score: int
    totals: Whole | None
    """None if there seem too many to list. Nothing scores more, but the limits are unchecked."""

    def size(self) -> int:
        return 0 if self.totals is None else self.totals.nbytes


@dataclass(frozen=True)
class Weighing:
    """One limit's least weights, each technology in its own unit, and its room in each grid."""

    rooms: Whole
    across_unit: int
    across: Whole
    """The least in each box, level after level."""
    up_unit: int
    up: Whole
    from_here_up: Whole
    from_here_down: Whole
    heaviest: int


def best_totals(
    knapsack: Knapsack, parts: Sequence[Technology], least: Least, work: Work
) -> Iterator[Targets]:
    """Every combination that fits has its totals here. Not all totals have such a combination."""
    grids = Grids(knapsack, parts, least, work)
    boxes, bounds = grids.bounded(grids.whole())
    while len(bounds):
        work.need(grids.size + BOX_BYTES * len(bounds))
        work.spend(len(bounds) * grids.slowness * 8)
        points = boxes[LEVEL] == POINT
        hopes, known = bounds[~points], bounds[points]
        if len(known) and not (hopes >= (best := known.max())).any():
            done = bounds == best
            yield Targets(knapsack.base + int(best) * grids.unit, grids.totals(boxes[:, done]))
            boxes, bounds = boxes[:, ~done], bounds[~done]
            continue
        if (bounds == (top := bounds.max())).sum() > MOST_LISTED and len(parts) > 1:
            yield Targets(knapsack.base + int(top) * grids.unit, None)
            raise work.refusal("its best totals are too many to list")
        rank = max(0, len(hopes) - max(FEWEST_SPLIT, len(hopes) // 64))
        least_hope = np.partition(hopes, rank)[rank]
        done = ~points & (bounds >= (max(least_hope, best) if len(known) else least_hope))
        work.need(grids.size + BOX_BYTES * (len(bounds) + (int(done.sum()) << SPLIT_BITS)))
        smaller, tighter = grids.split(boxes[:, done])
        boxes = np.concatenate((boxes[:, ~done], smaller), axis=1)
        bounds = np.concatenate((bounds[~done], tighter))


class Grids:
    """Columns and heights are positions among the totals that can be made, in ascending score."""

    def __init__(
        self, knapsack: Knapsack, parts: Sequence[Technology], least: Least, work: Work
    ) -> None:
        self.work, self.least, self.parts = work, least, len(parts)
        parts = [*parts, *[Technology((), (), 0)] * 2]
        self.made = [self._least(part, part.sizes) for part in parts]
        self.order = sorted(range(len(parts)), key=lambda at: -len(self.made[at]))
        self.up, self.across, *self.others = (parts[at] for at in self.order)
        self.heights, self.columns, *rest = (self.made[at] for at in self.order)
        self.count = prod(map(len, rest))
        self.levels = 1 + -(-(len(self.columns) - 1).bit_length() // SPLIT_BITS)
        self.size = 8 * (len(knapsack.limits) + self.levels) * len(self.columns)
        self.size += 16 * len(knapsack.limits) * len(self.heights)
        self.size += (BOX_BYTES + 56 * len(knapsack.limits)) * self.count
        work.need(self.size)
        work.spend(self.size // 2)
        self.unit = gcd(*(part.slope for part in parts)) or 1
        self.a, self.b = self.across.slope // self.unit, self.up.slope // self.unit
        rates = [(self.across.rate(one), self.up.rate(one)) for one in knapsack.limits]
        lines = {at: (p, q) for at, (p, q) in enumerate(rates) if p and q and q * self.b > 0}
        self.kind = self._width(knapsack, lines)
        self.slowness = 1 if self.kind is np.int64 else 8
        spans = [1 << level * SPLIT_BITS for level in range(self.levels)]
        self.firsts = [np.arange(0, len(self.columns), span) for span in spans]
        self.offsets = np.cumsum([0, *map(len, self.firsts)])
        self.scores = self._sums([(one.slope // self.unit, one.sizes) for one in self.others])
        self.weighings = [self._weighing(limit) for limit in knapsack.limits]
        self.lines = [
            (p // gcd(p, q), abs(q) // gcd(p, q), self.weighings[at].rooms // gcd(p, q))
            for at, (p, q) in lines.items()
        ]
        self.widest = sum(self.across.sizes)
        self._remainders: dict[tuple[int, int, int], Whole] = {}

    def whole(self) -> Whole:
        boxes = np.zeros((4, self.count), np.int64)
        boxes[GRID], boxes[LEVEL] = np.arange(self.count), self.levels - 1
        boxes[HEIGHT] = len(self.heights) - 1
        return boxes

    def totals(self, points: Whole) -> Whole:
        places = [points[HEIGHT], points[COLUMN]]
        grids = points[GRID]
        for at in self.order[2:]:
            grids, place = np.divmod(grids, len(self.made[at]))
            places.append(place)
        rows = dict(zip(self.order, places, strict=True))
        return np.array([self.made[at][rows[at]] for at in range(self.parts)])

    def split(self, boxes: Whole) -> tuple[Whole, Whole]:
        """Narrower boxes. A single column gives up its top point and keeps what is below."""
        narrower = np.repeat(boxes[:, boxes[LEVEL] > 0], 1 << SPLIT_BITS, axis=1)
        narrower[LEVEL] -= 1
        nth = np.arange(narrower.shape[1]) % (1 << SPLIT_BITS)
        narrower[COLUMN] += nth << narrower[LEVEL] * SPLIT_BITS
        points = boxes[:, boxes[LEVEL] == 0]
        lower = points.copy()
        lower[HEIGHT] -= 1
        for one in self.weighings:
            points = points[:, one.up[points[HEIGHT]] <= self._left(one, points)]
        points[LEVEL] = POINT
        scores = self.scores[points[GRID]] + self.a * self._x(points[COLUMN])
        scores += self.b * self.heights[points[HEIGHT]].astype(self.kind)
        inside = narrower[:, narrower[COLUMN] < len(self.columns)]
        boxes, bounds = self.bounded(np.concatenate((inside, lower), axis=1))
        return np.concatenate((boxes, points), axis=1), np.concatenate((bounds, scores))

    def bounded(self, boxes: Whole) -> tuple[Whole, Whole]:
        """The boxes that might hold a point, cut down to fit, and the most each could score."""
        each = STEPS_PER_BOX * self.slowness * boxes.shape[1] + STEPS_PER_CALL
        self.work.spend(each * (len(self.weighings) + 2))
        lefts = [self._left(one, boxes) for one in self.weighings]
        for one, left in zip(self.weighings, lefts, strict=True):
            tallest = np.searchsorted(one.from_here_up, left, side="right") - 1
            np.minimum(boxes[HEIGHT], tallest, out=boxes[HEIGHT])
        alive = boxes[HEIGHT] >= 0
        for one, left in zip(self.weighings, lefts, strict=True):
            alive &= one.from_here_down.take(boxes[HEIGHT], mode="clip") <= left
        boxes = boxes[:, alive]
        ends = np.minimum(boxes[COLUMN] + (1 << boxes[LEVEL] * SPLIT_BITS), len(self.columns))
        first, last = self._x(boxes[COLUMN]), self._x(ends - 1)
        bounds = self.a * last + self.b * self.heights[boxes[HEIGHT]].astype(self.kind)
        b = abs(self.b)
        for p, q, all_rooms in self.lines:
            rooms, drift = all_rooms[boxes[GRID]], self.a * q - b * p
            x = (np.maximum if drift > 0 else np.minimum)(first, last)
            # Negative values are best with few bids, where there are few columns to search.
            if self.b < 0 or abs(drift) * self.widest > NEARLY_PARALLEL * b * q:
                bounds = np.minimum(bounds, self.a * x - b * ((p * x - rooms) // q))
            else:
                filled = rooms - self._shortfall(boxes, ends, p, q, rooms)
                most = (b * filled.astype(object) + drift * x.astype(object)) // q
                bounds = np.minimum(bounds, most.astype(self.kind))
        return boxes, bounds + self.scores[boxes[GRID]]

    def _shortfall(self, boxes: Whole, ends: Whole, p: int, q: int, rooms: Whole) -> Whole:
        """The least room that any column of each box must leave, when heights weigh `q` each."""
        kind = width(q * len(self.columns) + abs(p) * self.widest)
        wanted: Whole = (rooms % q).astype(kind)
        shortfall: Whole = np.zeros(len(ends), self.kind)
        for level in np.unique(boxes[LEVEL]).tolist():
            if (p, q, level) not in self._remainders:
                self.work.spend((20 if kind is np.int64 else 1000) * len(self.columns))
                box = (np.arange(len(self.columns)) >> level * SPLIT_BITS).astype(kind)
                self._remainders[p, q, level] = np.sort(box * q + self.columns.astype(kind) * p % q)
            here = np.flatnonzero(boxes[LEVEL] == level)
            keys, first = self._remainders[p, q, level], boxes[COLUMN, here]
            key = (first >> level * SPLIT_BITS).astype(kind) * q + wanted[here]
            below = np.searchsorted(keys, key, side="right") - 1
            shortfall[here] = (key - keys[np.where(below < first, ends[here] - 1, below)]) % q
        return shortfall

    def _x(self, columns: Whole) -> Whole:
        return self.columns[columns].astype(self.kind)

    def _left(self, one: Weighing, boxes: Whole) -> Whole:
        """The most that the upward technology could weigh in each box, in its own unit."""
        at = self.offsets[boxes[LEVEL]] + (boxes[COLUMN] >> boxes[LEVEL] * SPLIT_BITS)
        left = one.rooms[boxes[GRID]] - one.across_unit * one.across[at].astype(self.kind)
        lightest = int(one.from_here_up[0])
        within: Whole = np.minimum(np.maximum(left // one.up_unit, lightest - 1), one.heaviest)
        return within.astype(one.up.dtype)

    def _weighing(self, limit: Limit) -> Weighing:
        across_unit, weights = self.across.weights(limit)
        across = self._least(self.across, weights)
        up_unit, weights = self.up.weights(limit)
        up = self._least(self.up, weights)
        return Weighing(
            limit.room - self._sums([other.weights(limit) for other in self.others]),
            across_unit,
            np.concatenate([np.minimum.reduceat(across, firsts) for firsts in self.firsts]),
            up_unit,
            up,
            np.minimum.accumulate(up[::-1])[::-1].copy(),
            np.minimum.accumulate(up),
            int(up.max()),
        )

    def _least(self, part: Technology, weights: tuple[int, ...]) -> Whole:
        return self.least(part.sizes, weights)[:: -1 if part.slope < 0 else 1]

    def _sums(self, amounts: Sequence[tuple[int, tuple[int, ...]]]) -> Whole:
        """For each grid, the least that the other technologies add up to."""
        sums: Whole = np.zeros(1, self.kind)
        for other, (unit, weights) in zip(self.others, amounts, strict=True):
            sums = np.add.outer(self._least(other, weights).astype(self.kind) * unit, sums).ravel()
        return sums

    def _width(self, knapsack: Knapsack, lines: dict[int, tuple[int, int]]) -> type:
        spans = [abs(one.room) + sum(map(abs, one.weights)) for one in knapsack.limits]
        steep = [abs(self.b) * (2 * spans[at] // abs(q) + 1) for at, (_, q) in lines.items()]
        scores = sum(map(abs, knapsack.values)) // self.unit
        return width(max([scores, *spans, *steep]))
