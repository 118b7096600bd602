from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest

from strikebook.services.cfd.forecast.draws import Basis, Draws, Entrant, Range
from strikebook.services.cfd.forecast.sampling import Sample, chance


def sample_of(values, digits=12):
    sample = Sample(digits)
    for value in values:
        sample.add(value)
    return sample


@pytest.mark.parametrize(
    ("span", "in_32"),
    [
        (Range(10, 13), {10: 8, 11: 8, 12: 8, 13: 8}),
        (Range(10, 14, 12), {10: 1, 11: 8, 12: 14, 13: 8, 14: 1}),
        (Range(10, 12, 10), {10: 14, 11: 16, 12: 2}),
        (Range(10, 12, 12), {10: 2, 11: 16, 12: 14}),
        (Range(10, 10, 10), {10: 32}),
    ],
)
def test_each_penny_has_its_share_of_the_area(span, in_32):
    price = span.pricing()
    assert Counter(price((2 * at + 1) << 58) for at in range(32)) == in_32
    assert (price(0), price(2**64 - 1)) == (span.low, span.high)


def test_another_application_leaves_the_draws_as_they_were():
    a, b = (Entrant(name, Basis.RANGE, Fraction(1, 2), Range(1, 10**6)) for name in "AB")
    alone, together = Draws([b], b"1"), Draws([a, b], b"1")
    drawn = [alone.of_run(run).prices.get("B") for run in range(40)]
    assert drawn == [together.of_run(run).prices.get("B") for run in range(40)]
    assert 10 < len(set(drawn)) < 30


@pytest.mark.parametrize(
    ("times", "expected"),
    [(0, ("0", "0", "0.0370")), (50, ("0.5", "0.4038", "0.5962")), (100, ("1", "0.9630", "1"))],
)
def test_wilsons_interval_for_a_hundred_runs(times, expected):
    assert chance(times, 100) == tuple(map(Decimal, expected))


def test_a_percentiles_interval_comes_from_the_ranks():
    assert sample_of(range(1, 101)).percentile(50) == [50, 40, 61]
    assert sample_of(range(1, 11)).percentile(10) == [1, None, 4]
    assert sample_of([]).percentile(50) == [None, None, None]


def test_bands_bound_the_memory_and_the_error():
    values = range(1_000_000, 1_100_000, 7)
    whole, merged = sample_of(values, 4), sample_of(values[1::2], 4)
    merged.merge(sample_of(values[::2], 4))
    assert merged == whole
    assert len(whole._counts) == 100
    median = values[len(values) // 2 - 1]
    assert median <= whole.percentile(50)[0] <= median * 1.001
    assert whole.total == sum(values)
