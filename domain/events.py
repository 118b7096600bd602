"""What every scheme is made of: events, the actions that propose them, and their records.

An event class holds one legal act whole: what is recorded, who may do it and when (`decide`),
and what it changes (`evolve`).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, ClassVar, NamedTuple

from pydantic import Field, JsonValue

from domain import editions
from domain.duties import WHOLE, Duty
from domain.parties import Party, Role
from domain.refusals import refuse
from domain.statements import PartyKey, Signed
from domain.values import Frozen, added_later
from domain.vault import Vault
from domain.working_days import london_date

EVENTS: dict[str, type["Event"]] = {}
"""Every event class that has been imported, by its stored name."""


class Event(Frozen):
    kind: ClassVar[str]
    """The stored name, such as "cfd.application-submitted". It never changes."""
    version: ClassVar[int] = 1

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "kind" in vars(cls) and EVENTS.setdefault(cls.kind, cls) is not cls:
            raise TypeError(f"Two events are called {cls.kind}.")

    @classmethod
    def upcast(cls, version: int, data: Mapping[str, Any]) -> Mapping[str, Any]:
        """Bring the data of an earlier version up to this one."""
        return data

    def evolve(self, state: Any, record: "Record") -> None:
        """Change the state. This never refuses: the event has already happened."""


@dataclass(frozen=True, slots=True)
class Record:
    """An event in its place in a stream."""

    stream: str
    number: int
    batch: int
    """The number of the first event that the same command caused."""
    at: datetime
    received_at: datetime
    """What a deadline is tested against: when the command arrived, unless it was held up."""
    actor: Party
    rule: str
    key: str
    """A hash of the idempotency key."""
    digest: str
    """A keyed hash of the command, which shows whether a retry is the same."""
    rehearsal_offset: int | None
    """Microseconds between real time and a rehearsal's clock. None on a live stream."""
    event: Event
    arrived_at: datetime | None = None
    """When it truly arrived, if it was then held up for so long that `received_at` is later."""
    signed: Signed | None = None
    """Its party's signature, in a signed stream."""

    @property
    def received_on(self) -> date:
        """The date in London, whether or not it is a Working Day."""
        return london_date(self.received_at)


@dataclass(frozen=True)
class Context:
    """All that a decision may know beside the state."""

    actor: Party
    now: datetime
    vault: Vault
    ledger_root: Callable[[], str]
    """The Merkle root of the stream so far."""
    arrived: datetime | None = None
    """The true arrival of a command that was held up."""
    salt: str = field(default="", repr=False)
    """For committing to the command's secret. It is never stored in the clear."""


class Decision(NamedTuple):
    event: Event
    rule: str


class Command(Frozen):
    """What a party asks for."""

    scheme: ClassVar[str | None] = None
    """The scheme whose streams take it. None means any."""
    verb: ClassVar[str]
    """Its name on the command line, in scripts and in the API."""
    roles: ClassVar[tuple[Role, ...]]
    basis: ClassVar[str]
    """The provision that gives those roles the power."""
    signed_only: ClassVar[bool] = False
    """It is never lawful in an unsigned stream, so it is not offered there."""

    def prepare(self, state: Any, context: Context) -> "Action":
        """The action to record, with anything secret sealed."""
        raise NotImplementedError

    def secret(self) -> tuple[str, JsonValue] | None:
        """The name of a key, and what `prepare` seals to it. The sender is given a copy."""
        return None

    @classmethod
    def duty(
        cls,
        subject: str,
        description: str,
        due: datetime | None,
        matter: str = WHOLE,
        organisation: str | None = None,
    ) -> Duty:
        """This command as something that must be done."""
        role = cls.roles[0]
        return Duty(role, cls.verb, subject, description, cls.basis, due, matter, organisation)

    @classmethod
    def right(
        cls,
        subject: str,
        description: str,
        due: datetime | None,
        matter: str = WHOLE,
        organisation: str | None = None,
    ) -> Duty:
        """This command as something that may be done."""
        about = (cls.roles[0], cls.verb, subject, description, cls.basis)
        return Duty(*about, due, matter, organisation, optional=True)

    def require_role(self, actor: Party) -> None:
        if actor.role not in self.roles:
            allowed = " or the ".join(role.in_words for role in self.roles)
            message = f"Only the {allowed} may do this, not the {actor.role.in_words}."
            raise refuse("wrong-role", self.basis, message)


class Action(Event, Command):
    """A command with nothing secret in it, which is recorded just as it was given."""

    def prepare(self, state: Any, context: Context) -> "Action":
        return self

    def decide(self, state: Any, context: Context) -> str:
        """Return the rule that the action rests on, or raise `Refused`."""
        raise NotImplementedError


class Opening(Action):
    """The first event of a stream. `decide` is given no state."""

    version = 2
    bodies: ClassVar[tuple[Role, ...]] = ()
    """Whose keys a signed stream needs, if more than its opener's and an Auditor's."""
    edition: int = Field(default_factory=lambda: editions.NEWEST_EDITION, ge=1)
    signers: tuple[PartyKey, ...] = added_later((), "Naming keys makes it signed.", max_length=100)

    @classmethod
    def upcast(cls, version: int, data: Mapping[str, Any]) -> Mapping[str, Any]:
        """Version 1 knew only edition 1, which a round called its `rulebook_version`."""
        gone = ("rulebook_version", "signers")  # no signed opening can pass for an older one
        return {name: data[name] for name in data if name not in gone} | {"edition": 1}

    def begin(self, record: Record) -> Any:
        """The state of the new stream."""
        raise NotImplementedError
