"""When the time for reviews and appeals ends, across a timetable (regulations 31 to 33)."""

from datetime import datetime

from domain.cfd import errata
from domain.cfd.procedure import deadlines
from domain.cfd.procedure.disputes import next_steps
from domain.cfd.procedure.state import Entry, Period, Round, Timetable
from domain.editions import corrected


def by_the_timetable(round: Round, timetable: Timetable) -> datetime:
    """The scheduled Appeals Deadline Date, or the last day to ask for a review if nobody has."""
    reviewed = any(entry.review_requested for entry in timetable.live())
    period = Period.APPEALS if reviewed else Period.REVIEW_REQUESTS
    own = (next_steps(round, entry) for entry in timetable.live() if not entry.appealed)
    later = [step.due for steps in own for step in steps if step.optional and step.due]
    return max([deadlines.scheduled(round, timetable, period), *later])


def _keeps_to_the_timetable(round: Round, timetable: Timetable) -> bool:
    """Printed dates hold (reading 7), and so does the timetable until every notice is given."""
    printed = deadlines.printed_date(round, Period.REVIEW_REQUESTS)
    return bool(printed or timetable.undetermined or not any(timetable.live()))


@corrected(errata.EARLY_DETERMINATIONS)
def disputes_end(round: Round, timetable: Timetable) -> datetime:
    """When the final valuation is due (AR7 Rule 6.6; regulation 33(A1) and (1))."""
    if _keeps_to_the_timetable(round, timetable):
        return by_the_timetable(round, timetable)
    return max(_last_step(round, entry) for entry in timetable.live())


@corrected(errata.EARLY_DETERMINATIONS)
def last_appeal(round: Round, timetable: Timetable, now: datetime) -> datetime:
    """The Appeals Deadline Date, if everyone who can still ask for a review does so."""
    if _keeps_to_the_timetable(round, timetable):
        scheduled = deadlines.scheduled(round, timetable, Period.APPEALS)
        return max(scheduled, by_the_timetable(round, timetable))
    ends = []
    for entry in timetable.live():
        end = _last_step(round, entry)
        may_ask = _may_dispute(entry) and not entry.review_requested and now <= end
        ends.append(_after(round, entry, end, Period.REVIEWS, Period.APPEALS) if may_ask else end)
    return max(ends)


def review_requests_end(round: Round, timetable: Timetable) -> datetime | None:
    """The Non-Qualification Review Request Date. There is none if nobody may ask."""
    return max(
        (
            deadlines.following(round, entry, Period.REVIEW_REQUESTS, entry.determination.at)
            for entry in timetable.live()
            if entry.determination and _may_dispute(entry)
        ),
        default=None,
    )


def _may_dispute(entry: Entry) -> bool:
    return not (entry.determination is None or entry.determination.qualifying or entry.unreviewable)


def _last_step(round: Round, entry: Entry) -> datetime:
    """Its last notice, or the end of its time to challenge that (AR7 Rule 8.1).

    That time runs even for one that qualifies in AR1 and AR3: regulation 33(A1) dates from 2021.
    """
    assert entry.determination
    at_once = round.framework.rulebook == "ar7"
    if at_once and not _may_dispute(entry):
        return entry.determination.at
    if not entry.review_requested:
        return _after(round, entry, entry.determination.at, Period.REVIEW_REQUESTS)
    if not entry.review:
        return _after(round, entry, entry.review_requested, Period.REVIEWS, Period.APPEALS)
    if at_once and entry.review.qualifying:
        return entry.review.at
    return _after(round, entry, entry.review.at, Period.APPEALS)


def _after(round: Round, entry: Entry, start: datetime, *periods: Period) -> datetime:
    for period in periods:
        start = deadlines.following(round, entry, period, start)
    return start
