"""The auctions of the 2019 framework: Rules 15 to 18."""

from collections.abc import Sequence

from domain.cfd.auction.auction import Auction, Pricing, Trial, under
from domain.cfd.auction.bids import Bid
from domain.cfd.auction.results import Outcome
from domain.cfd.auction.tiebreaker import Tie, break_tie, kind_of

PRICING = Pricing(by_delivery_year=True, maxima_have_own_price=True)  # reading 14
TIEBREAKERS = {Tie.LIMIT_ONLY: "18.1", Tie.BUDGET_ONLY: "18.2", Tie.BOTH: "18.5"}


def minimum_auction(auction: Auction) -> None:
    """Rule 15."""
    auction.strike_out("15.1(a)")
    for bids in auction.bids_in_turn():
        trial = auction.try_bids(bids)
        if trial.fits:
            auction.accept(trial, "15.1(c)(ii)(I)")
        elif len(bids) > 1:
            _tie(auction, trial)
        elif trial.over_own:
            auction.reject(trial, "15.1(c)(ii)(II)")
            auction.close("15.1(f)")
        elif trial.pot.exceeded:
            auction.reject(trial, "15.1(c)(ii)(II)")
            auction.try_flexible_bids(bids, "15.1(h)")
            _close(auction, trial, bids, "15.1(j)", "15.1(j)", reading=15)
        else:
            auction.reject(trial, "15.1(c)", reading=8)


def pot_auction(auction: Auction) -> None:
    """Rule 16."""
    auction.strike_out("16.1(a), (b)")
    for bids in auction.bids_in_turn():
        trial = auction.try_bids(bids)
        if trial.fits:
            auction.accept(trial, "16.2(e)(i)")
        elif len(bids) > 1:
            _tie(auction, trial)
        elif trial.breached_maxima:
            auction.reject(trial, "16.2(e)(x)")
        else:
            capacity, money = trial.pot.over_capacity, trial.pot.over_money
            paragraph = "(iv)" if capacity and money else "(ii)" if capacity else "(iii)"
            auction.reject(trial, f"16.2(e){paragraph}")
            if not _interleave(auction, bids):
                _close(auction, trial, bids, "16.2(e)(vii)", "16.2(e)(viii)")


def maximum_auction(auction: Auction) -> None:
    """Rule 17, which strikes nothing out beforehand."""
    for bids in auction.bids_in_turn():
        trial = auction.try_bids(bids)
        if trial.fits:
            auction.accept(trial, "17.1(c)(i)")
        elif len(bids) > 1:
            break_tie(auction, trial, TIEBREAKERS[kind_of(trial)])
            auction.close("17.4")
        else:
            auction.reject(trial, "17.1(c)(ii)")
            auction.close("17.3")


def _tie(auction: Auction, tie: Trial) -> None:
    """Rule 18. The losers interleave together, all or none (reading 15)."""
    kind = kind_of(tie)
    losers = break_tie(auction, tie, TIEBREAKERS[kind])
    if tie.breached_maxima:
        _, losers = under(tie.maxima, losers)  # Rule 18.5(d)
    if kind is Tie.LIMIT_ONLY or not losers:
        if tie.over_own:
            auction.close("15.1(f)")
        return
    rule = "18.5(e)" if kind is Tie.BOTH else "18.4"
    flexible = [bid for bid in map(auction.stack.next_flexible_bid, losers) if bid]
    if not _interleave(auction, losers):
        if flexible := [bid for bid in flexible if auction.stack.is_live(bid)]:
            auction.reject(tie, rule, flexible, reading=15)
        _close(auction, tie, losers, f"{rule}(i)", f"{rule}(ii)")


def _close(
    auction: Auction,
    breach: Trial,
    bids: Sequence[Bid],
    money: str,
    cap: str,
    reading: int | None = None,
) -> None:
    """A breach of money alone closes the bids' Delivery Years; any other closes the auction."""
    if breach.pot.over_capacity or breach.over_own:
        auction.close(cap)
    else:
        auction.close_years(bids, money, reading)


def _interleave(auction: Auction, failed: Sequence[Bid]) -> bool:
    """Rule 16.3. Won or lost, the auction goes on from the bid after the one that failed."""
    following = [auction.stack.next_flexible_bid(bid) for bid in failed]
    awaited = {bid for bid in following if bid}
    if len(awaited) < len(failed):
        return False
    before, position = auction.tally, auction.stack.position
    for bids in auction.stack:
        if not _hold(auction, bids, awaited) or not awaited:
            break
    auction.stack.position = position  # Rule 16.3(g) and (h)
    if awaited:
        auction.undo(before, "16.3(e)")
    else:
        auction.confirm(before, "16.3(d)")
    return not awaited


def _hold(auction: Auction, bids: list[Bid], awaited: set[Bid]) -> bool:
    """Provisionally accept the bids at one price, together (reading 5), if they fit."""
    trial = auction.try_bids(bids)
    if trial.fits:
        auction.accept(trial, "16.3(b)", Outcome.PROVISIONAL)
        awaited.difference_update(bids)
        return True
    if trial.breached_maxima:
        # In a Minimum auction, any bid can lift the winners who are under a Maximum.
        aside, rest = (bids, []) if auction.own else under(trial.breached_maxima, bids)
        if flexible := [bid for bid in aside if bid in awaited]:
            auction.reject(trial, "16.2(e)(x)", flexible)
            return False
        auction.record("16.3(f)", Outcome.SET_ASIDE, aside, trial.gauges)
        return not rest or _hold(auction, rest, awaited)
    auction.record("16.3(e)", Outcome.SET_ASIDE, bids, trial.gauges)
    return False
