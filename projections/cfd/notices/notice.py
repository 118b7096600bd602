"""What a notice is, and how one is made of an event."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from domain.cfd.procedure.state import Entry, Round
from domain.events import Event, Record
from domain.parties import Party, Role

Value = str | bool | int | Decimal | date | None
YearlyRow = tuple[Sequence[Value], Mapping[str, Decimal]]
E = TypeVar("E", bound=Event)


class Addressee(NamedTuple):
    role: Role | None
    """None for a body that has no part in the ledger."""
    organisation: str | None = None

    def __str__(self) -> str:
        return self.organisation or (self.role.in_words if self.role else "")


AUDITOR = Addressee(Role.AUDITOR)
AUTHORITY = Addressee(Role.AUTHORITY)
COUNTERPARTY = Addressee(None, "CFD Counterparty")
DELIVERY_BODY = Addressee(Role.DELIVERY_BODY)
SECRETARY_OF_STATE = Addressee(Role.SECRETARY_OF_STATE)


class Fact(NamedTuple):
    label: str
    value: Value
    """None if it was not supplied."""
    rule: str | None = None


class Table(NamedTuple):
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Value]]


@dataclass(frozen=True)
class Letter:
    """What is said, and to whom. It never names one applicant to another."""

    title: str
    to: Sequence[Addressee]
    paragraphs: Sequence[str]
    facts: Sequence[Fact] = ()
    tables: Sequence[Table] = ()
    public: bool = False
    about: Entry | None = None
    sender: Addressee | None = None
    """By default whoever acted, or the Delivery Body if the system did."""
    rule: str | None = None
    """By default the event's."""


@dataclass(frozen=True)
class Notice:
    id: str
    """The event's number and the notice's place among those that it gave, such as `412-1`."""
    event: int
    at: datetime
    title: str
    rule: str
    sender: Addressee
    addressees: tuple[Addressee, ...]
    public: bool
    application: str | None
    timetable: str | None
    paragraphs: tuple[str, ...]
    facts: tuple[Fact, ...]
    tables: tuple[Table, ...]
    supplementary: bool = False
    """It is numbered so as to move no other notice's id."""

    def may_be_read_by(self, party: Party | None) -> bool:
        """By anyone if it is public, and otherwise by its sender and its addressees."""
        return self.public or (
            party is not None
            and any(
                each.role is party.role and each.organisation in (None, party.organisation)
                for each in (self.sender, *self.addressees)
            )
        )


class Scene(NamedTuple):
    round: Round
    """As the event left it."""
    record: Record
    batch: Sequence[Event]
    """The events of the same command or task, up to this one."""
    history: Mapping[type[Event], Sequence[Any]] = {}
    """Every event up to this one, by its class."""

    def all_of(self, kind: type[E]) -> Sequence[E]:
        return self.history.get(kind, ())


Writer = Callable[[Any, Scene], Iterable[Letter]]
W = TypeVar("W", bound=Writer)
WRITERS: dict[type[Event], Writer] = {}
SUPPLEMENTS: dict[type[Event], list[Writer]] = {}


def writes(*events: type[Event]) -> Callable[[W], W]:
    """Register the function that words the notices of these events."""

    def register(writer: W) -> W:
        WRITERS.update(dict.fromkeys(events, writer))
        return writer

    return register


def supplements(*events: type[Event]) -> Callable[[W], W]:
    """Register further notices. Stored rounds gain them, so they must renumber no others."""

    def register(writer: W) -> W:
        for event in events:
            SUPPLEMENTS.setdefault(event, []).append(writer)
        return writer

    return register


def by_year(caption: str, headings: Sequence[str], rows: Sequence[YearlyRow]) -> Table:
    """Each row's cells, and then a column for each year."""
    years = sorted({year for _, amounts in rows for year in amounts})
    cells = [[*first, *map(amounts.get, years)] for first, amounts in rows]
    return Table(caption, [*headings, *years], cells)


def applicant(entry: Entry) -> Addressee:
    return Addressee(Role.APPLICANT, entry.application.applicant)
