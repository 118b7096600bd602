"""A stream's state, its agenda, and the two ways in which it moves on.

The ledger and the audit both go through `decide` and `work_due`, so what is checked afterwards
is exactly what was applied at the time.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, ClassVar, NamedTuple

from pydantic import AwareDatetime, Field

from domain import editions
from domain.duties import WHOLE, Duty
from domain.events import Action, Context, Decision, Event, Opening, Record
from domain.parties import Role
from domain.refusals import Overtaken, Refusal, Refused, Unusable, require
from domain.signers import Signers, require_independent
from domain.values import added_later
from domain.witness_keys import Wanted, WitnessKey, WitnessKeys
from domain.working_days import exactly

LANDING_TIME = timedelta(minutes=2)
"""How long a command that was received in time has to reach the ledger before anything closes."""

HELD_UP = "held-up"
"""The code of a refusal that the system's own delay caused."""

Work = Callable[[Context], Iterable[Decision]]


@dataclass(frozen=True)
class Task:
    """Something that the system does once its time has come."""

    description: str
    due: datetime
    work: Work
    matter: str = WHOLE
    rule: str = field(kw_only=True)
    watches: Duty | None = None
    """The duty that it would record as overdue."""
    may_yield: Callable[[Event], bool] = lambda _: False
    """If the work needs sealing keys: all that a witness without them can hold its events to."""


@dataclass(kw_only=True)
class State(ABC):
    scheme: ClassVar[str]
    ENROLLING: ClassVar[Mapping[Role, str]] = {}
    """In a signed stream, the verb by which a newcomer in each role binds its first key."""
    name: str
    rehearsal: bool
    latest: datetime
    """The time of the last event."""
    edition: int = 0
    """The edition of the rules in force, which the first event sets."""
    overdue: set[str] = field(default_factory=set)
    public_keys: dict[str, str] = field(default_factory=dict)
    commitments: dict[str, str] = field(default_factory=dict)
    destroyed_keys: set[str] = field(default_factory=set)
    signers: Signers | None = None
    """None unless the stream is signed."""
    witness_keys: WitnessKeys = field(default_factory=WitnessKeys)

    @property
    @abstractmethod
    def stage(self) -> str: ...

    @abstractmethod
    def agenda(self) -> Iterable[Duty | Task]:
        """All that is waiting. Of tasks that are due together, the first listed is done first."""

    @abstractmethod
    def matters(self) -> dict[str, str]:
        """The stage of each matter that is still open. Each has a workflow."""

    @abstractmethod
    def audit_keys(self) -> set[str]:
        """The keys that the Auditor may be given. Any other is still sealed from everyone."""

    def witness_keys_wanted(self) -> list[Wanted]:
        """The keys for bids that the Auditor has yet to publish."""
        return []

    def witness_key_wanted(self, name: str) -> datetime | None:
        """The `until` of one of them, found without a search."""
        return None

    def witness_keys_due(self) -> list[WitnessKey]:
        """The keys that the Auditor has yet to release, and must."""
        return []

    def run_in_hand(self) -> str | None:
        """Any calculation that has begun and is not yet final, in words."""
        return None

    def hold_up(self, refused: "CommandRefused", record: Record) -> None:  # noqa: B027
        """Where the law gives a power to extend, a scheme makes it a duty to consider that."""

    def note_refusal(self, refused: "CommandRefused") -> None:  # noqa: B027
        """For a scheme that must remember something of what was attempted."""

    def adopt(self, edition: int) -> None:
        if edition > editions.NEWEST_EDITION:
            message = f"{self.name} follows edition {edition} of the rules. Upgrade Strikebook."
            raise Unusable(message)
        self.edition = edition


class CommandRefused(Event):
    kind = "command-refused"
    verb: str
    refusals: tuple[Refusal, ...]
    attempted: str | None = None
    """The kind of event that was proposed, with its `attempt`. Bids in it are sealed."""
    attempt: dict[str, Any] | None = None
    attempt_version: int = added_later(1)
    """The version of that kind of event, so that the attempt can be upcast as the event is."""

    @property
    def held_up(self) -> bool:
        return any(each.code == HELD_UP for each in self.refusals)

    def evolve(self, state: State, record: Record) -> None:
        state.note_refusal(self)
        if self.held_up:
            state.hold_up(self, record)


class DutyOverdue(Event):
    kind = "duty-overdue"
    WORDING = ("description",)
    duty: str
    role: Role
    description: str
    due: AwareDatetime

    def evolve(self, state: State, record: Record) -> None:
        state.overdue.add(self.duty)


class ClockMoved(Action):
    """Move a rehearsal's clock forward."""

    kind = "clock-moved"
    verb, roles, basis = "move-clock", (Role.SYSTEM,), "Rehearsal"
    to: AwareDatetime

    def decide(self, state: State, context: Context) -> str:
        require(state.rehearsal, "live-clock", self.basis, "Only a rehearsal's clock can move.")
        return self.basis


