"""Any stream's events, each as a line that a person can read. This needs no key."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from typing import Any

from domain.events import EVENTS, Event, Record
from domain.parties import Role
from domain.procedure import CommandRefused
from domain.refusals import Unusable
from domain.schemes import SCHEMES, register_events
from domain.working_days import LONDON, exactly, in_words

Sentences = Mapping[str, Callable[[Any], str]]
"""How to say an event, by its kind. One that has no sentence is said from its fields."""

_UNREADABLE = {"sealed", "commitment", "public_key", "secret", "seed", "sha256", "ledger_root"}
_SHARED: Sentences = {
    "command-refused": lambda e: (
        f'The command "{e.verb}" was refused: {" ".join(each.message for each in e.refusals)}'
    ),
    "duty-overdue": lambda e: (
        f"The {e.role.in_words} missed a duty that was due at {in_words(e.due)}: {e.description}."
    ),
    "clock-moved": lambda e: f"The rehearsal's clock moved to {in_words(e.to)}.",
    "key-issued": lambda e: f"The key {e.name} was issued.",
    "key-destroyed": lambda e: f"The key {e.name} was destroyed, and with it all that it sealed.",
    **{
        f"{scheme}.edition-adopted": lambda e: f"Edition {e.edition} of the rules was adopted."
        for scheme in SCHEMES
    },
    "party-key-added": lambda e: f"A key was added for {e.holder}: {e.public_key}.",
    "party-key-retired": lambda e: f"A key was retired: {e.public_key}.",
    "party-key-proposed": lambda e: (
        f"A new key was proposed for {e.holder} of {e.holder_organisation}: {e.reasons}"
    ),
    "party-key-approved": lambda e: (
        f"A new key was approved for {e.holder} of {e.holder_organisation}, in place of any other."
    ),
    "bid-key-published": lambda e: (
        f"The Auditor published its key for {e.name}, to be kept until {in_words(e.until)}."
    ),
    "keys-released": lambda e: f"The Auditor released keys to bids: {len(e.keys)}.",
    "secret-committed": lambda e: f"The secret {e.name} was committed to.",
}


@dataclass(frozen=True)
class Line:
    event: int
    at: datetime
    received_at: datetime
    name: str
    organisation: str
    role: Role
    kind: str
    rule: str
    applications: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Filter:
    """An event must match all that is given."""

    party: str | None = None
    """A person's name or an organisation, in any case."""
    role: Role | None = None
    application: str | None = None
    kind: str | None = None
    """With or without its scheme: "cfd.bids-submitted" or "bids-submitted"."""

    def __post_init__(self) -> None:
        register_events()
        if self.kind and not any(self.kind in (kind, _short(kind)) for kind in EVENTS):
            near = get_close_matches(self.kind, sorted(set(map(_short, EVENTS))), cutoff=0.4)
            hint = f" Try {' or '.join(near)}." if near else ""
            raise Unusable(f'No kind of event is called "{self.kind}".{hint}')

    def admits(self, record: Record) -> bool:
        actor, kind = record.actor, record.event.kind
        names = (actor.name.casefold(), actor.organisation.casefold())
        return (
            (self.party is None or self.party.casefold() in names)
            and self.role in (None, actor.role)
            and self.kind in (None, kind, _short(kind))
            and self.application in (None, *applications_in(record.event))
        )


def log(records: Iterable[Record], sentences: Sentences, only: Filter) -> Iterator[Line]:
    for record in filter(only.admits, records):
        yield Line(
            event=record.number,
            at=record.at.astimezone(LONDON),
            received_at=record.received_at.astimezone(LONDON),
            name=record.actor.name,
            organisation=record.actor.organisation,
            role=record.actor.role,
            kind=record.event.kind,
            rule=record.rule,
            applications=applications_in(record.event),
            text=sentence(record.event, sentences) + _delay(record),
        )


def _delay(record: Record) -> str:
    arrived, event = record.arrived_at, record.event
    if arrived is None or (isinstance(event, CommandRefused) and event.held_up):
        return ""  # a held-up refusal gives the time itself
    return f" It arrived at {exactly(arrived)}, and was held up."


def applications_in(event: Event) -> tuple[str, ...]:
    """Those that an event names in the clear: itself, in a refused attempt or by their keys."""
    fields = (event.attempt or {}) if isinstance(event, CommandRefused) else vars(event)
    if event.kind in ("key-issued", "key-destroyed", "bid-key-published"):
        use, _, owner = fields["name"].partition("/")
        return (owner,) if use == "bids" else ()
    named = (fields.get("application"), *fields.get("pending", ()), *fields.get("disregarded", ()))
    kind = event.attempted if isinstance(event, CommandRefused) else event.kind
    if kind == "cfd.application-submitted":
        named += (fields.get("replaces"),)
    return tuple(name for name in named if name)


def naming(records: Iterable[Record], applications: Iterable[str]) -> set[int]:
    """The numbers of the events that name any of these applications."""
    named = set(applications)
    return {each.number for each in records if named.intersection(applications_in(each.event))}


def sentence(event: Event, sentences: Sentences) -> str:
    if say := sentences.get(event.kind) or _SHARED.get(event.kind):
        return say(event)
    details = ", ".join(
        f"{name.replace('_', ' ')}: {value}"
        for name, value in event.model_dump(mode="json", exclude=_UNREADABLE).items()
        if isinstance(value, str | int)
    )
    what = _short(event.kind).replace("-", " ").capitalize()
    return f"{what} ({details})." if details else f"{what}."


def _short(kind: str) -> str:
    return kind.rpartition(".")[2]
