"""Which combination wins a tie (AR7 Rule 21; Rule 18 before; reading 5)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations

from projections.cfd.second_opinion.schedule import Bid, as_notified
from projections.cfd.second_opinion.winners import Limit

MOST_TIED = 12
"""The largest tie whose combinations are all tried."""
MOST_EXCHANGED = 6
MOST_BROUGHT_IN = 100

Combination = tuple[Bid, ...]
Closeness = tuple[Fraction, ...]
Measure = Callable[[Combination], Closeness | None]
"""The greater the closer, and None for a combination that does not fit."""


@dataclass(frozen=True)
class Tie:
    auction: Limit
    bids: Combination
    """Those that would each fit alone."""
    beside: Callable[[Combination], Measure]
    """How close some bids come when they are added to these."""
    affordable: bool
    """Whether the pot has effort left for trying every combination."""

    def best(self) -> list[Combination]:
        """The combinations among which the draw is made."""
        closeness = self.beside(())
        possible = [
            (score, bids)
            for size in range(1, len(self.bids) + 1)
            for bids in combinations(self.bids, size)
            if (score := closeness(bids)) is not None
        ]
        closest = max((score for score, _ in possible), default=None)
        return [bids for score, bids in possible if score == closest] or [()]

    def could_be_best(self, chosen: Combination) -> bool:
        """It fits, and no one further bid would bring it closer."""
        if not chosen:
            return not self.bids
        closeness, taken = self.beside(chosen), set(chosen)
        if (score := closeness(())) is None:
            return False
        further = (closeness((bid,)) for bid in self.bids if bid not in taken)
        return not any(other is not None and other > score for other in further)

    def could_be_within(self, chosen: Combination, shortfall: Fraction) -> bool:
        """No exchange of one bid for another, among a spread of sizes, gains more than that."""
        score, taken = self.beside(chosen)(()), set(chosen)
        left_out = _spread([bid for bid in self.bids if bid not in taken], MOST_BROUGHT_IN)
        for dropped in _spread(chosen, MOST_EXCHANGED):
            closeness = self.beside(tuple(bid for bid in chosen if bid is not dropped))
            for other in (closeness((bid,)) for bid in left_out):
                if score and other and other[0] > score[0] + shortfall:
                    return False
        return True


def _spread(bids: Sequence[Bid], most: int) -> list[Bid]:
    return sorted(bids, key=lambda bid: bid.mw)[:: len(bids) // most + 1]


Draw = Callable[[Tie], Combination]


@dataclass
class RecordedDraw:
    """The draw as the record says that it fell, provided that it could have."""

    successful: set[tuple[str, str, Fraction]] = field(repr=False)
    """The auction, application and price of each bid that the record's steps accept."""
    shortfalls: dict[tuple[str, Fraction], Fraction] = field(default_factory=dict, repr=False)
    """By auction and price, the bound that is recorded for each tie that was approximated."""
    unlawful: list[Tie] = field(default_factory=list)
    unlisted: list[Tie] = field(default_factory=list)
    """Too large to try every combination, so the recorded one was only tested and followed."""
    approximated: list[Tie] = field(default_factory=list)
    """Likewise, and its bound was tested too."""

    def __call__(self, tie: Tie) -> Combination:
        chosen = tuple(
            bid
            for bid in tie.bids
            if (tie.auction.label, bid.application, as_notified(bid.price)) in self.successful
        )
        place = (tie.auction.label, as_notified(tie.bids[0].price)) if tie.bids else None
        if place and place in self.shortfalls:
            holds = tie.could_be_best(chosen) and tie.could_be_within(
                chosen, self.shortfalls[place]
            )
            (self.approximated if holds else self.unlawful).append(tie)
        elif len(tie.bids) > MOST_TIED or not tie.affordable:
            (self.unlisted if tie.could_be_best(chosen) else self.unlawful).append(tie)
        elif chosen not in (best := tie.best()):
            self.unlawful.append(tie)
            return best[0]
        return chosen
