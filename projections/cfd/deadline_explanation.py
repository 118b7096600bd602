"""How one of a round's deadlines was counted."""

from datetime import date, datetime
from typing import NamedTuple

from domain.cfd.procedure import deadlines
from domain.cfd.procedure.extensions import BankHolidayDeclared, DeadlineExtended
from domain.cfd.procedure.sealed_bids import concludes_at_the_close
from domain.cfd.procedure.state import Entry, Period, Round, Timetable
from domain.events import Event
from domain.refusals import Unusable
from domain.working_days import LONDON, cut_off, in_words, london_date
from projections.cfd.bidding_windows import own_window, round_at
from projections.cfd.event_sentences import SENTENCES
from projections.cfd.unsealing import round_of
from projections.inquiry import Inquiry
from projections.log import sentence
from projections.reports import Explanation, Reason, Table
from projections.working_day_count import day_by_day


class _Count(NamedTuple):
    rule: str
    text: str
    start: datetime
    working_days: int
    """Before any extension."""
    due: datetime


def explain_deadline(inquiry: Inquiry, name: str, entry: Entry | None) -> Explanation:
    """With an application, a period that runs from that application's own notice."""
    round = round_of(inquiry)
    if name not in list(Period):
        raise Unusable(f'There is no deadline called "{name}". Choose from {", ".join(Period)}.')
    period, timetables = Period(name), [entry.timetable] if entry else [*round.timetables.values()]
    if period is Period.APPLICATIONS:
        timetables = timetables[:1]
    if len(timetables) > 1:
        raise Unusable("The round has several timetables. Name an application, to use its own.")
    span = range(1, len(inquiry.records) + 1)
    if period is Period.BIDS:
        span = own_window(inquiry, timetables[0], entry)
        if span.stop <= len(inquiry.records):
            round = round_at(inquiry, span.stop - 1)
    count = _count(round, round.timetables[timetables[0].name], period, entry)
    events = [record.event for record in inquiry.records]
    names = {each.day: each.name for each in events if isinstance(each, BankHolidayDeclared)}
    days = list(day_by_day(round.calendar, count.start, count.due, count.working_days, names))
    upsets = [
        Reason(each.rule, sentence(each.event, SENTENCES), each.at.astimezone(LONDON))
        for each in inquiry.records
        if _moves(each.event, timetables[0], period, count.due.date())
        and (each.number in span or isinstance(each.event, BankHolidayDeclared))
    ]
    off = sum(not round.calendar.is_working_day(each.day) for each in days)
    text = (
        f"Weekends and bank holidays do not count ({off} here), and a Working Day ends at 17:00 "
        "London time. Something received at exactly 17:00 is in time."
    )
    time = Reason(round.framework.cite("time"), text, reading=7)
    if period is Period.BIDS and not concludes_at_the_close(round):
        text = (
            "No bid is opened before noon on the Working Day after the close is recorded. Until "
            "then the Delivery Body may extend this deadline, even if it has passed."
        )
        upsets.append(Reason(round.framework.cite("extension"), text))
    return Explanation(
        f"The deadline for {period} is {in_words(count.due)}.",
        [Reason(count.rule, count.text), *upsets, time],
        [Table("days", "Day by day", days)],
    )


def _moves(event: Event, timetable: Timetable, period: Period, due: date) -> bool:
    if isinstance(event, BankHolidayDeclared):
        return event.day <= due
    if not isinstance(event, DeadlineExtended):
        return False
    so_far = [period] if period is Period.BIDS else list(Period)[: list(Period).index(period) + 1]
    own = event.period is Period.APPLICATIONS or event.timetable in (None, timetable.name)
    return own and event.period in so_far


def _count(round: Round, timetable: Timetable, period: Period, entry: Entry | None) -> _Count:
    if period is Period.APPLICATIONS:
        due = deadlines.applications_close(round)
        return _stated("Regulation 4", "The round's notice", round.applications_close, due)
    if period is Period.BIDS:
        if not (timetable.process and (window := timetable.process.window)):
            raise Unusable("Bids had no deadline yet: no Notice of Auction had been given.")
        rule = round.framework.cite("notice of auction")
        due = deadlines.bids_close(round, timetable, window)
        return _stated(rule, "The Notice of Auction", window.closes, due)
    rule = "Regulation 19" if period is Period.DETERMINATIONS else round.framework.cite("reviews")
    due, before = deadlines.scheduled(round, timetable, period), _before(period)
    start, what = _scheduled(round, timetable, before), f"the deadline for {before}"
    printed = deadlines.printed_date(round, period)
    if entry and (own := _own_start(entry, period)) and not (printed and own[0] <= start):
        (start, what), due = own, deadlines.following(round, entry, period, own[0])
    elif printed:
        return _stated(rule, "The framework", printed, due)
    days = deadlines.working_days_in(round, timetable, period) - timetable.extensions[period]
    text = f"The period is {days} Working Days from {what}, at {in_words(start)}."
    if (given := round.calendar.day_of(start)) != london_date(start):
        text += f" That is outside a Working Day, so it counts as {in_words(given)}."
    return _Count(rule, text, start, days, due)


def _stated(rule: str, source: str, day: date, due: datetime) -> _Count:
    return _Count(rule, f"{source} states {in_words(day)}.", cut_off(day), 0, due)


def _before(period: Period) -> Period:
    return list(Period)[list(Period).index(period) - 1]


def _scheduled(round: Round, timetable: Timetable, period: Period) -> datetime:
    if period is Period.APPLICATIONS:
        return deadlines.applications_close(round)
    return deadlines.scheduled(round, timetable, period)


def _own_start(entry: Entry, period: Period) -> tuple[datetime, str] | None:
    if period is Period.REVIEW_REQUESTS and entry.determination:
        return entry.determination.at, f"the determination of {entry.id}"
    if period is Period.REVIEWS and entry.review_requested:
        return entry.review_requested, f"the request for a review of {entry.id}"
    if period is Period.APPEALS and entry.review:
        return entry.review.at, f"the review of {entry.id}"
    return None
