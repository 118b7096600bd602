"""Put the engine's result and the reference's side by side."""

from fractions import Fraction
from math import floor

from tests.reference.outcomes import every_outcome


def awarded(allocation):
    return {a.application: (a.phases, Fraction(a.strike_price)) for a in allocation.awards}


def lawful_awards(case, start=None):
    """Each set of awards that the rules allow. A blended price is shown to a tenth of a penny."""
    for wins in every_outcome(case.framework.rulebook, *case[1:], start):
        yield {win.bid.application: (win.bid.phases, to_places(win.price, 3)) for win in wins}


def agrees(case, allocation):
    return awarded(allocation) in lawful_awards(case)


def to_places(number, places):
    return Fraction(floor(number * 10**places + Fraction(1, 2)), 10**places)
