"""AR3 Rules 15 to 18, clause by clause."""

from collections.abc import Sequence

from projections.cfd.second_opinion.schedule import Bid
from projections.cfd.second_opinion.sitting import Sitting


def minimum_auction(sitting: Sitting) -> None:
    pot, minimum = sitting.pot.limit, sitting.minimum
    sitting.strike_out(pot, minimum)  # 15.1(a)
    while bids := sitting.take_cheapest():  # 15.1(b)
        if sitting.fits(bids):  # 15.1(c)(ii)(I)
            sitting.accept(bids)
        elif len(bids) > 1:  # 15.1(d)
            _tie(sitting, bids)
        elif sitting.against(minimum, bids).exceeded:  # 15.1(f)
            sitting.close()
        elif sitting.against(pot, bids).exceeded:  # 15.1(g) to (j); otherwise reading 8
            over_cap = sitting.against(pot, bids).over_mw
            for bid in sitting.flexible_bids_below_every_rival(bids):
                if sitting.fits([bid]):
                    sitting.accept([bid])
            _close(sitting, bids, over_cap)


def pot_auction(sitting: Sitting) -> None:
    pot = sitting.pot.limit
    sitting.strike_out(pot)  # 16.1(a), (b)
    while bids := sitting.take_cheapest():  # 16.1(c), 16.4
        if sitting.fits(bids):  # 16.2(e)(i)
            sitting.accept(bids)
        elif len(bids) > 1:  # 16.2(e)(v)
            _tie(sitting, bids)
        elif not sitting.maxima_exceeded(bids):  # 16.2(e)(vii), (viii); otherwise (x)
            over_cap = sitting.against(pot, bids).over_mw
            if not _interleave(sitting, [sitting.next_flexible_bid(bids[0])]):
                _close(sitting, bids, over_cap)  # 16.3(e), (i), (j)


def _tie(sitting: Sitting, tied: Sequence[Bid]) -> None:
    budget = sitting.against(sitting.pot.limit, tied)
    minimum = sitting.against(sitting.minimum, tied).exceeded
    maximum = sitting.maxima_exceeded(tied)
    losers = sitting.break_tie(tied)
    if maximum:  # 16.2(e)(x), 18.5(d)
        losers = sitting.not_under(sitting.pot.maxima, losers)
    if budget.exceeded and losers:  # 18.3, 18.5(e)
        awaited = [sitting.next_flexible_bid(bid) for bid in losers]
        if _interleave(sitting, awaited):  # 16.3(d)
            return
        sitting.remove(awaited)  # 18.4
        _close(sitting, losers, budget.over_mw)
    if minimum:  # 15.1(f)
        sitting.close()


def _interleave(sitting: Sitting, awaited: Sequence[Bid | None]) -> bool:
    """Rule 16.3. Either way the auction resumes just after the original bid: (g), (h)."""
    if None in awaited:
        return False
    wins, stack = sitting.pot.wins, sitting.stack
    while awaited:
        bids = sitting.take_cheapest()
        others = sitting.spared_by(sitting.maxima_exceeded(bids), bids)  # (f)
        removed = [bid for bid in bids if bid in awaited and bid not in others]  # 16.2(e)(x)
        if removed or (others and not sitting.fits(others)):  # (e)
            sitting.pot.wins, sitting.stack = wins, stack
            sitting.remove(removed)
            return False
        sitting.accept(others)  # (b), (c)
        awaited = [bid for bid in awaited if bid not in others]
    sitting.stack = stack
    return True  # (d)


def _close(sitting: Sitting, losers: Sequence[Bid], over_cap: bool) -> None:
    if over_cap:
        sitting.close()
    else:
        sitting.close_years(losers)


def maximum_auction(sitting: Sitting) -> None:
    while bids := sitting.take_cheapest():  # 17.1(a)
        if not sitting.fits(bids):  # 17.3, 17.4
            if len(bids) > 1:
                sitting.break_tie(bids)
            return
        sitting.accept(bids)  # 17.1(c)(i)
