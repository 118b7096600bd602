"""What the actions of a round have in common: finding their application or their timetable."""

from collections.abc import Callable
from datetime import datetime
from typing import ClassVar

from pydantic import Field

from domain.cfd.procedure.state import Entry, Round, Stage, Timetable
from domain.events import Action, Context, Event, Record
from domain.parties import Party, Role
from domain.refusals import refuse, require
from domain.values import Name

APPLICANT = (Role.APPLICANT,)
AUDITOR = (Role.AUDITOR,)
AUTHORITY = (Role.AUTHORITY,)
DELIVERY_BODY = (Role.DELIVERY_BODY,)
SECRETARY_OF_STATE = (Role.SECRETARY_OF_STATE,)


class RoundAction(Action):
    scheme: ClassVar[str | None] = "cfd"


class ApplicationEvent(Event):
    application: Name = Field(description="The application's id.")

    def evolve(self, state: Round, record: Record) -> None:
        self.change(state.entries[self.application], record)

    def change(self, entry: Entry, record: Record) -> None:
        """What the event does to its application."""


class ApplicationAction(ApplicationEvent, RoundAction):
    def decide(self, state: Round, context: Context) -> str:
        entry = live_entry(state, self.application, context.actor, self.basis)
        return self.check(state, entry, context.now) or self.basis

    def check(self, round: Round, entry: Entry, now: datetime) -> str | None:
        """Refuse, or return the rule if it is other than `basis`."""
        raise NotImplementedError


class TimetableEvent(Event):
    timetable: Name | None = Field(None, description="Needed only if the round has several.")

    def evolve(self, state: Round, record: Record) -> None:
        self.change(state, find_timetable(state, self.timetable), record)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        """What the event does to its timetable."""


class TimetableAction(TimetableEvent, RoundAction):
    def decide(self, state: Round, context: Context) -> str:
        timetable = find_timetable(state, self.timetable)
        require_running(timetable)
        return self.check(state, timetable, context.now) or self.basis

    def check(self, round: Round, timetable: Timetable, now: datetime) -> str | None:
        """Refuse, or return the rule if it is other than `basis`."""
        raise NotImplementedError


def find_timetable(round: Round, name: str | None) -> Timetable:
    if name is None and len(round.timetables) == 1:
        return next(iter(round.timetables.values()))
    if name is None or name not in round.timetables:
        message = f"Name one of the round's timetables: {', '.join(round.timetables)}."
        raise refuse("unknown-timetable", "Regulation 4", message)
    return round.timetables[name]


def live_entry(round: Round, application: str, actor: Party, rule: str) -> Entry:
    """An applicant is told the same of a rival's application as of one that does not exist."""
    entry = round.entries.get(application)
    if entry is None or (
        actor.role is Role.APPLICANT and actor.organisation != entry.application.applicant
    ):
        raise refuse("unknown-application", rule, f"You have no application {application} here.")
    require(not entry.withdrawn, "withdrawn", rule, f"{application} has been withdrawn.")
    require_running(entry.timetable)
    return entry


def require_running(timetable: Timetable) -> None:
    message = "The round has been terminated."
    require(not timetable.terminated, "terminated", "Regulation 5", message)


def require_before(round: Round, timetable: Timetable, stage: Stage, rule: str) -> None:
    now = round.stage_of(timetable)
    message = f'This cannot be done once the round has reached the stage "{stage}".'
    require(list(Stage).index(now) < list(Stage).index(stage), "too-late", rule, message)


def only(timetable: Timetable, *kinds: type[Event]) -> Callable[[Event], bool]:
    """Whether an event is of one of those kinds, and is about that timetable."""

    def allowed(event: Event) -> bool:
        if isinstance(event, ApplicationEvent):
            return type(event) in kinds and event.application in timetable.entries
        about = isinstance(event, TimetableEvent) and event.timetable == timetable.name
        return about and type(event) in kinds

    return allowed
