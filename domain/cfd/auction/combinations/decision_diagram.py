"""Count a table's feasible subsets exactly, for when too many of its tickets are blank.

Working back from the final total, a state is the total still to make and the room left in each
band. The table's least weights discard states that lead nowhere, and equal states merge.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from domain.cfd.auction.combinations.subset_counts import Layer, Numbers, Table
from domain.cfd.auction.combinations.uniform_draw import Combination
from domain.cfd.auction.combinations.work_limit import INTERPRETED, Work

MOST_STATES = 4_000_000
STATE_BYTES = 64

Links = NDArray[np.int32]
"""Two rows: the state that follows from leaving a member out, and from taking it; -1 for none."""


@dataclass(frozen=True)
class Diagram:
    """For each member in table order, its links and the ways to finish from where they lead."""

    members: Sequence[int]
    links: Sequence[Links]
    ways: Sequence[NDArray[np.object_]]

    def count(self) -> int:
        return int(self.ways[-1].sum())

    def size(self) -> int:
        return STATE_BYTES * sum(map(len, self.ways))

    def nth(self, ticket: int) -> Combination:
        state = 0
        while ticket >= self.ways[-1][state]:
            ticket -= self.ways[-1][state]
            state += 1
        chosen = []
        for place in reversed(range(len(self.members))):
            without, state = self.links[place][:, state]
            if ticket < self.ways[place][without]:
                state = without
            else:
                ticket -= self.ways[place][without]
                chosen.append(self.members[place])
        return tuple(chosen)


def build(table: Table, work: Work) -> Diagram | None:
    """None if there are more than `MOST_STATES` states, or too many to hold in memory."""
    totals = np.flatnonzero(table.final.counts) + table.final.low
    states = np.array([totals, *(np.full(len(totals), band.room) for band in table.bands)])
    links: list[Links] = []
    seen = 0
    work.spend(table.steps)
    for place, layer in table.backwards(lambda: states[0]):  # noqa: B023 (the latest)
        seen += states.shape[1]
        size = table.size + table.scratch + STATE_BYTES * seen + 10 * states.nbytes
        if seen > MOST_STATES or not work.fits(size):
            return None
        work.spend(2 * INTERPRETED * states.shape[1])
        states, link = _step(table, place, layer, states)
        links.append(link)
    links.reverse()
    return Diagram(table.axis.members, links, _ways(links, states.shape[1]))


def _step(table: Table, place: int, layer: Layer, states: Numbers) -> tuple[Numbers, Links]:
    cost = np.array([table.axis.sizes[place], *(band.weights[place] for band in table.bands)])
    options = np.concatenate((states, states - cost[:, None]), axis=1)
    alive = layer.count(options[0]) > 0
    for at, least in layer.least.items():
        alive &= least.take(options[0] - layer.low, mode="clip") <= options[1 + at]
    options = options[:, alive]
    for rooms, band in zip(options[1:], table.bands, strict=True):
        # Room beyond what the remaining members can use makes no difference, so it is forgotten.
        usable = sum(weight for weight in band.weights[:place] if weight > 0)
        rooms[:] = usable if place <= band.first else np.minimum(rooms, usable)
    link = np.full(len(alive), -1, np.int32)
    merged, link[alive] = _merge(options)
    return merged, link.reshape(2, -1)


def _merge(states: Numbers) -> tuple[Numbers, Numbers]:
    """The distinct columns, and where each original column went."""
    varying = [row for row in states[1:] if (row != row[:1]).any()]
    order = np.lexsort([*varying, states[0]])
    states = states[:, order]
    fresh = np.ones(len(order), np.bool_)
    fresh[1:] = (states[:, 1:] != states[:, :-1]).any(axis=0)
    places = np.empty(len(order), np.int64)
    places[order] = np.cumsum(fresh) - 1
    return states[:, fresh], places


def _ways(links: Sequence[Links], ends: int) -> list[NDArray[np.object_]]:
    """Each array ends in a zero, which is what a link of -1 reads."""
    ways = [np.array([1] * ends + [0], dtype=object)]
    for without, taking in links:
        ways.append(np.append(ways[-1][without] + ways[-1][taking], np.zeros(1, dtype=object)))
    return ways
