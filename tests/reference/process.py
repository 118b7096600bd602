"""The Allocation Process: which auctions are held, and in what order (AR7 Rule 10; 9 before)."""

from fractions import Fraction

from tests.reference import ar1, ar3, ar7
from tests.reference.schedule import schedule
from tests.reference.sitting import Limit, Pot, Sitting, Win

RULEBOOKS = {"ar1": ar1, "ar3": ar3, "ar7": ar7}


def clear(framework, budget, applications, bids, draw=lambda best: best[0]):
    """Every `Win` under "ar1", "ar3" or "ar7". `draw` picks one of the best combinations."""
    tables, wins = schedule(framework), []
    for notice in budget.pots:
        pot = _pot(tables, notice, Fraction(budget.price_factor), draw)
        own = [each for each in applications if each.technology in pot.limit.technologies]
        originals = [tables.bid(each, each.phases) for each in own]
        sealed = [
            tables.bid(each, bid.phases, bid.strike_price)
            for each in own
            for bid in bids.get(each.id, ())
        ]
        defaults = [bid for bid in originals if not bids.get(bid.application)]
        _allocate(pot, originals, sealed + defaults)
        wins += pot.wins
    return wins


def every_outcome(framework, budget, applications, bids):
    """The winners for each way in which the draws could fall."""
    scripts = [[]]
    while scripts:
        script, made = scripts.pop(), []

        def draw(best, script=script, made=made):
            if len(made) < len(script):
                made.append(script[len(made)])
            else:
                scripts.extend([*made, other] for other in range(1, len(best)))
                made.append(0)
            return best[made[-1]]

        yield clear(framework, budget, applications, bids, draw)


def _pot(tables, notice, factor, draw):
    technologies = notice.technologies or tuple(tables.technologies)
    valued = [year for technology in technologies for year in tables.budget_years(technology)]
    years = list(range(min(valued), max(valued) + 1))  # reading 1
    by_year = notice.budget_gbp if isinstance(notice.budget_gbp, dict) else {}
    final_year = min(years[-1], max(by_year, default=years[-1]))  # unless the notice ends sooner

    def limit(stated):
        pounds = stated.budget_gbp
        if pounds is not None:
            table = pounds if isinstance(pounds, dict) else dict.fromkeys(years, pounds)
            pounds = {year: Fraction(table.get(year, 0)) * factor for year in years}
        mw = None if stated.capacity_mw is None else Fraction(stated.capacity_mw)
        return Limit(frozenset(stated.technologies or technologies), pounds, mw, stated.soft)

    minima, maxima = list(map(limit, notice.minima)), list(map(limit, notice.maxima))
    return Pot(tables, limit(notice), minima, maxima, years, final_year, draw, [])


def _allocate(pot, originals, bids):
    rules = RULEBOOKS[pot.schedule.name]
    everyone = [Win(bid, bid.cap, None) for bid in originals]
    if not pot.standing(pot.limit, everyone).exceeded:  # 10.3(a)
        exceeded = [each for each in pot.maxima if pot.standing(each, everyone).exceeded]
        pot.wins = [win for win in everyone if pot.maximum_of(win.bid) not in exceeded]
        for maximum in exceeded:  # 10.6(c)
            rules.maximum_auction(Sitting(pot, maximum, bids))
        return
    contested = [minimum for minimum in pot.minima if not _award_unfilled(pot, minimum, everyone)]
    for minimum in contested:  # 10.5(b), (c); 17.1, 17.2
        rules.minimum_auction(Sitting(pot, minimum, bids))
    won_at_auction = any(win.auction for win in pot.wins)
    if rules is ar7 and won_at_auction and pot.standing(pot.limit, pot.wins).full:
        return  # 18.7
    rules.pot_auction(Sitting(pot, pot.limit, bids))


def _award_unfilled(pot, minimum, everyone):
    """Rule 10.5(a)."""
    wins = pot.wins + [win for win in everyone if minimum.covers(win.bid) and win not in pot.wins]
    if any(pot.standing(limit, wins).exceeded for limit in (minimum, pot.limit, *pot.maxima)):
        return False
    pot.wins = wins
    return True
