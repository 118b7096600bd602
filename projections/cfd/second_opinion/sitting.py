"""What every auction needs: the stack, the prices, the limits and the tiebreaker."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import takewhile

from projections.cfd.second_opinion.pot import MOST_EFFORT, Pot, Standing
from projections.cfd.second_opinion.schedule import Bid
from projections.cfd.second_opinion.ties import Closeness, Combination, Draw, Measure, Tie
from projections.cfd.second_opinion.winners import Limit, Win, Winners


class Sitting:
    """One auction, held for a Minimum, for the pot or for a Maximum."""

    def __init__(self, pot: Pot, held_for: Limit, bids: Sequence[Bid], draw: Draw) -> None:
        self.pot, self.held_for, self.draw = pot, held_for, draw
        self.framework = pot.schedule.rulebook
        self.minimum = held_for if held_for in pot.minima else None
        self.stack = sorted(filter(held_for.covers, bids), key=lambda bid: bid.price)
        pot.entered[held_for] = self.live()
        # The clauses test one trial against several limits in turn.
        self._trial = lru_cache(maxsize=2)(self._repriced)

    # The stack, cheapest first

    def live(self) -> list[Bid]:
        self.pot.spend(len(self.stack) // 200)
        won = self.pot.wins.applications
        return [bid for bid in self.stack if bid.application not in won]

    def cheapest(self) -> list[Bid]:
        live = self.live()
        return list(takewhile(lambda bid: bid.price == live[0].price, live))

    def take_cheapest(self) -> list[Bid]:
        bids = self.cheapest()
        self.remove(bids)
        return bids

    def next_flexible_bid(self, original: Bid) -> Bid | None:
        own = [bid for bid in self.live() if bid.application == original.application]
        return min(own, key=lambda bid: bid.price, default=None)

    def flexible_bids_below_every_rival(self, losers: Sequence[Bid]) -> Iterator[Bid]:
        """AR7 18.5, AR3 15.1(h), AR1 16.1(vii): each in turn, while it alone is the cheapest."""
        applications = {bid.application for bid in losers}
        while len(bids := self.cheapest()) == 1 and bids[0].application in applications:
            self.remove(bids)
            yield bids[0]

    def remove(self, bids: Sequence[Bid | None]) -> None:
        gone = set(bids)
        self.stack = [bid for bid in self.stack if bid not in gone]

    def close(self) -> None:
        self.stack = []

    def close_maxima(self, maxima: Sequence[Limit]) -> None:
        if maxima:
            self.stack = self.not_under(maxima, self.stack)

    def close_years(self, losers: Sequence[Bid]) -> None:
        self.stack = [bid for bid in self.stack if all(bid.year != each.year for each in losers)]

    def strike_out(self, *limits: Limit | None) -> None:
        """Reading 2: each bid alone, at its own price."""
        for bid in self.live():
            alone = self.pot.at_own_prices([bid])
            if any(self.pot.standing(limit, alone).refuses for limit in limits):
                self.pot.struck_out.add((self.held_for, bid))
        self.stack = [b for b in self.stack if (self.held_for, b) not in self.pot.struck_out]

    # Prices

    def lifts(self, bid: Bid, win: Win) -> bool:
        if self.framework != "ar7" and bid.year != win.bid.year:
            return False
        if self.held_for is not self.pot.limit:
            return win.auction is self.held_for
        if self.framework == "ar1":
            return True
        return self.pot.maximum_of(win.bid) in (None, self.pot.maximum_of(bid))

    def trial(self, bids: Sequence[Bid]) -> Winners:
        """Every winner, repriced as it would be if these bids won."""
        self.pot.spend(self.pot.wins.effort + len(bids))
        return self._trial(self.pot.wins, tuple(bids)) if bids else self.pot.wins

    def _repriced(self, wins: Winners, bids: Combination) -> Winners:
        # Bids that are alike in these terms lift the same winners to the same price.
        distinct = {(bid.technology, bid.year, bid.price): bid for bid in bids}.values()

        def price(win: Win) -> Fraction:
            lifted = (min(bid.price, win.bid.cap) for bid in distinct if self.lifts(bid, win))
            return max([win.price, *lifted])

        return wins.adding((Win(bid, bid.price, self.held_for) for bid in bids), price)

    def accept(self, bids: Sequence[Bid]) -> None:
        self.pot.wins = self.trial(bids)

    # Limits

    def against(self, limit: Limit | None, bids: Sequence[Bid] = ()) -> Standing:
        return self.pot.standing(limit, self.trial(bids))

    def maxima_over(self, bids: Sequence[Bid]) -> list[Limit]:
        if self.minimum is not None:  # any of its bids can lift a winner who is under a Maximum
            return self.pot.maxima
        return [maximum for maximum in self.pot.maxima if any(map(maximum.covers, bids))]

    def maxima_exceeded(self, bids: Sequence[Bid]) -> list[Limit]:
        return [each for each in self.maxima_over(bids) if self.against(each, bids).exceeded]

    def not_under(self, maxima: Sequence[Limit], bids: Sequence[Bid]) -> list[Bid]:
        return [bid for bid in bids if self.pot.maximum_of(bid) not in maxima]

    def spared_by(self, maxima: Sequence[Limit], bids: Sequence[Bid]) -> list[Bid]:
        """In interleaving. A Minimum's bids share one price, so there they all fall together."""
        return [] if maxima and self.minimum is not None else self.not_under(maxima, bids)

    def fits(self, bids: Sequence[Bid]) -> bool:
        """Within every limit, with no Soft Constraint applied."""
        wins = self.trial(bids)
        limits = [self.pot.limit, self.minimum, *self.maxima_over(bids)]
        return not any(self.pot.standing(limit, wins).exceeded for limit in limits)

    # The tiebreaker: AR7 Rule 21, and Rule 18 before

    def break_tie(self, tied: Sequence[Bid]) -> list[Bid]:
        """Accept the best combination and return the losers."""
        budget = self.against(self.pot.limit, tied).exceeded
        breached = self.maxima_exceeded(tied)
        if self.minimum and self.against(self.minimum, tied).exceeded:
            breached.append(self.minimum)
        if not budget:
            clear = [bid for bid in tied if not any(limit.covers(bid) for limit in breached)]
            if self.fits(clear):
                self.accept(clear)
                tied = [bid for bid in tied if bid not in clear]

        def beside(settled: Combination) -> Measure:
            """Tied bids have one price, so the order in which they are added does not matter."""
            before = self.trial(settled)
            maxima = self.maxima_over(settled)

            def closeness(further: Combination) -> Closeness | None:
                self.pot.spend(before.effort + len(further))
                wins = self._repriced(before, further)
                limits = {self.pot.limit, self.minimum, *maxima, *self.maxima_over(further)}
                if any(self.pot.standing(limit, wins).exceeded for limit in limits):
                    return None
                pounds = wins.pounds(self.pot.limit, self.pot.final_year)
                if self.framework != "ar1":
                    return (pounds,)
                under = (b for b in (*settled, *further) if any(x.covers(b) for x in breached))
                mw = sum((bid.mw for bid in under), Fraction())
                return (pounds, mw) if budget else (mw,)

            return closeness

        able = tuple(bid for bid in tied if self.fits([bid]))
        effort = 2 ** len(able) * (self.pot.wins.effort + len(able))
        affordable = self.pot.effort + effort <= MOST_EFFORT // 2
        chosen = self.draw(Tie(self.held_for, able, beside, affordable))
        self.accept(chosen)
        return [bid for bid in tied if bid not in chosen]
