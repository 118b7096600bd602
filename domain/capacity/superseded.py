"""What each erratum replaced, for markets that still follow an earlier edition.

None of this is the law. Each function stands in for its namesake that is marked `corrected`, and
must never change: stored markets are audited by it.
"""

from collections import Counter
from datetime import date

from domain.capacity.procedure.state import Agenda, Market
from domain.capacity.years import days_between


def _first_day_to_show(state: Market, cmu: str, year: int) -> date:
    return date(year + 1, 5, 1)


def _days_qualified(state: Market, year: int, cmu: str) -> Counter[str]:
    days: Counter[str] = Counter()
    for person, first, last in state.year(year).qualified[cmu]:
        days[person] += days_between(first, last)
    return days


def unmetered_agenda(state: Market) -> Agenda:
    return iter(())
