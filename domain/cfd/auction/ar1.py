"""The auctions of the 2014 framework: Rules 15 to 18.

There is no interleaving. In all three auctions a loser's Flexible Bids are tried while they are
below every rival's, and then whatever the loser breached closes, won or not (reading 17).
"""

from typing import NamedTuple

from domain.cfd.auction.auction import Auction, Pricing, Trial, under
from domain.cfd.auction.bids import Bid
from domain.cfd.auction.tiebreaker import Goal, Tie, break_tie, kind_of

PRICING = Pricing(by_delivery_year=True, maxima_have_own_price=False)  # reading 16
TIEBREAKERS = {
    Tie.LIMIT_ONLY: ("18.1", (Goal.MEGAWATTS,)),
    Tie.BUDGET_ONLY: ("18.2", (Goal.POUNDS,)),
    Tie.BOTH: ("18.3", (Goal.POUNDS, Goal.MEGAWATTS)),
}


class Clauses(NamedTuple):
    success: str
    failure: str
    flexible_bids: str
    closing: str


def minimum_auction(auction: Auction) -> None:
    """Rule 15."""
    auction.strike_out("15.1(i)")
    _hold(auction, Clauses("15.1(iii)(b)(I)", "15.1(iii)(b)(II)", "15.1(viii)", "15.1(x)"))


def pot_auction(auction: Auction) -> None:
    """Rule 16."""
    auction.strike_out("16.1(i)")
    test = "16.1(iii)(b)(III)"
    _hold(auction, Clauses(f"{test}(A)", f"{test}(B)", "16.1(vii)", "16.1(ix)"))


def maximum_auction(auction: Auction) -> None:
    """Rule 17, which strikes nothing out beforehand."""
    _hold(auction, Clauses("17.1(iii)(a)", "17.1(iii)(b)", "17.1(vii)", "17.1(ix)"))


def _hold(auction: Auction, clauses: Clauses) -> None:
    for bids in auction.bids_in_turn():
        trial = auction.try_bids(bids)
        if trial.fits:
            auction.accept(trial, clauses.success)
            continue
        # Rule 15 says nothing of Maxima, so there a breach of one alone closes nothing.
        passed_over = auction.for_minimum and not (trial.over_own or trial.pot.exceeded)
        if len(bids) > 1:
            bids = break_tie(auction, trial, *TIEBREAKERS[kind_of(trial)])
        elif passed_over:
            auction.reject(trial, "15.1(iii)", reading=8)
        elif trial.breached_maxima and auction.own is None:
            auction.reject(trial, "16.1(iii)(a)(I)")
        else:
            auction.reject(trial, clauses.failure, reading=16)
        if not passed_over:
            auction.try_flexible_bids(bids, clauses.flexible_bids)
            _close(auction, trial, bids, clauses.closing)


def _close(auction: Auction, breach: Trial, losers: list[Bid], rule: str) -> None:
    if auction.own is None:
        auction.close_maxima(breach.breached_maxima, "16.1(iii)(a)(I)", reading=17)
        _, losers = under(breach.breached_maxima, losers)
    if breach.over_own or (auction.own and not auction.for_minimum):
        auction.close(rule)
    elif losers and breach.pot.over_capacity:
        auction.close(rule)  # the text knows no capacity cap, so one acts as it does in AR3
    else:
        auction.close_years(losers, rule, reading=17)
