"""Every notice that a round's events imply, as plain data. This needs no key, and shows no bid."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from domain.cfd.procedure.actions import TimetableEvent, find_timetable
from domain.cfd.procedure.state import Round
from domain.events import Event, Record
from domain.parties import Role
from domain.procedure import State, evolve
from domain.working_days import LONDON
from projections.cfd.notices import (
    allocation,
    announcements,
    appeals,
    bids,
    budgets,
    outcomes,
    qualification,
    valuations,
)
from projections.cfd.notices.notice import (
    DELIVERY_BODY,
    SUPPLEMENTS,
    WRITERS,
    Addressee,
    Fact,
    Letter,
    Notice,
    Scene,
)

# Importing each module registers its writers.
__all__ = [
    "Notice",
    "NoticeWriter",
    "allocation",
    "announcements",
    "appeals",
    "bids",
    "budgets",
    "notices",
    "outcomes",
    "qualification",
    "renumbered",
    "valuations",
]


def notices(records: Iterable[Record]) -> list[Notice]:
    """In order. Each is worded as things stood when it was given, so later events change none."""
    writer = NoticeWriter()
    return [notice for record in records for notice in writer.given_by(record)]


class NoticeWriter:
    """It must be given every event, in order."""

    def __init__(self) -> None:
        self.state: State | None = None
        self._batch: list[Event] = []
        self._history: dict[type[Event], list[Event]] = defaultdict(list)

    def given_by(self, record: Record) -> list[Notice]:
        state = self.state = evolve(self.state, record)
        if record.batch == record.number:
            self._batch = []
        self._batch.append(record.event)
        self._history[type(record.event)].append(record.event)
        if not isinstance(state, Round):
            return []
        letters = enumerate(_letters(Scene(state, record, self._batch, self._history)), 1)
        return [_notice(state, record, place, *each) for place, each in letters]


def renumbered(own: Iterable[Notice]) -> Iterator[Notice]:
    """For one reader, since an event's number would count what rivals have done: 1, 2, 2-1, 3."""
    count = since = 0
    for notice in own:
        count, since = (count, since + 1) if notice.supplementary else (count + 1, 0)
        yield replace(notice, id=f"{count}-{since}" if since else str(count), event=0)


def _letters(scene: Scene) -> Iterator[tuple[Letter, bool]]:
    event = scene.record.event
    if write := WRITERS.get(type(event)):
        yield from ((letter, False) for letter in write(event, scene))
    for write in SUPPLEMENTS.get(type(event), ()):
        yield from ((letter, True) for letter in write(event, scene))


def _notice(
    round: Round, record: Record, place: int, letter: Letter, supplementary: bool
) -> Notice:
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
        supplementary=supplementary,
    )


def _sender(record: Record) -> Addressee:
    role = record.actor.role
    if role is Role.SYSTEM:
        return DELIVERY_BODY
    return Addressee(role, record.actor.organisation if role is Role.APPLICANT else None)
