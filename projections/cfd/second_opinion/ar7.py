"""AR7 Rules 18 to 21, clause by clause."""

from collections.abc import Sequence

from projections.cfd.second_opinion.schedule import Bid
from projections.cfd.second_opinion.sitting import Sitting
from projections.cfd.second_opinion.winners import Limit


def minimum_auction(sitting: Sitting) -> None:
    pot, minimum = sitting.pot.limit, sitting.minimum
    sitting.strike_out(pot, minimum)  # 18.2
    while bids := sitting.take_cheapest():  # 18.3
        if len(bids) > 1 and not sitting.fits(bids):  # 18.4(e)
            _minimum_tie(sitting, bids)
        elif sitting.against(minimum, bids).refuses:  # 18.4(d)(ii)
            sitting.close()
        elif not sitting.against(pot, bids).refuses:  # 18.4(d)(i)(I), (II); (iii)(I), (II)
            if not sitting.maxima_exceeded(bids):  # reading 8
                _win(sitting, bids)
        elif sitting.against(minimum, bids).exceeded:  # 18.4(d)(iii)(III), (IV)
            sitting.close()
        else:  # 18.4(d)(i)(III), (IV)
            _flexible_bids(sitting, bids)


def _flexible_bids(sitting: Sitting, original: Sequence[Bid]) -> None:
    """Rule 18.5."""
    for bid in sitting.flexible_bids_below_every_rival(original):
        limits = (sitting.pot.limit, sitting.minimum)
        refused = any(sitting.against(limit, [bid]).refuses for limit in limits)
        if not refused and not sitting.maxima_exceeded([bid]):
            _win(sitting, [bid])
            return
    sitting.close()  # 18.6


def _minimum_tie(sitting: Sitting, tied: Sequence[Bid]) -> None:
    minimum = sitting.against(sitting.minimum, tied).exceeded
    budget = sitting.against(sitting.pot.limit, tied).exceeded
    losers = sitting.break_tie(tied)
    if minimum:  # 21.3, 21.7(d)(i)
        sitting.close()
    elif budget:  # 21.6
        _interleave(sitting, losers)
    _close_if_full(sitting)


def pot_auction(sitting: Sitting) -> None:
    pot = sitting.pot.limit
    sitting.strike_out(pot, *sitting.pot.maxima)  # 19.2
    while bids := sitting.take_cheapest():  # 19.3, 19.7
        maxima = sitting.maxima_exceeded(bids)
        if len(bids) > 1 and not sitting.fits(bids):  # 19.4(e)(iv)
            _pot_tie(sitting, bids)
        elif maxima and sitting.against(maxima[0], bids).refuses:  # 19.4(e)(i)
            sitting.close_maxima(maxima)
        elif not sitting.against(pot, bids).refuses:  # 19.4(e)(ii)(I), (II); (iii)(I), (II)
            _win(sitting, bids)
        elif maxima:  # 19.4(e)(ii)(III), (IV)
            sitting.close_maxima(maxima)
        else:  # 19.4(e)(iii)(III), (IV); 19.5
            _interleave(sitting, bids)


def _pot_tie(sitting: Sitting, tied: Sequence[Bid]) -> None:
    maxima = sitting.maxima_exceeded(tied)
    losers = sitting.break_tie(tied)
    sitting.close_maxima(maxima)  # 21.4(a), 21.7(d)
    _close_full_maxima(sitting, [bid for bid in tied if bid not in losers])
    if others := sitting.not_under(maxima, losers):  # 21.6, 21.7(e)
        _interleave(sitting, others)
    _close_if_full(sitting)


def _interleave(sitting: Sitting, originals: Sequence[Bid]) -> None:
    """Rule 19.6."""
    confirmed = sitting.pot.wins
    if _reach(sitting, [sitting.next_flexible_bid(bid) for bid in originals]):
        _close_if_full(sitting)  # (h), (i), (l)
    else:
        sitting.pot.wins = confirmed
        sitting.close()


def _reach(sitting: Sitting, awaited: Sequence[Bid | None]) -> bool:
    """Accept bids provisionally, and say whether all the awaited Flexible Bids succeed."""
    while awaited:
        if any(bid not in sitting.stack for bid in awaited):  # (m); reading 11
            return False
        bids = sitting.take_cheapest()
        alone = len(bids) == 1
        while bids and (failing := _maxima_that_fail(sitting, bids, awaited, alone)):
            others = sitting.spared_by(failing, bids)
            if any(bid in awaited for bid in bids if bid not in others):  # (k)
                return False
            if sitting.minimum is None:  # (d)
                sitting.close_maxima(failing)
            bids = others
        if not bids:
            continue
        if not _within_budget(sitting, bids, awaited, alone):  # (c), (e), (g), (j)
            return False
        sitting.accept(bids)  # (b), (d)(ii)(I), (h), (i), (k)(ii)
        _close_full_maxima(sitting, bids)
        awaited = [bid for bid in awaited if bid not in bids]
    return True


def _maxima_that_fail(
    sitting: Sitting, bids: Sequence[Bid], awaited: Sequence[Bid | None], alone: bool
) -> list[Limit]:
    exceeded = sitting.maxima_exceeded(bids)
    if sitting.minimum is not None:
        return exceeded
    hard = [maximum for maximum in exceeded if sitting.against(maximum, bids).refuses]
    return hard or ([] if _within_budget(sitting, bids, awaited, alone) else exceeded)


def _within_budget(
    sitting: Sitting, bids: Sequence[Bid], awaited: Sequence[Bid | None], alone: bool
) -> bool:
    standings = [sitting.against(limit, bids) for limit in (sitting.pot.limit, sitting.minimum)]
    if any(bid not in bids for bid in awaited):  # 16.1(c), 19.6(b)
        return not any(standing.full for standing in standings)
    if alone:  # 19.6(h), (i)
        return not any(standing.refuses for standing in standings)
    return not any(standing.exceeded for standing in standings)  # 16.1(d), 19.6(g)


def maximum_auction(sitting: Sitting) -> None:
    maximum = sitting.held_for
    sitting.strike_out(maximum)  # 20.2
    while bids := sitting.take_cheapest():  # 20.3
        if len(bids) > 1 and not sitting.fits(bids):  # 20.8
            sitting.break_tie(bids)
            return
        if any(sitting.against(limit, bids).refuses for limit in (maximum, sitting.pot.limit)):
            return  # 20.4(b)(iii), 20.6
        sitting.accept(bids)  # 20.4(b)(i), (ii)
        if sitting.against(maximum).full:  # 20.6, 20.7
            return


def _win(sitting: Sitting, bids: Sequence[Bid]) -> None:
    sitting.accept(bids)
    _close_full_maxima(sitting, bids)
    _close_if_full(sitting)


def _close_full_maxima(sitting: Sitting, winners: Sequence[Bid]) -> None:
    if sitting.minimum is None:
        maxima = sitting.maxima_over(winners)
        sitting.close_maxima([maximum for maximum in maxima if sitting.against(maximum).full])


def _close_if_full(sitting: Sitting) -> None:
    if sitting.against(sitting.pot.limit).full or sitting.against(sitting.minimum).full:
        sitting.close()