class Adoption(Action):
    """Each scheme has one, for the body that is responsible for it."""

    verb, basis = "adopt-edition", "Editions of the rules"
    edition: int = Field(ge=1, description="`strikebook errata` lists what each corrects.")

    def prepare(self, state: State, context: Context) -> "Adoption":
        """Checked here, since a later release that knows the edition would decide otherwise."""
        self.require_role(context.actor)
        message = f"The newest edition that this release knows is {editions.NEWEST_EDITION}."
        require(self.edition <= editions.NEWEST_EDITION, "unknown-edition", self.basis, message)
        return self

    def decide(self, state: State, context: Context) -> str:
        message = f"Edition {state.edition} is in force. Only a later one can be adopted."
        require(self.edition > state.edition, "not-later", self.basis, message)
        run = state.run_in_hand()
        message = f"The rules cannot change while {run} is in hand."
        require(run is None, "run-in-hand", self.basis, message)
        return self.basis

    def evolve(self, state: State, record: Record) -> None:
        state.adopt(self.edition)


class KeyIssued(Event):
    kind = "key-issued"
    name: str
    public_key: str

    def evolve(self, state: State, record: Record) -> None:
        state.public_keys[self.name] = self.public_key


class SecretCommitted(Event):
    kind = "secret-committed"
    name: str
    sha256: str

    def evolve(self, state: State, record: Record) -> None:
        state.commitments[self.name] = self.sha256


class KeyDestroyed(Event):
    kind = "key-destroyed"
    name: str

    def evolve(self, state: State, record: Record) -> None:
        state.destroyed_keys.add(self.name)


def evolve(state: State | None, record: Record) -> State:
    if state is None:
        if not isinstance(record.event, Opening):
            raise ValueError(f"A stream cannot start with {record.event.kind}.")
        state = record.event.begin(record)
        assert state
        state.adopt(record.event.edition)
        if record.event.signers:
            state.signers = Signers.starting_with(record.event.signers)
    else:
        record.event.evolve(state, record)
        state.latest = record.at
    if record.signed and state.signers:
        state.signers.count(record.signed.statement)
    return state


def decide(state: State | None, action: Action, context: Context) -> Decision:
    action.require_role(context.actor)
    if isinstance(action, Opening):
        require(state is None, "already-open", action.basis, "That id is taken. Choose another.")
        if action.signers:
            require_independent(action.signers, action.bodies or (context.actor.role, Role.AUDITOR))
    try:
        return Decision(action, action.decide(state, context))
    except Refused as refused:
        if not (context.arrived and was_in_time(state, action, context, context.arrived)):
            raise
        message = (
            f"It arrived in time, at {exactly(context.arrived)}, but was held up inside the "
            "system for too long to be recorded. That is not the sender's fault."
        )
        held_up = Refusal(code=HELD_UP, rule=refused.refusals[0].rule, message=message)
        raise Refused(held_up, *refused.refusals) from None


def was_in_time(state: State | None, action: Action, context: Context, arrived: datetime) -> bool:
    try:
        action.decide(state, replace(context, now=arrived))
    except Refused as refused:
        return isinstance(refused, Overtaken)
    return True


class Agenda(NamedTuple):
    duties: Sequence[Duty]
    tasks: Sequence[Task]
    """The earliest first."""


def agenda_of(state: State) -> Agenda:
    waiting = list(state.agenda())
    return Agenda([each for each in waiting if isinstance(each, Duty)], _tasks(state, waiting))


def tasks(state: State) -> list[Task]:
    """The system's work, the earliest first. A person's missed duty is only recorded."""
    return _tasks(state, list(state.agenda()))


def _tasks(state: State, agenda: list[Duty | Task]) -> list[Task]:
    duties = [
        each
        for each in agenda
        if isinstance(each, Duty) and not each.optional and each.id not in state.overdue
    ]

    def record_overdue(context: Context) -> Iterable[Decision]:
        for duty in duties:
            if duty.due and duty.due + LANDING_TIME <= context.now:
                missed = DutyOverdue(
                    duty=duty.id, role=duty.role, description=duty.description, due=duty.due
                )
                yield Decision(missed, duty.rule)

    watches = [
        Task(
            "Record what is overdue",
            duty.due + LANDING_TIME,
            record_overdue,
            duty.matter,
            duty,
            rule=duty.rule,
        )
        for duty in duties
        if duty.due
    ]
    found = [each for each in agenda if isinstance(each, Task)] + watches
    return sorted(found, key=lambda task: task.due)


def work_due(state: State, context: Context) -> list[Decision]:
    """The events of the earliest task, if its time has come."""
    waiting = tasks(state)
    return list(waiting[0].work(context)) if waiting and waiting[0].due <= context.now else []
