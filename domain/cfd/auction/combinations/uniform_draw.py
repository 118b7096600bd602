"""Numbered sets of equally good combinations, and the uniform draw among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import lcm

from domain.cfd.auction.combinations.problem import Below, Choice

Combination = tuple[int, ...]

LARGEST_BATCH = 1 << 12


@dataclass(frozen=True)
class Pool:
    """Combinations of one score, each holding exactly `copies` of the tickets in [0, `tickets`).

    Other tickets are blank. `redeem` maps the position of each winning ticket in a batch to its
    combination. A pool has at least one combination, and keeps `size` bytes alive.
    """

    score: int
    tickets: int
    several: bool
    redeem: Callable[[Sequence[int]], dict[int, Combination]]
    size: int = 0
    copies: int = 1

    def joined_by(self, members: Combination) -> "Pool":
        """The same tickets, with `members` added to every combination."""

        def redeem(batch: Sequence[int]) -> dict[int, Combination]:
            return {at: members + chosen for at, chosen in self.redeem(batch).items()}

        return replace(self, redeem=redeem)


def better(best: list[Pool], pool: Pool | None) -> list[Pool]:
    """The pools with the highest score."""
    pools = [*best, pool] if pool else best
    top = max((each.score for each in pools), default=0)
    return [each for each in pools if each.score == top]


def exact_pool(score: int, count: int, nth: Callable[[int], Combination], size: int = 0) -> Pool:
    """A pool with no blank tickets."""
    return Pool(score, count, count > 1, lambda batch: dict(enumerate(map(nth, batch))), size)


def draw(pools: Sequence[Pool], below: Below) -> Choice:
    """Take the first ticket that is not blank, which favours no combination over another."""
    copies = lcm(*(pool.copies for pool in pools))
    pools = [_stretched(pool, copies // pool.copies) for pool in pools]
    tickets = sum(pool.tickets for pool in pools)
    batch = 1
    while not (winners := _redeem(pools, [below(tickets) for _ in range(batch)])):
        batch = min(batch * 16, LARGEST_BATCH)
    chosen = tuple(sorted(winners[min(winners)]))
    return Choice(chosen, drawn=len(pools) > 1 or pools[0].several)


def _stretched(pool: Pool, factor: int) -> Pool:
    def redeem(batch: Sequence[int]) -> dict[int, Combination]:
        return pool.redeem([ticket // factor for ticket in batch])

    return replace(pool, tickets=pool.tickets * factor, redeem=redeem, copies=pool.copies * factor)


def _redeem(pools: Sequence[Pool], batch: Sequence[int]) -> dict[int, Combination]:
    winners: dict[int, Combination] = {}
    first = 0
    for pool in pools:
        places = [at for at, ticket in enumerate(batch) if 0 <= ticket - first < pool.tickets]
        if places:
            won = pool.redeem([batch[at] - first for at in places])
            winners.update((places[at], combination) for at, combination in won.items())
        first += pool.tickets
    return winners
