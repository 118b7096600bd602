"""The auctions of the 2025 framework: Rules 18 to 21."""

from domain.cfd.auction.ar7_interleaving import admits, close_what_is_full, interleave
from domain.cfd.auction.auction import Auction, Pricing, Trial, under
from domain.cfd.auction.tiebreaker import Tie, break_tie, kind_of

PRICING = Pricing(by_delivery_year=False, maxima_have_own_price=True)  # reading 9
TIEBREAKERS = {Tie.LIMIT_ONLY: "21.2", Tie.BUDGET_ONLY: "21.5", Tie.BOTH: "21.7"}


def minimum_auction(auction: Auction) -> None:
    """Rule 18."""
    auction.strike_out("18.2")
    for bids in auction.bids_in_turn():
        trial = auction.try_bids(bids)
        if len(bids) > 1 and not trial.fits:
            _tie_in_minimum(auction, trial)
        elif trial.breached_maxima and admits(trial, softly=True):
            auction.reject(trial, "18.4", reading=8)
        elif admits(trial, softly=True):
            rule = "18.4(d)(iii)" if trial.over_own else "18.4(d)(i)"
            rule += "(II)" if trial.pot.exceeded else "(I)"
            auction.accept(trial, rule)
            close_what_is_full(auction, trial, rule)
        elif trial.own and trial.own.exceeded:
            soft = trial.own.admits(softly=True)
            rule = f"18.4(d)(iii){_why(trial)}" if soft else "18.4(d)(ii)"
            auction.reject(trial, rule)
            auction.close(rule)
        else:
            auction.reject(trial, f"18.4(d)(i){_why(trial)}")
            _flexible_bids_in_minimum(auction, trial)


def _flexible_bids_in_minimum(auction: Auction, failed: Trial) -> None:
    """Rule 18.5."""
    for bid in auction.stack.flexible_bids_below_rivals(failed.bids):
        trial = auction.try_bids([bid])
        paragraph = "18.5(b)(ii)" if trial.over_own else "18.5(b)(i)"
        if admits(trial, softly=True) and not trial.breached_maxima:
            rule = paragraph + ("(II)" if trial.pot.exceeded else "(I)")
            auction.accept(trial, rule)
            close_what_is_full(auction, trial, rule)
            return
        auction.reject(trial, f"{paragraph}(III)")
    auction.close("18.5", reading=4)


def _tie_in_minimum(auction: Auction, tie: Trial) -> None:
    """Rule 18.4(e)."""
    kind = kind_of(tie)
    losers = break_tie(auction, tie, TIEBREAKERS[kind])
    if tie.over_own:
        auction.close("21.3" if kind is Tie.LIMIT_ONLY else "21.7(d)(i)")
    elif tie.pot.exceeded:
        interleave(auction, losers, "21.6")
    else:
        close_what_is_full(auction, auction.try_bids([]), "18.4(d)(i)(I)")


def pot_auction(auction: Auction) -> None:
    """Rule 19."""
    won_in_a_minimum_auction = bool(auction.tally.prices)
    if won_in_a_minimum_auction and auction.try_bids([]).pot.capacity_reached:
        auction.close("18.7")
        return
    auction.strike_out("19.2", maxima=True)
    for bids in auction.bids_in_turn():
        trial = auction.try_bids(bids)
        if len(bids) > 1 and not trial.fits:
            _tie_in_pot(auction, trial)
        elif trial.breached_maxima:
            _bid_over_maximum(auction, trial)
        elif admits(trial, softly=True):
            rule = "19.4(e)(iii)(II)" if trial.pot.exceeded else "19.4(e)(iii)(I)"
            auction.accept(trial, rule)
            close_what_is_full(auction, trial, rule)
        else:
            auction.reject(trial, f"19.4(e)(iii){_why(trial)}")
            interleave(auction, trial.bids, "19.6(m)")


def _bid_over_maximum(auction: Auction, trial: Trial) -> None:
    """Rule 19.4(e)(i) and (ii). A failure closes the Maximum, never the auction (reading 10)."""
    soft = all(maximum.admits(softly=True) for maximum in trial.maxima)
    if soft and admits(trial, softly=True):
        rule = "19.4(e)(ii)(II)" if trial.pot.exceeded else "19.4(e)(ii)(I)"
        auction.accept(trial, rule)
        close_what_is_full(auction, trial, rule)
    else:
        rule = f"19.4(e)(ii){_why(trial)}" if soft else "19.4(e)(i)"
        auction.reject(trial, rule)
        auction.close_maxima(trial.breached_maxima, rule, reading=10)


def _tie_in_pot(auction: Auction, tie: Trial) -> None:
    """Rule 19.4(e)(iv). A breached Maximum closes before the other losers interleave."""
    kind = kind_of(tie)
    losers = break_tie(auction, tie, TIEBREAKERS[kind])
    rule = {Tie.LIMIT_ONLY: "21.4(a)", Tie.BUDGET_ONLY: "21.6", Tie.BOTH: "21.7(e)"}[kind]
    after = [auction.tally.gauge(gauge.bound) for gauge in tie.maxima]
    full = [
        now for now, tied in zip(after, tie.maxima, strict=True) if tied.exceeded or now.reached
    ]
    auction.close_maxima(full, "21.7(d)" if kind is Tie.BOTH else rule, reading=11)
    _, others = under(tie.breached_maxima, losers)
    if others:
        interleave(auction, others, rule)
    else:
        close_what_is_full(auction, auction.try_bids([]), rule)


def maximum_auction(auction: Auction) -> None:
    """Rule 20."""
    auction.strike_out("20.2")
    for bids in auction.bids_in_turn():
        trial = auction.try_bids(bids)
        if len(bids) > 1 and not trial.fits:
            break_tie(auction, trial, TIEBREAKERS[kind_of(trial)])
            auction.close("20.8")
        elif admits(trial, softly=True):
            auction.accept(trial, "20.4(b)(ii)" if trial.over_own else "20.4(b)(i)")
            close_what_is_full(auction, trial, "20.6" if trial.over_own else "20.7")
        else:
            auction.reject(trial, "20.4(b)(iii)")
            auction.close("20.6")


def _why(failed: Trial) -> str:
    """Rules 18.4(d) and 19.4(e) each give the capacity cap paragraph (III), and money (IV)."""
    return "(IV)" if failed.pot.over_money else "(III)"
