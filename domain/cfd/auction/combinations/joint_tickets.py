"""Number the combinations that make any of several equally good sets of totals.

Each technology is counted alone. A set of totals has the product of their counts in tickets.
"""

from collections.abc import Sequence
from itertools import islice, product
from math import gcd, prod

import numpy as np

from domain.cfd.auction.combinations import sampling_odds
from domain.cfd.auction.combinations.axis import Axis, Window
from domain.cfd.auction.combinations.best_totals import Targets
from domain.cfd.auction.combinations.knapsack import Knapsack, Limit
from domain.cfd.auction.combinations.sampling_odds import Tilt
from domain.cfd.auction.combinations.subset_counts import Table
from domain.cfd.auction.combinations.subset_numbering import trace, winners
from domain.cfd.auction.combinations.technologies import Technology, Whole, loose_limits, width
from domain.cfd.auction.combinations.uniform_draw import Combination, Pool
from domain.cfd.auction.combinations.work_limit import INTERPRETED, Work

TARGET_BYTES = 250
COLUMN_BYTES = 64

Start = tuple[Whole, Whole]
"""For each ticket, its total in one table and its rank among the subsets with that total."""


class JointTickets:
    """Each combination that keeps every limit holds `tilt.copies` of these; the rest are blank."""

    def __init__(
        self, knapsack: Knapsack, parts: Sequence[Technology], targets: Targets, work: Work
    ) -> None:
        parts = [part.smallest_first() for part in parts]
        order = [place for part in parts for place in part.places]
        self.score, self.members = targets.score, knapsack.select(order).members
        listed, held = targets.totals, work.held
        if listed is None:
            unsure, spans = list(knapsack.limits), [(0, sum(part.sizes)) for part in parts]
        else:
            unsure = loose_limits(knapsack, parts)
            spans = [(int(totals.min()), int(totals.max())) for totals in listed]
        self.limits = [limit.select(order) for limit in unsure]
        known = [limit.select(order) for limit in _known(knapsack, parts, spans, self.score)]
        self.tilt = sampling_odds.within([*self.limits, *known], len(order), work)
        self.tables, odds = [], iter(self.tilt.odds)
        for part, span in zip(parts, spans, strict=True):
            axis = Axis(part.places, part.sizes, 0, part.slope, ())
            own = Tilt(list(islice(odds, len(part.sizes))), 1)
            self.tables.append(Table(axis, axis.windows(span), (), own, work))
            work.held += self.tables[-1].size
        self.ranking: Listed | Unlisted = (
            Unlisted(self.tables, self.score - knapsack.base, work)
            if listed is None
            else Listed(self.tables, listed, work)
        )
        self.size, work.held = work.held - held + self.ranking.size, held
        self.cost = sum(table.steps for table in self.tables) // 2, len(order)
        self._shift = sum(table.final.shift for table in self.tables)

    def pool(self) -> Pool:
        count = self.ranking.count << self._shift
        return Pool(self.score, count, True, self.redeem, self.size, self.tilt.copies)

    def redeem(self, batch: Sequence[int]) -> dict[int, Combination]:
        """A ticket's high part gives the totals and a rank in each table; its low bits refine."""
        tickets, traces = np.array(batch, dtype=object), []
        starts = self.ranking.starts(tickets >> self._shift)
        for table, (totals, ranks) in zip(self.tables, starts, strict=True):
            fine = tickets & (1 << table.final.shift) - 1
            traces.append(trace(table, totals, ranks.astype(np.int64), fine))
            tickets = tickets >> table.final.shift
        taken, digits, valid = zip(*traces, strict=True)
        whole = np.concatenate(taken), np.concatenate(digits), np.logical_and.reduce(valid)
        return winners(self.members, self.limits, self.tilt, whole)


