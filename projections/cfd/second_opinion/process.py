"""The Allocation Process: which auctions are held, and in what order (AR7 Rule 10; 9 before)."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from domain.cfd.terms import Application, SealedBid
from projections.cfd.second_opinion import ar1, ar3, ar7
from projections.cfd.second_opinion.pot import Pot
from projections.cfd.second_opinion.schedule import Bid
from projections.cfd.second_opinion.sitting import Sitting
from projections.cfd.second_opinion.ties import Draw
from projections.cfd.second_opinion.winners import Limit, Win

RULEBOOKS = {"ar1": ar1, "ar3": ar3, "ar7": ar7}


class Assessment(NamedTuple):
    """By the labels of the limits."""

    auctions: tuple[str, ...]
    unfilled_minima: tuple[str, ...] = ()


def assess(
    pot: Pot, applications: Iterable[Application], noticed: Collection[str] = ()
) -> Assessment:
    """The valuation test. An auction that has been `noticed` is held in any case (AR7 15.2)."""
    originals = _originals(pot, applications)
    everyone = pot.at_own_prices(originals)

    def auctioned(limit: Limit) -> bool:
        return limit.label in noticed or pot.standing(limit, everyone).exceeded

    if not auctioned(pot.limit):  # 10.3(a), 10.6(c)
        return Assessment(_labels(filter(auctioned, pot.maxima)))
    unfilled: list[Limit] = []
    for minimum in pot.minima:  # 10.5(a)
        wins = pot.at_own_prices(_under([*unfilled, minimum], originals))
        over = any(pot.standing(each, wins).exceeded for each in (minimum, pot.limit, *pot.maxima))
        if not over and minimum.label not in noticed:
            unfilled.append(minimum)
    contested = [minimum for minimum in pot.minima if minimum not in unfilled]  # 10.5(b), (c)
    return Assessment(_labels([*contested, pot.limit]), _labels(unfilled))


def hold(
    pot: Pot,
    assessment: Assessment,
    applications: Sequence[Application],
    sealed: Mapping[str, Sequence[SealedBid]],
    draw: Draw,
) -> None:
    """Leave the winners in `pot.wins`. Raises `TooLarge` if that is too much work."""
    rules, originals = RULEBOOKS[pot.schedule.rulebook], _originals(pot, applications)
    bids = [
        bid
        for each in applications
        if each.technology in pot.limit.technologies
        for bid in bids_of(pot, each, sealed.get(each.id, ()))
    ]
    if pot.limit.label not in assessment.auctions:
        maxima = [each for each in pot.maxima if each.label in assessment.auctions]
        _award(pot, [bid for bid in originals if pot.maximum_of(bid) not in maxima])  # 10.3(a)
        for maximum in maxima:  # 10.6(c)
            rules.maximum_auction(Sitting(pot, maximum, bids, draw))
        return
    unfilled = [each for each in pot.minima if each.label in assessment.unfilled_minima]
    _award(pot, _under(unfilled, originals))  # 10.5(a)
    for minimum in pot.minima:  # 17.1, 17.2
        if minimum not in unfilled:
            rules.minimum_auction(Sitting(pot, minimum, bids, draw))
    sitting = Sitting(pot, pot.limit, bids, draw)
    won_at_auction = any(win.auction for win in pot.wins)
    if not (rules is ar7 and won_at_auction and sitting.against(pot.limit).full):  # 18.7
        rules.pot_auction(sitting)


def bids_of(pot: Pot, application: Application, sealed: Sequence[SealedBid]) -> list[Bid]:
    """With none, its own terms at the Administrative Strike Price (AR7 12.9; 11.8 before)."""
    pot.spend(3 * len(sealed))
    bids = [pot.schedule.bid(application, each.phases, each.strike_price) for each in sealed]
    return bids or _originals(pot, [application])


def _originals(pot: Pot, applications: Iterable[Application]) -> list[Bid]:
    own = [each for each in applications if each.technology in pot.limit.technologies]
    pot.spend(3 * len(own))
    return [pot.schedule.bid(each, each.phases) for each in own]


def _under(limits: Sequence[Limit], bids: Iterable[Bid]) -> list[Bid]:
    return [bid for bid in bids if any(limit.covers(bid) for limit in limits)]


def _award(pot: Pot, originals: Iterable[Bid]) -> None:
    pot.wins = pot.wins.adding(Win(bid, bid.cap, None) for bid in originals)


def _labels(limits: Iterable[Limit]) -> tuple[str, ...]:
    return tuple(limit.label for limit in limits)
