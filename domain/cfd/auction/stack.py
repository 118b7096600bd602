"""The bids of one auction, ranked from the lowest price, regardless of Delivery Year."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, groupby
from operator import attrgetter

from domain.cfd.auction.bids import Bid


class BidStack:
    """A bid is live until it is removed, its application wins, or something that holds it closes.

    Each closure keeps the rule that made it, as the reason for the bids that it leaves unreached.
    """

    def __init__(self, bids: Iterable[Bid]) -> None:
        # Two stable sorts are several times faster than one that compares pairs.
        ranked = sorted(sorted(bids, key=attrgetter("application")), key=attrgetter("price"))
        self._tiers = [list(tier) for _, tier in groupby(ranked, attrgetter("price"))]
        self.position = 0
        self.removed: set[Bid] = set()
        self.won: set[str] = set()
        self.closed_technologies: dict[str, str] = {}
        self.closed_years: dict[int, str] = {}
        self.closed: str | None = None

    @cached_property
    def _of(self) -> dict[str, list[Bid]]:
        by_application = defaultdict(list)
        for bid in chain.from_iterable(self._tiers):
            by_application[bid.application].append(bid)
        return by_application

    def _open(self, bids: Iterable[Bid]) -> list[Bid]:
        return [bid for bid in bids if bid.application not in self.won and bid not in self.removed]

    def closure(self, bid: Bid) -> str | None:
        return (
            self.closed_technologies.get(bid.technology)
            or self.closed_years.get(bid.year)
            or self.closed
        )

    def is_live(self, bid: Bid) -> bool:
        return bool(self._live([bid]))

    def _live(self, bids: Iterable[Bid]) -> list[Bid]:
        live = [] if self.closed else self._open(bids)
        if self.closed_technologies or self.closed_years:
            return [bid for bid in live if not self.closure(bid)]
        return live

    def peek(self) -> list[Bid]:
        """The live bids at the next price, which are tried together (reading 5)."""
        while self.position < len(self._tiers) and not self.closed:
            if tier := self._live(self._tiers[self.position]):
                return tier
            self.position += 1
        return []

    def __iter__(self) -> Iterator[list[Bid]]:
        while tier := self.peek():
            self.position += 1
            yield tier

    @property
    def prices_left(self) -> int:
        return 0 if self.closed else max(0, len(self._tiers) - self.position)

    def ahead(self, prices: int) -> list[Bid]:
        """Each application's lowest live bid among the next so many prices."""
        bids = chain.from_iterable(self._tiers[self.position : self.position + prices])
        lowest: dict[str, Bid] = {}
        for bid in self._live(bids):
            lowest.setdefault(bid.application, bid)
        return list(lowest.values())

    def next_flexible_bid(self, failed: Bid) -> Bid | None:
        later = (bid for bid in self._of[failed.application] if bid.price > failed.price)
        return next(filter(self.is_live, later), None)

    def flexible_bids_below_rivals(self, failed: Iterable[Bid]) -> Iterator[Bid]:
        """The losers' further bids, while each is below every other live bid (reading 4)."""
        losers = {bid.application for bid in failed}
        while len(tier := self.peek()) == 1 and tier[0].application in losers:
            self.position += 1
            yield tier[0]

    def unreached(self) -> Iterator[tuple[Bid, str]]:
        for bid in self._open(chain.from_iterable(self._tiers)):
            if rule := self.closure(bid):
                yield bid, rule
