"""A round's deadlines.

None is stored. Each is worked out from the calendar and the extensions as they now stand, so an
extension or a new bank holiday moves everything that depends on it.
"""

from datetime import date, datetime, timedelta

from domain.cfd.procedure.state import Entry, Period, Round, Timetable, Window
from domain.working_days import cut_off, end_of, london_date, start_of
from domain.years import add_months

_BEFORE = {
    Period.REVIEW_REQUESTS: Period.DETERMINATIONS,
    Period.REVIEWS: Period.REVIEW_REQUESTS,
    Period.APPEALS: Period.REVIEWS,
}
_FIELDS = {
    Period.DETERMINATIONS: "determination",
    Period.REVIEW_REQUESTS: "review_request",
    Period.REVIEWS: "review",
    Period.APPEALS: "appeal",
}


def _extended(round: Round, day: date, working_days: int) -> datetime:
    return cut_off(round.calendar.after(round.calendar.on_or_after(day), working_days))


def applications_open(round: Round) -> datetime:
    return start_of(round.applications_open)


def applications_close(round: Round) -> datetime:
    return _extended(round, round.applications_close, round.extension)


def working_days_in(round: Round, timetable: Timetable, period: Period) -> int:
    days: int = getattr(round.framework.periods, _FIELDS[period])
    return days + timetable.extensions[period]


def printed_date(round: Round, period: Period) -> date | None:
    """The date that the framework prints, if this is the round for which it was printed."""
    printed = round.framework.printed_dates
    if printed is None or printed.applications_close != round.applications_close:
        return None
    return getattr(printed, _FIELDS[period], None)


def scheduled(round: Round, timetable: Timetable, period: Period) -> datetime:
    """When a qualification period ends if everyone takes all of their time."""
    if printed := printed_date(round, period):
        so_far = list(Period)[: list(Period).index(period) + 1]
        days = round.extension + sum(timetable.extensions[each] for each in so_far)
        return _extended(round, printed, days)
    before = _BEFORE.get(period)
    start = scheduled(round, timetable, before) if before else applications_close(round)
    return round.calendar.deadline(start, working_days_in(round, timetable, period))


def following(round: Round, entry: Entry, period: Period, start: datetime) -> datetime:
    """When a period that runs from one application's notice ends (Rule 8.1).

    A printed date holds (reading 7), unless the step before it came late.
    """
    timetable = entry.timetable
    if printed_date(round, period) and start <= scheduled(round, timetable, _BEFORE[period]):
        return scheduled(round, timetable, period)
    return round.calendar.deadline(start, working_days_in(round, timetable, period))


def court_appeal(round: Round, decided: datetime) -> datetime:
    """Regulation 47 counts calendar days."""
    return end_of(london_date(decided) + timedelta(round.framework.periods.court_appeal_days))


def bids_open(window: Window) -> datetime:
    return start_of(window.opens) if window.opens else window.noticed


def bids_close(round: Round, timetable: Timetable, window: Window) -> datetime:
    return _extended(round, window.closes, timetable.extensions[Period.BIDS])


def declaration(round: Round, timetable: Timetable, window: Window) -> datetime:
    """The Working Day before the Submission Closing Date (AR7 Rule 15.4)."""
    return round.calendar.deadline(bids_close(round, timetable, window), -1)


def months_after(start: datetime, months: int) -> datetime:
    return end_of(add_months(london_date(start), months))


def _delay_starts(round: Round, timetable: Timetable) -> datetime:
    noticed = timetable.variation.noticed if timetable.variation else None
    return noticed or applications_close(round)


def delay_period(round: Round, timetable: Timetable) -> datetime:
    """After this, only a full re-run is allowed (regulation 40; AR7 Rule 23.1)."""
    months = round.framework.periods.delay_period_months
    return months_after(_delay_starts(round, timetable), months)


def dates_stand_until(round: Round, timetable: Timetable) -> datetime:
    """After this, Target Dates may be put back (regulations 34(1) and 51(4))."""
    months = round.framework.periods.variation_after_months
    return months_after(_delay_starts(round, timetable), months)
