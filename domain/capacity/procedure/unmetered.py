"""Committed CMUs that have no figures for a relevant settlement period (regulation 39(1)).

The month is settled without them, so that nobody else waits, and reconciled when they come.
"""

from collections import Counter
from datetime import date

from domain.capacity import errata
from domain.capacity.procedure.market_data import OutputsRecorded
from domain.capacity.procedure.state import Agenda, Market
from domain.capacity.years import delivery_year
from domain.editions import corrected
from domain.months import Month
from domain.working_days import cut_off, in_words


def _unmetered(state: Market, day: date) -> list[str]:
    year, register = delivery_year(day), state.register
    given = [(cmu, n) for cmu, on, n in state.year(year).outputs[Month.of(day)] if on == day]
    periods, counts = len({n for _, n in given}), Counter(cmu for cmu, _ in given)
    committed = {
        holding.cmu
        for each in register.in_force(year)
        for holding in register.holdings_of(each.agreement, year)
        if holding.days_within(day, day)
    }
    return sorted(cmu for cmu in committed if counts[cmu] < periods)


@corrected(errata.UNMETERED_CMUS, was="unmetered_agenda")
def agenda(state: Market) -> Agenda:
    for data in state.years.values():
        for day in (day for day, reached in data.stress_days.items() if reached == "adjusted"):
            period = state.periods.get(str(Month.of(day)))
            if not period or state.latest > cut_off(period.last_chance):
                continue
            if day not in state.unmetered:
                state.unmetered[day] = _unmetered(state, day)
            if cmus := state.unmetered[day]:
                more = f" and {len(cmus) - 5:,} more" if len(cmus) > 5 else ""
                what = f"Determine ALFCO and AE on {in_words(day)} for {', '.join(cmus[:5])}{more}"
                due = cut_off(state.working_day(period, 20))
                yield OutputsRecorded.duty(f"{day} unmetered", what, due)