class Listed:
    """Ranks for columns of `totals`: the product of the tables' counts, `times` some number."""

    def __init__(
        self, tables: Sequence[Table], totals: Whole, work: Work, times: Whole | int = 1
    ) -> None:
        self.tables, self.totals, self.size = tables, totals, TARGET_BYTES * totals.shape[1]
        work.need(self.size)
        work.spend(3 * INTERPRETED * totals.size)
        counts = np.ones(totals.shape[1], object) * times
        for table, own in zip(tables, totals, strict=True):
            counts *= table.final.count(own).astype(object)
        self._firsts = np.concatenate(([0], np.cumsum(counts)))
        self.count = int(self._firsts[-1])

    def starts(self, ranks: Whole) -> list[Start]:
        return self.split(ranks)[0]

    def split(self, ranks: Whole) -> tuple[list[Start], Whole, Whole]:
        """Also each rank's column, and what is left of it, which is below that column's `times`."""
        columns = np.searchsorted(self._firsts, ranks, side="right") - 1
        ranks, starts = ranks - self._firsts[columns], []
        for table, totals in zip(self.tables, self.totals[:, columns], strict=True):
            counts = table.final.count(totals).astype(object)
            starts.append((totals, ranks % counts))
            ranks = ranks // counts
        return starts, columns, ranks


class Unlisted:
    """Ranks for all the totals that make `score`, when those are too many to list.

    Only the smaller technologies' totals are listed. The second largest takes any total with the
    right remainder, and that decides the largest's. Each total of the largest is given as many
    ranks as its commonest, and those that it does not need are blank.
    """

    def __init__(self, tables: Sequence[Table], score: int, work: Work) -> None:
        made = [np.flatnonzero(table.final.counts) + table.final.low for table in tables]
        self.order = sorted(range(len(tables)), key=lambda at: -len(made[at]))
        self.up, self.across, *others = (tables[at] for at in self.order)
        _, columns, *rest = (made[at] for at in self.order)
        grids = prod(map(len, rest))
        self.size = COLUMN_BYTES * len(columns) + (TARGET_BYTES + 8 * len(rest)) * grids
        work.need(2 * self.size)
        work.spend(10 * INTERPRETED * len(columns))
        totals = np.array(list(product(*rest)), np.int64).T
        self.left = np.full(grids, score, object)
        for table, own in zip(others, totals, strict=True):
            self.left -= own.astype(object) * table.axis.slope
        a, b = self.across.axis.slope, abs(self.up.axis.slope)
        unit = gcd(a, b)
        period = b // unit
        kind = width(period * (int(columns[-1]) + 1))
        remainders: Whole = columns.astype(kind) * (a // unit % period) % period
        by_remainder = np.argsort(remainders, kind="stable")
        self.columns, remainders = columns[by_remainder], remainders[by_remainder]
        counts = self.across.final.count(self.columns).astype(object)
        self.firsts = np.concatenate(([0], np.cumsum(counts)))
        wanted: Whole = np.where(self.left % unit == 0, self.left // unit % period, -1).astype(kind)
        self.lows = self.firsts[np.searchsorted(remainders, wanted, side="left")]
        highs = self.firsts[np.searchsorted(remainders, wanted, side="right")]
        self.commonest = int(self.up.final.counts.max())
        self.others = Listed(others, totals, work, (highs - self.lows) * self.commonest)
        self.count = self.others.count

    def starts(self, ranks: Whole) -> list[Start]:
        others, grids, ranks = self.others.split(ranks)
        along = self.lows[grids] + ranks // self.commonest
        places = np.searchsorted(self.firsts, along, side="right") - 1
        x = self.columns[places]
        y = (self.left[grids] - x.astype(object) * self.across.axis.slope) // self.up.axis.slope
        y = np.clip(y, -1, sum(self.up.axis.sizes) + 1).astype(np.int64)
        starts = [(y, ranks % self.commonest), (x, along - self.firsts[places]), *others]
        return [starts[self.order.index(at)] for at in range(len(starts))]


def _known(
    knapsack: Knapsack, parts: Sequence[Technology], spans: Sequence[Window], score: int
) -> list[Limit]:
    """What is true of every target, so that the odds can make it true of a typical subset."""
    ranges = []
    for part, span in zip(parts, spans, strict=True):
        own = dict(zip(part.places, part.sizes, strict=True))
        ranges.append((tuple(own.get(place, 0) for place in range(len(knapsack.members))), *span))
    if any(low < high for low, high in spans):
        ranges.append((knapsack.values, score - knapsack.base, score - knapsack.base))
    limits = [Limit(amounts, high) for amounts, _, high in ranges]
    limits += [Limit(tuple(-each for each in amounts), -low) for amounts, low, _ in ranges]
    return [one for one in limits if sum(each for each in one.weights if each > 0) > one.room]
