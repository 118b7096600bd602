"""Count subsets by running total, stage by stage."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from domain.cfd.auction.combinations.axis import HEAVIEST, Axis, Band, Window
from domain.cfd.auction.combinations.sampling_odds import Tilt
from domain.cfd.auction.combinations.work_limit import Work

Numbers = NDArray[np.int64]

COUNT_BITS = 61
UNREACHED = 4 * HEAVIEST


@dataclass(frozen=True)
class Layer:
    """One stage, for each running total from `low` up.

    `counts << shift` is at least the tickets of the subsets that could still succeed: counts that
    would overflow are scaled down, rounding up, which adds blank tickets but loses no subset.
    `least` is, for each open band by its position, a lower bound on those subsets' weight.
    """

    low: int
    counts: Numbers
    shift: int
    least: dict[int, Numbers]

    def count(self, totals: Numbers) -> Numbers:
        places = totals - self.low
        inside = (places >= 0) & (places < len(self.counts))
        return np.where(inside, self.counts.take(places, mode="clip"), 0)


class Table:
    """The layers within `windows`, less the totals that certainly break one of `bands`.

    Only every few layers are kept; the rest are rebuilt on the way back.
    """

    def __init__(
        self, axis: Axis, windows: Sequence[Window], bands: Sequence[Band], tilt: Tilt, work: Work
    ) -> None:
        self.axis, self.windows, self.bands, self.tilt = axis, windows, bands, tilt
        self.bits = COUNT_BITS - max(map(max, tilt.odds)).bit_length()
        self._stride = isqrt(len(windows))
        cells = [self._cells(stage) for stage in range(len(windows))]
        self.steps = sum(cells)
        self.size = 8 * (sum(cells[:: self._stride]) + cells[-1])
        self.scratch = 8 * (self._stride + 3) * max(cells)
        work.need(self.size + self.scratch)
        work.spend(self.steps)
        layer = self._finish(0, Layer(0, np.ones(1, np.int64), 0, {}))
        self._kept, self._shifts = {0: layer}, [0]
        for stage in range(1, len(windows)):
            layer = self._advance(layer, stage, windows[stage])
            if stage % self._stride == 0:
                self._kept[stage] = layer
        self.final = layer

    def backwards(self, wanted: Callable[[], Numbers]) -> Iterator[tuple[int, Layer]]:
        """Each member's place, last first, with the layer from before it was decided.

        A layer is rebuilt only where it leads to the totals that the caller has `wanted` so far.
        """
        sizes = self.axis.sizes
        for start in reversed(range(0, len(sizes), self._stride)):
            block, end = [self._kept[start]], min(start + self._stride, len(sizes))
            totals = wanted()
            least, most = (int(totals.min()), int(totals.max())) if len(totals) else (0, 0)
            for stage in range(start + 1, end):
                low, high = self.windows[stage]
                low = min(high, max(low, least - sum(sizes[stage:end])))
                block.append(self._advance(block[-1], stage, (low, max(low, min(high, most)))))
            while block:
                yield start + len(block) - 1, block.pop()

    def _cells(self, stage: int) -> int:
        low, high = self.windows[stage]
        return (high - low + 1) * (1 + sum(one.first <= stage <= one.last for one in self.bands))

    def _advance(self, before: Layer, stage: int, window: Window) -> Layer:
        low, high = window
        counts = np.zeros(high - low + 1, np.int64)
        bands = [at for at in before.least if stage <= self.bands[at].last]
        least = {at: np.full(len(counts), UNREACHED) for at in bands}
        for taken, odds in enumerate(self.tilt.odds[stage - 1]):
            offset = before.low + taken * self.axis.sizes[stage - 1] - low
            source, target = _overlap(offset, len(before.counts), len(counts))
            coming = before.counts[source]
            if taken:
                counts[target] += coming * odds if odds > 1 else coming
            else:
                np.multiply(coming, odds, out=counts[target])
            for at, weights in least.items():
                arriving = before.least[at][source] + taken * self.bands[at].weights[stage - 1]
                np.minimum(weights[target], arriving, out=weights[target])
        if stage == len(self._shifts):
            self._shifts.append(max(0, int(counts.max()).bit_length() - self.bits))
        if shift := self._shifts[stage]:
            counts += (1 << shift) - 1
            counts >>= shift
        return self._finish(stage, Layer(low, counts, before.shift + shift, least))

    def _finish(self, stage: int, layer: Layer) -> Layer:
        """Open the bands that start here, and strike out the totals that break any open band."""
        for at, band in enumerate(self.bands):
            if band.first == stage:
                totals = np.arange(layer.low, layer.low + len(layer.counts))
                layer.least[at] = totals // band.rate.denominator * band.rate.numerator
        for at, weights in layer.least.items():
            band = self.bands[at]
            relief = sum(weight for weight in band.weights[stage:] if weight < 0)
            np.putmask(layer.counts, weights > band.room - relief, 0)
        for weights in layer.least.values():
            np.putmask(weights, layer.counts == 0, UNREACHED)
        return layer


def _overlap(offset: int, source: int, target: int) -> tuple[slice, slice]:
    """Where arrays of these lengths meet, when the source begins at `offset` in the target."""
    start = max(offset, 0)
    stop = max(start, min(offset + source, target))
    return slice(start - offset, stop - offset), slice(start, stop)
