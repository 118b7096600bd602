"""Clear a whole round by the second opinion, for each way in which its draws could fall."""

from functools import cache

from projections.cfd.second_opinion.pot import Pot
from projections.cfd.second_opinion.process import assess, hold
from projections.cfd.second_opinion.schedule import Schedule
from projections.cfd.second_opinion.winners import Win
from strikebook.files.cfd.frameworks import load_framework


@cache
def schedule(name):
    return Schedule(load_framework(name))


class OneByOne:
    """`Winners` without its short cut: every winner is valued afresh whenever a limit is tested."""

    effort = 0

    def __init__(self, wins=()):
        self.wins = list(wins)

    def __iter__(self):
        return iter(self.wins)

    @property
    def applications(self):
        return {win.bid.application for win in self}

    def adding(self, wins, price=lambda win: win.price):
        return OneByOne(Win(win.bid, price(win), win.auction) for win in (*self, *wins))

    def mw(self, limit):
        return sum(win.bid.mw for win in self if limit.covers(win.bid))

    def pounds(self, limit, year):
        return sum(win.bid.budget_impact(win.price, year) for win in self if limit.covers(win.bid))


def clear(framework, budget, applications, bids, draw=lambda best: best[0], start=None):
    """Every `Win` under "ar1", "ar3" or "ar7". `draw` picks one of the best combinations."""
    applications, wins = list(applications), []
    for notice in budget.pots:
        pot = Pot(schedule(framework), budget, notice)
        pot.wins = start or pot.wins
        hold(pot, assess(pot, applications), applications, bids, lambda tie: draw(tie.best()))
        wins += pot.wins
    return wins


def every_outcome(framework, budget, applications, bids, start=None):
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

        yield clear(framework, budget, applications, bids, draw, start)
