"""Which combination wins a tie (AR7 Rule 21; Rule 18 before; reading 5)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations

from projections.cfd.second_opinion.schedule import Bid, as_notified
from projections.cfd.second_opinion.winners import Limit

MOST_TIED = 12
"""The largest tie whose combinations are all tried."""

Combination = tuple[Bid, ...]
Closeness = tuple[Fraction, ...]


@dataclass(frozen=True)
class Tie:
    auction: Limit
    bids: Combination
    """Those that would each fit alone."""
    closeness: Callable[[Combination], Closeness | None]
    """The greater the closer, and None for a combination that does not fit."""
    affordable: bool
    """Whether the pot has effort left for trying every combination."""

    def best(self) -> list[Combination]:
        """The combinations among which the draw is made."""
        possible = [
            (score, bids)
            for size in range(1, len(self.bids) + 1)
            for bids in combinations(self.bids, size)
            if (score := self.closeness(bids)) is not None
        ]
        closest = max((score for score, _ in possible), default=None)
        return [bids for score, bids in possible if score == closest] or [()]

    def could_be_best(self, chosen: Combination) -> bool:
        """It fits, and no one further bid would bring it closer."""
        if not chosen:
            return not self.bids
        if (score := self.closeness(chosen)) is None:
            return False
        further = (self.closeness((*chosen, bid)) for bid in self.bids if bid not in chosen)
        return not any(other is not None and other > score for other in further)


Draw = Callable[[Tie], Combination]


@dataclass
class RecordedDraw:
    """The draw as the record says that it fell, provided that it could have."""

    successful: set[tuple[str, str, Fraction]] = field(repr=False)
    """The auction, application and price of each bid that the record's steps accept."""
    unlawful: list[Tie] = field(default_factory=list)
    unlisted: list[Tie] = field(default_factory=list)
    """Too large to try every combination, so the recorded one was only tested and followed."""

    def __call__(self, tie: Tie) -> Combination:
        chosen = tuple(
            bid
            for bid in tie.bids
            if (tie.auction.label, bid.application, as_notified(bid.price)) in self.successful
        )
        if len(tie.bids) > MOST_TIED or not tie.affordable:
            (self.unlisted if tie.could_be_best(chosen) else self.unlawful).append(tie)
        elif chosen not in (best := tie.best()):
            self.unlawful.append(tie)
            return best[0]
        return chosen
