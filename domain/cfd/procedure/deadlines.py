"""A round's deadlines.

None is stored. Each is worked out from the calendar and the extensions as they now stand, so an
extension or a new bank holiday moves everything that depends on it.
"""

from datetime import date, datetime, time, timedelta

from domain.cfd import errata
from domain.cfd.procedure.state import Entry, Period, Round, Timetable, Window
from domain.editions import corrected
from domain.working_days import LONDON, cut_off, end_of, london_date, start_of
from domain.years import add_months

_NOON = time(12)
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


@corrected(errata.NOTICE_ON_A_CLOSED_DAY)
def given_on(round: Round, moment: datetime) -> date:
    """The day from which a notice counts (Schedule 2, paragraph 3; AR7 Rule 27.2)."""
    return round.calendar.day_of(moment)


@corrected(errata.LAST_DAY_CLOSED)
def last_to_give(round: Round, day: date) -> datetime:
    """The last moment for a notice that must count as given by `day` (Schedule 2, paragraph 3)."""
    return end_of(day if round.calendar.is_working_day(day) else round.calendar.after(day, -1))


def court_appeal(round: Round, decided: datetime) -> datetime:
    """Regulation 47 counts calendar days."""
    return end_of(given_on(round, decided) + timedelta(round.framework.periods.court_appeal_days))


def bids_open(window: Window) -> datetime:
    return start_of(window.opens) if window.opens else window.noticed


def bids_close(round: Round, timetable: Timetable, window: Window) -> datetime:
    return _extended(round, window.closes, timetable.extensions[Period.BIDS])


@corrected(errata.WITHDRAWAL)
def withdrawal(round: Round, entry: Entry) -> datetime | None:
    """Once applications have closed, the end of the time to withdraw, if it is running.

    AR7 allows it on the Submission Closing Date (Rule 15.1), and AR1 and AR3 only before (13.1).
    An application whose own bidding has closed, or that has been in a run, has no more time.
    """
    timetable, technology = entry.timetable, entry.application.technology
    if not ((process := timetable.process) and process.window and process.bidding):
        return None
    if technology not in process.invited_now and (technology in process.invited or process.kept):
        return None
    closes = bids_close(round, timetable, process.window)
    return closes if round.framework.rulebook == "ar7" else round.calendar.deadline(closes, -1)


def opening_of_bids(round: Round, close_recorded: datetime) -> datetime:
    """Noon on the next Working Day, which leaves time to extend after a failure (AR7 Rule 29).

    It is no legal period. It runs from the record of the close, which an outage may have delayed.
    """
    return datetime.combine(round.calendar.after(london_date(close_recorded), 1), _NOON, LONDON)


def declaration(round: Round, timetable: Timetable, window: Window) -> datetime:
    """The Working Day before the Submission Closing Date (AR7 Rule 15.4)."""
    return round.calendar.deadline(bids_close(round, timetable, window), -1)


def months_after(round: Round, start: datetime, months: int) -> datetime:
    return end_of(add_months(given_on(round, start), months))


def _variation_noticed(timetable: Timetable) -> datetime | None:
    return timetable.variation.noticed if timetable.variation else None


def delay_period(round: Round, timetable: Timetable) -> datetime:
    """After this, only a full re-run is allowed (regulation 40; AR7 Rule 23.1).

    A full re-run with no variation notice starts it again, or none could ever end (reading 24).
    """
    start = _variation_noticed(timetable) or timetable.restarted or applications_close(round)
    end = months_after(round, start, round.framework.periods.delay_period_months)
    return last_to_give(round, end.date())


@corrected(errata.ONLY_A_FULL_RERUN)
def only_in_full(round: Round, timetable: Timetable, now: datetime) -> bool:
    """Whether it is too late for any re-run but that of regulation 40(2)."""
    return now > delay_period(round, timetable)


def dates_stand_until(round: Round, timetable: Timetable) -> datetime:
    """After this, Target Dates may be put back (regulations 34(1) and 51(4))."""
    start = _variation_noticed(timetable) or applications_close(round)
    return months_after(round, start, round.framework.periods.variation_after_months)
