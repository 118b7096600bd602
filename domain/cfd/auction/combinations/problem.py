"""What a tiebreaker asks, and what it is told."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

Below = Callable[[int], int]
"""A seeded source of uniform integers: `below(n)` lies in [0, n), for any size of n."""


@dataclass(frozen=True)
class Candidate:
    """A tied bid: what it adds in each dimension, and the clearing prices it would raise."""

    amounts: tuple[int, ...]
    lifts: frozenset[Hashable]


@dataclass(frozen=True)
class Problem:
    """A tie, in whole numbers.

    Each of `lifts` is a charge in each dimension, paid once if any chosen candidate has that lift.
    `room` is the most that a combination may total in each dimension, or None for no limit.
    `goals` are the dimensions to maximise, the most important first, charges included.
    """

    candidates: Sequence[Candidate]
    lifts: Mapping[Hashable, tuple[int, ...]]
    room: tuple[int | None, ...]
    goals: tuple[int, ...]


@dataclass(frozen=True)
class Choice:
    """The winners' indexes in ascending order, and whether others were equally good."""

    chosen: tuple[int, ...]
    drawn: bool


class TieTooLarge(Exception):
    """The tie cannot be settled exactly within the work limit."""
