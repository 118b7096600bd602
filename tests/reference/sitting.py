"""What every auction needs: the winners so far, the limits, the stack and the tiebreaker."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

from tests.reference.schedule import Bid


@dataclass(frozen=True, eq=False)
class Limit:
    technologies: frozenset
    pounds: dict | None
    mw: Fraction | None
    soft: bool

    def covers(self, bid):
        return bid.technology in self.technologies


@dataclass(frozen=True)
class Win:
    bid: Bid
    price: Fraction
    auction: Limit | None
    """The pot, Minimum or Maximum in whose auction it won; None if it needed no auction."""


@dataclass(frozen=True)
class Standing:
    """How a set of winners stands against one limit."""

    over_pounds: bool = False
    over_mw: bool = False
    equalled: bool = False
    soft: bool = False

    @property
    def exceeded(self):
        return self.over_pounds or self.over_mw

    @property
    def refuses(self):
        """Exceeded even after any Soft Constraint is applied."""
        return self.over_pounds or (self.over_mw and not self.soft)

    @property
    def full(self):
        return self.exceeded or self.equalled


@dataclass
class Pot:
    schedule: object
    limit: Limit
    minima: list
    maxima: list
    years: list
    final_year: int
    draw: object
    wins: list

    def value(self, wins, year):
        return sum(self.schedule.budget_impact(win.bid, win.price, year) for win in wins)

    def standing(self, limit, wins):
        if limit is None:
            return Standing()
        wins = [win for win in wins if limit.covers(win.bid)]
        mw = sum(win.bid.mw for win in wins)
        money = [(self.value(wins, year), most) for year, most in (limit.pounds or {}).items()]
        # Only a Minimum or Maximum closes on meeting its money, and an empty year is not "met".
        spent = limit is not self.limit and any(0 < used == most for used, most in money)
        return Standing(
            over_pounds=any(used > most for used, most in money),
            over_mw=limit.mw is not None and mw > limit.mw,
            equalled=mw == limit.mw or spent,
            soft=limit.soft,
        )

    def maximum_of(self, bid):
        return next((maximum for maximum in self.maxima if maximum.covers(bid)), None)


class Sitting:
    """One auction, held for a Minimum, for the pot or for a Maximum."""

    def __init__(self, pot, held_for, bids):
        self.pot, self.held_for = pot, held_for
        self.framework = pot.schedule.name
        self.minimum = held_for if held_for in pot.minima else None
        self.stack = [bid for bid in bids if held_for.covers(bid)]

    # The stack

    def live(self):
        won = {win.bid.application for win in self.pot.wins}
        return [bid for bid in self.stack if bid.application not in won]

    def cheapest(self):
        live = self.live()
        lowest = min((bid.price for bid in live), default=None)
        return [bid for bid in live if bid.price == lowest]

    def take_cheapest(self):
        bids = self.cheapest()
        self.remove(bids)
        return bids

    def next_flexible_bid(self, original):
        own = [bid for bid in self.live() if bid.application == original.application]
        return min(own, key=lambda bid: bid.price, default=None)

    def flexible_bids_below_every_rival(self, losers):
        """AR7 18.5, AR3 15.1(h), AR1 16.1(vii): each in turn, while it alone is the cheapest."""
        applications = {bid.application for bid in losers}
        while len(bids := self.cheapest()) == 1 and bids[0].application in applications:
            self.remove(bids)
            yield bids[0]

    def remove(self, bids):
        self.stack = [bid for bid in self.stack if bid not in bids]

    def close(self):
        self.stack = []

    def close_maxima(self, maxima):
        self.stack = [bid for bid in self.stack if self.pot.maximum_of(bid) not in maxima]

    def close_years(self, losers):
        self.stack = [bid for bid in self.stack if all(bid.year != each.year for each in losers)]

    def strike_out(self, *limits):
        """Reading 2: each bid alone, at its own price."""
        for bid in self.live():
            alone = [Win(bid, bid.price, None)]
            if any(self.pot.standing(limit, alone).refuses for limit in limits):
                self.remove([bid])

    # Prices

    def lifts(self, bid, win):
        if self.framework != "ar7" and bid.year != win.bid.year:
            return False
        if self.held_for is not self.pot.limit:
            return win.auction is self.held_for
        if self.framework == "ar1":
            return True
        return self.pot.maximum_of(win.bid) in (None, self.pot.maximum_of(bid))

    def trial(self, bids):
        """Every winner, repriced as it would be if these bids won."""
        wins = self.pot.wins + [Win(bid, bid.price, self.held_for) for bid in bids]
        for bid in bids:
            wins = [
                replace(win, price=max(win.price, min(bid.price, win.bid.cap)))
                if self.lifts(bid, win)
                else win
                for win in wins
            ]
        return wins

    def accept(self, bids):
        self.pot.wins = self.trial(bids)

    # Limits

    def against(self, limit, bids=()):
        return self.pot.standing(limit, self.trial(bids))

    def maxima_over(self, bids):
        if self.minimum is not None:  # any of its bids can lift a winner who is under a Maximum
            return self.pot.maxima
        return [maximum for maximum in self.pot.maxima if any(map(maximum.covers, bids))]

    def maxima_exceeded(self, bids):
        return [each for each in self.maxima_over(bids) if self.against(each, bids).exceeded]

    def not_under(self, maxima, bids):
        return [bid for bid in bids if self.pot.maximum_of(bid) not in maxima]

    def spared_by(self, maxima, bids):
        """In interleaving. A Minimum's bids share one price, so there they all fall together."""
        return [] if maxima and self.minimum is not None else self.not_under(maxima, bids)

    def fits(self, bids):
        """Within every limit, with no Soft Constraint applied."""
        wins = self.trial(bids)
        limits = [self.pot.limit, self.minimum, *self.maxima_over(bids)]
        return not any(self.pot.standing(limit, wins).exceeded for limit in limits)

    # The tiebreaker: AR7 Rule 21, and Rule 18 before

    def break_tie(self, tied):
        """Accept the best combination and return the losers."""
        budget = self.against(self.pot.limit, tied).exceeded
        breached = self.maxima_exceeded(tied)
        if self.against(self.minimum, tied).exceeded:
            breached.append(self.minimum)
        if not budget:
            clear = [bid for bid in tied if not any(limit.covers(bid) for limit in breached)]
            if self.fits(clear):
                self.accept(clear)
                tied = [bid for bid in tied if bid not in clear]

        def closeness(bids):
            pounds = self.pot.value(self.trial(bids), self.pot.final_year)
            mw = sum(bid.mw for bid in bids if any(limit.covers(bid) for limit in breached))
            if self.framework != "ar1":
                return (pounds,)
            return (pounds, mw) if budget else (mw,)

        able = [bid for bid in tied if self.fits([bid])]
        possible = [
            (closeness(bids), bids)
            for size in range(1, len(able) + 1)
            for bids in combinations(able, size)
            if self.fits(bids)
        ]
        best = max((score for score, _ in possible), default=None)
        chosen = self.pot.draw([bids for score, bids in possible if score == best] or [()])
        self.accept(chosen)
        return [bid for bid in tied if bid not in chosen]
