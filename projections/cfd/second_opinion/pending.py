"""A Pending Application that qualifies after the round (AR7 Rule 25; Rule 21 before)."""

from collections.abc import Sequence
from fractions import Fraction

from domain.cfd import errata
from domain.cfd.terms import Application, SealedBid
from projections.cfd.second_opinion.pot import Pot
from projections.cfd.second_opinion.schedule import Bid, as_notified
from projections.cfd.second_opinion.winners import Limit, Win


def late_award(
    pot: Pot, application: Application, sealed: Sequence[SealedBid], edition: int
) -> Win | None:
    """`pot` is as its auctions left it. `edition` is the one in force at the late decision."""
    original = pot.schedule.bid(application, application.phases)
    bids = [pot.schedule.bid(application, each.phases, each.strike_price) for each in sealed]
    bids = sorted(bids or [original], key=lambda bid: bid.price)
    after = _AfterTheRound(pot, corrected=edition >= errata.PENDING_PRICE.edition)
    if pot.schedule.rulebook == "ar1":
        return after.lowest_bid_only(original, bids[0])
    return after.each_bid_in_turn(original, bids)


def _paid(bid: Bid, price: Fraction) -> Win:
    return Win(bid, min(price, bid.cap), None)


class _AfterTheRound:
    def __init__(self, pot: Pot, *, corrected: bool) -> None:
        self.pot, self.corrected = pot, corrected
        self.rulebook, self.wins = pot.schedule.rulebook, list(pot.wins)

    def each_bid_in_turn(self, original: Bid, bids: list[Bid]) -> Win | None:
        """AR7 Rule 25.1 and AR3 Rule 21.1."""
        if (auction := self.auction_for(original)) is None:  # AR7 (d); AR3 (e)
            return _paid(original, original.cap)
        for bid in bids:  # (a), (b)
            price = self.price_to_meet(auction, bid)
            if price is not None and bid.price <= price:
                if maximum := self.pot.maximum_of(bid):  # (c)
                    price = self.clearing_price(maximum, bid) or bid.price
                return _paid(bid, price)
        if self.rulebook == "ar3" and not self.any_succeeded(self.pot.limit, bids[0]):  # (d)
            return _paid(bids[0], bids[0].price)
        return None

    def lowest_bid_only(self, original: Bid, bid: Bid) -> Win | None:
        """AR1 Rules 21.3 and 21.4."""
        pot = self.pot
        minima = (each for each in pot.minima if each.covers(bid) and bid.mw <= (each.mw or 0))
        minimum = next(minima, None)  # 21.1, 21.2
        auction = minimum or self.auction_for(bid)
        if auction is None or auction not in pot.entered:  # (iii)
            return _paid(original, original.cap)
        prices = (self.price_to_meet(auction, bid), self.clearing_price(pot.limit, bid))
        price = max(filter(None, prices), default=None)
        if price is not None and as_notified(bid.price) <= price:  # (i)
            return _paid(bid, price)
        if self.corrected:
            succeeded = self.any_succeeded(minimum or pot.limit, bid)
        else:
            succeeded = self.clearing_price(auction, bid) is not None
        lost = self.unsuccessful_prices(auction, bid)
        if not succeeded and all(as_notified(bid.price) <= price for price in lost):  # (ii)
            return _paid(bid, bid.price)
        return None

    def auction_for(self, bid: Bid) -> Limit | None:
        held = (self.pot.limit, self.pot.maximum_of(bid))
        return next((each for each in held if each in self.pot.entered), None)

    def year(self, bid: Bid) -> int:
        """Reading 22."""
        if not self.corrected or any(win.bid.year == bid.year for win in self.wins):
            return bid.year
        return min(bid.year, self.pot.schedule.delivery_years(bid.technology)[-1])

    def clearing_price(self, limit: Limit, bid: Bid) -> Fraction | None:
        """The highest successful bid. After AR1 a Maximum has its own in the pot's auction."""
        apart = limit in self.pot.maxima and self.rulebook != "ar1"
        auctions, year = (limit, self.pot.limit) if apart else (limit,), self.year(bid)
        prices = (
            as_notified(win.bid.price)
            for win in self.wins
            if win.auction in auctions and limit.covers(win.bid)
            if self.rulebook == "ar7" or win.bid.year == year
        )
        return max(prices, default=None)

    def price_to_meet(self, auction: Limit, bid: Bid) -> Fraction | None:
        """Reading 23."""
        price = self.clearing_price(auction, bid)
        if price is not None or auction is not self.pot.limit or not self.corrected:
            return price
        prices = {each: p for each in self.pot.minima if (p := self.clearing_price(each, bid))}
        own = [price for minimum, price in prices.items() if minimum.covers(bid)]
        return max(own or prices.values(), default=None)

    def any_succeeded(self, limit: Limit, bid: Bid) -> bool:
        year = self.year(bid)
        return any(limit.covers(win.bid) and win.bid.year == year for win in self.wins)

    def unsuccessful_prices(self, auction: Limit, bid: Bid) -> list[Fraction]:
        """A winner's dearer Flexible Bids fall away, unless they had been struck out already."""
        won = {win.bid.application: win.bid.price for win in self.wins if win.auction is auction}
        year = self.year(bid)
        return [
            as_notified(each.price)
            for each in self.pot.entered[auction]
            if each.year == year
            if each.application not in won
            or each.price < won[each.application]
            or (auction, each) in self.pot.struck_out
        ]
