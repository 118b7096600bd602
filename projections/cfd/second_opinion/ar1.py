"""AR1 Rules 15 to 18, clause by clause."""

from collections.abc import Sequence

from projections.cfd.second_opinion.schedule import Bid
from projections.cfd.second_opinion.sitting import Sitting


def minimum_auction(sitting: Sitting) -> None:
    pot, minimum = sitting.pot.limit, sitting.minimum
    sitting.strike_out(pot, minimum)  # 15.1(i)
    while bids := sitting.take_cheapest():  # 15.1(ii)
        if sitting.fits(bids):  # 15.1(iii)(b)(I)
            sitting.accept(bids)
            continue
        budget = sitting.against(pot, bids)
        closes = sitting.against(minimum, bids).exceeded or budget.over_mw
        losers = _losers(sitting, bids)  # 15.1(iv)
        if not (closes or budget.exceeded):  # reading 8
            continue
        _flexible_bids(sitting, losers)  # 15.1(viii), (ix)
        sitting.close_years(losers)  # 15.1(vii), (x)
        if closes:  # 15.1(vi), (x)
            sitting.close()


def pot_auction(sitting: Sitting) -> None:
    pot = sitting.pot.limit
    sitting.strike_out(pot)  # 16.1(i)
    while bids := sitting.take_cheapest():  # 16.1(ii), (x)
        if sitting.fits(bids):  # 16.1(iii)(b)(III)(A)
            sitting.accept(bids)
            continue
        maxima, over_cap = sitting.maxima_exceeded(bids), sitting.against(pot, bids).over_mw
        losers = _losers(sitting, bids)  # 16.1(iv)
        _flexible_bids(sitting, losers)  # 16.1(vii), (viii)
        sitting.close_maxima(maxima)  # 16.1(iii)(a)(I); reading 17
        others = sitting.not_under(maxima, losers)
        sitting.close_years(others)  # 16.1(ix)
        if others and over_cap:
            sitting.close()


def maximum_auction(sitting: Sitting) -> None:
    while bids := sitting.take_cheapest():  # 17.1(i)
        if not sitting.fits(bids):  # 17.1(iv), (vi) to (ix)
            _flexible_bids(sitting, _losers(sitting, bids))
            return
        sitting.accept(bids)  # 17.1(iii)(a)


def _losers(sitting: Sitting, bids: Sequence[Bid]) -> Sequence[Bid]:
    return sitting.break_tie(bids) if len(bids) > 1 else bids


def _flexible_bids(sitting: Sitting, losers: Sequence[Bid]) -> None:
    for bid in sitting.flexible_bids_below_every_rival(losers):
        if sitting.fits([bid]):
            sitting.accept([bid])
