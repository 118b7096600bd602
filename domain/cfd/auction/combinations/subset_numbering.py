"""Turn ticket numbers back into the subsets that a table counted."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from domain.cfd.auction.combinations.knapsack import Limit
from domain.cfd.auction.combinations.sampling_odds import Tilt
from domain.cfd.auction.combinations.subset_counts import Numbers, Table
from domain.cfd.auction.combinations.technologies import width
from domain.cfd.auction.combinations.uniform_draw import Combination

Flags = NDArray[np.bool_]
BigNumbers = NDArray[np.object_]
Trace = tuple[Flags, NDArray[np.uint16], Flags]
"""For each ticket: the members it takes, a digit for each member, and whether it may yet win."""


class Tickets:
    """Each subset that keeps every limit holds `table.tilt.copies` of these; the rest are blank."""

    def __init__(self, table: Table) -> None:
        self.table = table
        # Rounding up once more lets the running sum over all final totals fit in 64 bits.
        counts = table.final.counts
        self._extra = max(0, (int(counts.max()) * len(counts)).bit_length() - table.bits)
        self._starts = np.concatenate(([0], np.cumsum(-(-counts >> self._extra))))
        self.count = int(self._starts[-1]) << (table.final.shift + self._extra)

    def redeem(self, batch: Sequence[int]) -> dict[int, Combination]:
        axis, tickets = self.table.axis, np.array(batch, dtype=object)
        limits = [Limit(band.weights, band.room) for band in axis.loose_bands()]
        traced = trace(self.table, *self._start(tickets), tickets)
        return winners(axis.members, limits, self.table.tilt, traced)

    def _start(self, tickets: BigNumbers) -> tuple[Numbers, Numbers]:
        """Each ticket's final total, and its rank among the tickets with that total."""
        final = self.table.final
        coarse = (tickets >> (final.shift + self._extra)).astype(np.int64)
        places = np.searchsorted(self._starts, coarse, side="right") - 1
        ranks = _refine(coarse - self._starts[places], tickets, final.shift, self._extra)
        return places + final.low, ranks


def trace(table: Table, totals: Numbers, ranks: Numbers, tickets: BigNumbers) -> Trace:
    """Walk back: at each stage, the subsets without the member hold the lower ranks."""
    sizes, shift, totals = table.axis.sizes, table.final.shift, totals.copy()
    valid = ranks < table.final.count(totals)
    taken = np.zeros((len(sizes), len(tickets)), np.bool_)
    digits = np.zeros(taken.shape, np.uint16)
    for place, layer in table.backwards(lambda: totals[valid]):  # noqa: B023 (the latest)
        leave, take = table.tilt.odds[place]
        ranks = _refine(ranks * valid, tickets, layer.shift, shift - layer.shift)
        without = layer.count(totals) * leave
        taken[place] = took = ranks >= without
        ranks, digits[place] = np.divmod(ranks - without * took, np.where(took, take, leave))
        totals -= sizes[place] * took
        shift = layer.shift
        valid &= ranks < layer.count(totals)
    return taken, digits, valid


def winners(
    members: Sequence[int], limits: Sequence[Limit], tilt: Tilt, traced: Trace
) -> dict[int, Combination]:
    """The traced tickets that keep `limits` and are among their subset's first `tilt.copies`."""
    taken, digits, valid = traced
    for limit in limits:
        valid &= np.array(limit.weights, width(sum(map(abs, limit.weights)))) @ taken <= limit.room
    fitting = np.flatnonzero(valid)
    kept = _copy(tilt, taken[:, fitting], digits[:, fitting]) < tilt.copies
    names = np.array(members)
    return {at: tuple(names[taken[:, at]].tolist()) for at in fitting[kept].tolist()}


def _copy(tilt: Tilt, taken: Flags, digits: NDArray[np.uint16]) -> BigNumbers:
    """Which of its subset's tickets each one is: the digits, in the radix of the odds met."""
    copy = np.zeros(taken.shape[1], dtype=object)
    for (leave, take), took, digit in zip(tilt.odds, taken, digits, strict=True):
        copy = copy * np.where(took, take, leave).astype(object) + digit.astype(object)
    return copy


def _refine(ranks: Numbers, tickets: BigNumbers, shift: int, bits: int) -> Numbers:
    """Append to each rank the `bits` bits of its ticket that lie just above `shift`."""
    if not bits:
        return ranks
    refined: Numbers = (ranks << bits) | ((tickets >> shift) & ((1 << bits) - 1)).astype(np.int64)
    return refined
