"""A recorded seed must draw the winners that it drew under release 0.1.0."""

from random import Random

import pytest

from domain.cfd.auction.combinations import Candidate, Problem, choose
from domain.cfd.auction.draw import Draw

RELEASED = {
    (6, 1, 100): 0x18,
    (22, 2, 60): 0x8EA7A,
    (40, 2, 100): 0xF617F75B58,
    (90, 1, 100): 0x3F8A7FDD41A3ECF05DED3D7,
    (90, 1, 30): 0x3E55A8FBEEA3BF7EEDD85F8,
    (60, 1, 8): 0x9BE8B74F3FB3514,
}
"""The winners as a bitmask, by bids, technologies and the first year's room as a percentage."""


def winners(bids, technologies, percent):
    rng, candidates = Random(bids), []
    for _ in range(bids):
        rate, size = 3 + 2 * rng.randrange(technologies), rng.randint(1, bids // 2)
        days = rng.choice([0, rng.randint(1, 365), rng.randint(1, 365)])
        candidates.append(Candidate((rate * size * days, rate * size, size), frozenset({rate})))
    first, final, _ = map(sum, zip(*(each.amounts for each in candidates), strict=True))
    lifts = {3: (0, 15, 0), 5: (0, 30, 0)}
    problem = Problem(candidates, lifts, (first * percent // 100, final * 2 // 3, None), (1,))
    return sum(1 << at for at in choose(problem, Draw(b"seed", "Pot").below).chosen)


@pytest.mark.parametrize("tie", RELEASED)
def test_a_seed_draws_the_winners_that_it_drew_in_the_release(tie):
    assert winners(*tie) == RELEASED[tie]
