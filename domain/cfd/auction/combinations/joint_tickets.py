"""Number the combinations that make any of several equally good sets of totals.

Each technology is counted alone. A set of totals has the product of their counts in tickets.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from domain.cfd.auction.combinations import sampling_odds
from domain.cfd.auction.combinations.axis import Axis
from domain.cfd.auction.combinations.best_totals import Targets
from domain.cfd.auction.combinations.knapsack import Knapsack, Limit
from domain.cfd.auction.combinations.sampling_odds import Tilt
from domain.cfd.auction.combinations.subset_counts import Table
from domain.cfd.auction.combinations.subset_numbering import trace, winners
from domain.cfd.auction.combinations.technologies import Technology, loose_limits
from domain.cfd.auction.combinations.uniform_draw import Combination, Pool
from domain.cfd.auction.combinations.work_limit import INTERPRETED, Work

TARGET_BYTES = 250


class JointTickets:
    """Each combination that keeps every limit holds `tilt.copies` of these; the rest are blank."""

    def __init__(
        self, knapsack: Knapsack, parts: Sequence[Technology], targets: Targets, work: Work
    ) -> None:
        parts = [part.smallest_first() for part in parts]
        order = [place for part in parts for place in part.places]
        self.targets, self.members = targets, knapsack.select(order).members
        self.loose = [limit.select(order) for limit in loose_limits(knapsack, parts)]
        known = [limit.select(order) for limit in _known(knapsack, parts, targets)]
        self.tilt = sampling_odds.within([*self.loose, *known], len(order), work)
        self.tables, odds, held = [], iter(self.tilt.odds), work.held
        work.held += TARGET_BYTES * targets.totals.shape[1]
        work.spend(3 * INTERPRETED * targets.totals.size)
        counts = np.ones(targets.totals.shape[1], object)
        for part, totals in zip(parts, targets.totals, strict=True):
            axis = Axis(part.places, part.sizes, 0, 0, ())
            windows = axis.windows((int(totals.min()), int(totals.max())))
            table = Table(axis, windows, (), Tilt(list(islice(odds, len(part.sizes))), 1), work)
            self.tables.append(table)
            work.held += table.size
            counts *= table.final.count(totals).astype(object)
        self.size, work.held = work.held - held, held
        self.cost = sum(table.steps for table in self.tables) // 2, len(order)
        self._starts = np.concatenate(([0], np.cumsum(counts)))
        self._shift = sum(table.final.shift for table in self.tables)

    def pool(self) -> Pool:
        count = int(self._starts[-1]) << self._shift
        return Pool(self.targets.score, count, True, self.redeem, self.size, self.tilt.copies)

    def redeem(self, batch: Sequence[int]) -> dict[int, Combination]:
        """A ticket's high part gives the totals and a rank in each table; its low bits refine."""
        tickets = np.array(batch, dtype=object)
        ranks = tickets >> self._shift
        places = np.searchsorted(self._starts, ranks, side="right") - 1
        ranks -= self._starts[places]
        traces = []
        for table, totals in zip(self.tables, self.targets.totals[:, places], strict=True):
            counts = table.final.count(totals).astype(object)
            fine = tickets & (1 << table.final.shift) - 1
            traces.append(trace(table, totals, (ranks % counts).astype(np.int64), fine))
            ranks, tickets = ranks // counts, tickets >> table.final.shift
        taken, digits, valid = zip(*traces, strict=True)
        whole = np.concatenate(taken), np.concatenate(digits), np.logical_and.reduce(valid)
        return winners(self.members, self.loose, self.tilt, whole)


def _known(knapsack: Knapsack, parts: Sequence[Technology], targets: Targets) -> list[Limit]:
    """What is true of every target, so that the odds can make it true of a typical subset."""
    ranges = []
    for part, totals in zip(parts, targets.totals, strict=True):
        own = dict(zip(part.places, part.sizes, strict=True))
        sizes = tuple(own.get(place, 0) for place in range(len(knapsack.members)))
        ranges.append((sizes, int(totals.min()), int(totals.max())))
    if any(low < high for _, low, high in ranges):
        score = targets.score - knapsack.base
        ranges.append((knapsack.values, score, score))
    limits = [Limit(amounts, high) for amounts, _, high in ranges]
    limits += [Limit(tuple(-each for each in amounts), -low) for amounts, low, _ in ranges]
    return [one for one in limits if sum(each for each in one.weights if each > 0) > one.room]
