"""Count the results of many runs in bounded memory, and say how far to trust each figure."""

from bisect import bisect_left
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import accumulate
from math import ceil, floor

from domain.values import rounded

_Z = Decimal("1.959964")
"""Standard errors on each side of a 95% interval."""


@dataclass(slots=True)
class Sample:
    """Whole numbers, which give the same figures in whatever order they are added or merged."""

    digits: int
    """Numbers that share this many leading digits are counted as the highest of them."""
    count: int = 0
    total: int = 0
    squares: int = 0
    _counts: dict[int, int] = field(default_factory=dict)
    _highest: dict[int, int] = field(default_factory=dict)

    def add(self, value: int) -> None:
        self.count += 1
        self.total += value
        self.squares += value * value
        spare = len(str(abs(value))) - self.digits
        self._put(value - value % 10**spare if spare > 0 else value, 1, value)

    def merge(self, other: "Sample") -> None:
        self.count += other.count
        self.total += other.total
        self.squares += other.squares
        for band, count in other._counts.items():
            self._put(band, count, other._highest[band])

    def _put(self, band: int, count: int, value: int) -> None:
        self._counts[band] = self._counts.get(band, 0) + count
        if value >= self._highest.get(band, value):
            self._highest[band] = value

    def mean(self, per: int) -> Decimal | None:
        """`per` of the sample's units make one of the answer's."""
        return rounded(self.total, per=self.count * per) if self.count else None

    def margin(self, per: int) -> Decimal | None:
        """Half the width of the mean's 95% interval."""
        if (count := self.count) < 2:
            return None
        variance = Decimal(count * self.squares - self.total**2) / (count * count * (count - 1))
        return (_Z * variance.sqrt() / per).quantize(Decimal("0.01"), ROUND_CEILING)

    def ranked(self, ranks: list[int]) -> list[int | None]:
        """The lowest has rank 1. A rank outside the sample has no value."""
        bands = sorted(self._counts)
        reached = list(accumulate(self._counts[band] for band in bands))
        return [
            self._highest[bands[bisect_left(reached, rank)]] if 1 <= rank <= self.count else None
            for rank in ranks
        ]

    def rank_of(self, percent: int) -> int:
        return max(1, -(-self.count * percent // 100))

    def percentile(self, percent: int) -> list[int | None]:
        """The lowest value with that share at or below it, then the ends of its 95% interval."""
        share = Decimal(percent) / 100
        middle, reach = self.count * share, _Z * (self.count * share * (1 - share)).sqrt()
        return self.ranked([self.rank_of(percent), floor(middle - reach), ceil(middle + reach) + 1])


def chance(times: int, runs: int) -> tuple[Decimal, Decimal, Decimal]:
    """The share of runs, and Wilson's 95% interval, which is not empty at none or at all."""
    places = max(4, len(str(runs - 1)))
    step, square = Decimal(1).scaleb(-places), _Z * _Z
    reach = _Z * (Decimal(times * (runs - times)) / runs + square / 4).sqrt()
    low, high = ((times + square / 2 + each) / (runs + square) for each in (-reach, reach))
    return (
        rounded(times, places, per=runs),
        max(Decimal(0), low).quantize(step, ROUND_FLOOR),
        min(Decimal(1), high).quantize(step, ROUND_CEILING),
    )
