"""Whom a stream's agenda calls for a message to: before a deadline, and once it is missed."""

from collections.abc import Iterator
from datetime import date, datetime, time
from functools import lru_cache

from domain.duties import Duty
from domain.procedure import State
from domain.schemes import SCHEMES
from domain.working_days import LONDON, Calendar, bank_holidays, london_date
from ledger.outbox import Message

WORKING_DAYS_AHEAD = (5, 1)
_MORNING = time(9)


def reminders(
    state: State, now: datetime, since: datetime
) -> tuple[list[Message], datetime | None]:
    """The messages that are called for now, and when the next reminder will be.

    One message covers all that an addressee has due at one time.
    """
    messages: list[Message] = []
    later: list[datetime] = []
    for duty in state.agenda():
        if not isinstance(duty, Duty) or duty.due is None or duty.due < since:
            continue
        if duty.id in state.overdue:
            messages += _escalation(state, duty)
        elif now < duty.due:
            times = _times(london_date(duty.due))
            later += (at for at in times.values() if now < at)
            if passed := [days for days, at in times.items() if at <= now]:
                reminder = Message(
                    kind="reminder",
                    role=duty.role,
                    organisation=duty.organisation,
                    due=duty.due,
                    working_days=min(passed),
                )
                messages.append(reminder)
    return messages, min(later, default=None)


def _escalation(state: State, duty: Duty) -> Iterator[Message]:
    yield Message(kind="overdue", role=duty.role, organisation=duty.organisation, due=duty.due)
    overseers = SCHEMES[state.scheme].overseers
    for overseer in [role for role in overseers if role is not duty.role][:1]:
        yield Message(kind="escalation", role=overseer, due=duty.due, late=duty.role)


@lru_cache(maxsize=4096)
def _times(day: date) -> dict[int, datetime]:
    """Any nation's holiday is left out, so that a reminder is early under every scheme's count."""
    calendar = Calendar(bank_holidays(("ENG", "SCT"), (day.year - 1, day.year)))
    return {
        days: datetime.combine(calendar.after(day, -days), _MORNING, LONDON)
        for days in WORKING_DAYS_AHEAD
    }
