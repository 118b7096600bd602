"""The interleaving bids process of the 2025 framework: Rule 19.6.

In a Minimum auction, which Rule 21.6 sends here, the Minimum is treated as the capacity cap is.
"""

from collections.abc import Sequence

from domain.cfd.auction.auction import Auction, Trial, under
from domain.cfd.auction.bids import Bid
from domain.cfd.auction.results import Outcome


def admits(trial: Trial, *, softly: bool) -> bool:
    """Whether the pot, and the limit for which the auction is held, can take the bids."""
    return trial.pot.admits(softly=softly) and (not trial.own or trial.own.admits(softly=softly))


def is_full(trial: Trial) -> bool:
    return trial.pot.capacity_reached or (trial.own is not None and trial.own.reached)


def close_what_is_full(auction: Auction, trial: Trial, rule: str) -> None:
    """A limit that a successful bid equals or exceeds takes no more."""
    if is_full(trial):
        auction.close(rule)
    elif auction.own is None:
        auction.close_maxima([maximum for maximum in trial.maxima if maximum.reached], rule)


def interleave(auction: Auction, failed: Sequence[Bid], rule_if_none: str) -> None:
    """Hold other bids until each loser's next Flexible Bid. All of them win, or none does."""
    following = [auction.stack.next_flexible_bid(bid) for bid in failed]
    awaited = {bid for bid in following if bid}
    if len(awaited) < len(failed):
        auction.close(rule_if_none, reading=11 if len(failed) > 1 else None)
        return
    before = auction.tally
    for bids in auction.stack:
        if failure := _consider(auction, bids, awaited, alone=len(bids) == 1):
            auction.stack.removed.update(auction.undo(before, failure))
            auction.close(failure, reading=11 if failure == "19.6(a)" else None)
            return
        if not awaited:
            auction.confirm(before, "19.6(f)")
            close_what_is_full(auction, auction.try_bids([]), "19.6(l)")
            return


def _consider(auction: Auction, bids: list[Bid], awaited: set[Bid], *, alone: bool) -> str | None:
    """Try the bids at one price together (reading 5). Return the rule if interleaving fails."""
    trial = auction.try_bids(bids)
    flexible = not awaited.isdisjoint(bids)
    last = awaited.issubset(bids)
    # Rule 16.1(c) and (d): only a Flexible Bid with a price of its own may cross a soft cap.
    room = admits(trial, softly=flexible and alone) and (last or not is_full(trial))
    # Bids under a hard Maximum fall first, which may leave room for those under a soft one.
    hard = [each for each in trial.breached_maxima if auction.own or not each.admits(softly=True)]
    if barred := hard or ([] if room else trial.breached_maxima):
        # In a Minimum auction, any bid can lift the winners who are under a Maximum.
        fallen, rest = (bids, []) if auction.own else under(barred, bids)
        if not awaited.isdisjoint(fallen):
            auction.reject(trial, "19.6(k)", reading=10)
            return "19.6(k)"
        auction.reject(trial, "19.6(d)", fallen)
        if auction.own is None:
            auction.close_maxima(barred, "19.6(d)")
        failure = _lost(auction, awaited)
        return failure if failure or not rest else _consider(auction, rest, awaited, alone=False)
    if not room:
        auction.reject(trial, rule := _failure(trial, flexible))
        return rule
    awaited.difference_update(bids)
    auction.accept(trial, rule := _success(trial, flexible), Outcome.PROVISIONAL)
    if auction.own is None:
        auction.close_maxima([maximum for maximum in trial.maxima if maximum.reached], rule)
    return _lost(auction, awaited)


def _lost(auction: Auction, awaited: set[Bid]) -> str | None:
    """An awaited bid leaves the stack if its Maximum closes (reading 11)."""
    return None if all(map(auction.stack.is_live, awaited)) else "19.6(a)"


def _success(trial: Trial, flexible: bool) -> str:
    if trial.breached_maxima:
        return "19.6(k)(ii)" if flexible else "19.6(d)(ii)(I)"
    if flexible:
        return "19.6(i)" if trial.pot.exceeded else "19.6(h)"
    return "19.6(b)"


def _failure(trial: Trial, flexible: bool) -> str:
    if not (trial.pot.exceeded or trial.over_own):
        return "19.6(c)"
    if flexible:
        return "19.6(g)" if len(trial.bids) > 1 and trial.pot.over_capacity else "19.6(j)"
    return "19.6(e)"
