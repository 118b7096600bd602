"""Whom a stream's agenda calls for a message to: before a deadline, and once it is missed."""

from collections.abc import Iterator
from datetime import date, datetime, time
from functools import lru_cache

from domain.duties import Duty
from domain.parties import Role
from domain.procedure import State
from domain.working_days import LONDON, Calendar, bank_holidays, london_date
from ledger.outbox import Message

WORKING_DAYS_AHEAD = (5, 1)
_MORNING = time(9)
# The law names nobody to be told. A missed duty goes to the first of these whose duty it was not.
_OVERSEERS = {
    "cfd": (Role.DELIVERY_BODY, Role.SECRETARY_OF_STATE),
    "capacity": (Role.SETTLEMENT_BODY, Role.AUTHORITY),
    "capfloor": (Role.AUTHORITY,),
}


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
    for overseer in [role for role in _OVERSEERS[state.scheme] if role is not duty.role][:1]:
        yield Message(kind="escalation", role=overseer, due=duty.due, late=duty.role)


@lru_cache(maxsize=4096)
def _times(day: date) -> dict[int, datetime]:
    """Any nation's holiday is left out, so that a reminder is early under every scheme's count."""
    calendar = Calendar(bank_holidays(("ENG", "SCT"), (day.year - 1, day.year)))
    return {
        days: datetime.combine(calendar.after(day, -days), _MORNING, LONDON)
        for days in WORKING_DAYS_AHEAD
    }
