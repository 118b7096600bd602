"""Every notice that a round's events imply, as plain data. This needs no key, and shows no bid."""

from collections.abc import Iterable

from domain.cfd.procedure.actions import TimetableEvent, find_timetable
from domain.cfd.procedure.state import Round
from domain.events import Event, Record
from domain.parties import Role
from domain.procedure import State, evolve
from domain.working_days import LONDON
from projections.cfd.notices import allocation, budgets, outcomes, qualification
from projections.cfd.notices.notice import (
    DELIVERY_BODY,
    WRITERS,
    Addressee,
    Fact,
    Letter,
    Notice,
    Scene,
)

# Importing each of the four modules registers its writers.
__all__ = ["Notice", "allocation", "budgets", "notices", "outcomes", "qualification"]


def notices(records: Iterable[Record]) -> list[Notice]:
    """In order. Each is worded as things stood when it was given, so later events change none."""
    found: list[Notice] = []
    state: State | None = None
    batch: list[Event] = []
    for record in records:
        state = evolve(state, record)
        if record.batch == record.number:
            batch = []
        batch.append(record.event)
        if isinstance(state, Round) and (write := WRITERS.get(type(record.event))):
            letters = enumerate(write(record.event, Scene(state, record, batch)), 1)
            found += (_notice(state, record, place, letter) for place, letter in letters)
    return found


def _notice(round: Round, record: Record, place: int, letter: Letter) -> Notice:
    entry, event, facts = letter.about, record.event, list(letter.facts)
    timetable = entry.timetable if entry else None
    if isinstance(event, TimetableEvent):
        timetable = find_timetable(round, event.timetable)
    if entry:
        terms = entry.application
        facts[:0] = [
            Fact("Application", entry.id),
            Fact("Applicant", terms.applicant),
            Fact("Project", terms.project),
            Fact("Technology", terms.technology),
        ]
    elif timetable and len(round.timetables) > 1:
        facts.insert(0, Fact("Timetable", timetable.name))
    return Notice(
        id=f"{record.number}-{place}",
        event=record.number,
        at=record.at.astimezone(LONDON),
        title=letter.title,
        rule=letter.rule or record.rule,
        sender=letter.sender or _sender(record),
        addressees=tuple(letter.to),
        public=letter.public,
        application=entry.id if entry else None,
        timetable=timetable.name if timetable else None,
        paragraphs=tuple(letter.paragraphs),
        facts=tuple(facts),
        tables=tuple(table for table in letter.tables if table.rows),
    )


def _sender(record: Record) -> Addressee:
    role = record.actor.role
    if role is Role.SYSTEM:
        return DELIVERY_BODY
    return Addressee(role, record.actor.organisation if role is Role.APPLICANT else None)
