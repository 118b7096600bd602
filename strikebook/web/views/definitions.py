"""What a scheme registers: its views, who may have each, and its commands."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from domain.documents import Document
from domain.events import Command
from domain.parties import Party, Role
from domain.procedure import State
from domain.values import Frozen
from projections.inquiry import Inquiry
from strikebook.installation.home import Home

Shown = dict[str, Any]
Audience = frozenset[Role | None]
"""None is whoever has not signed in."""

APPLICANT: Audience = frozenset({Role.APPLICANT})
AUDITOR: Audience = frozenset({Role.AUDITOR})
AUTHORITY: Audience = frozenset({Role.AUTHORITY})
SECRETARY_OF_STATE: Audience = frozenset({Role.SECRETARY_OF_STATE})
OVERSEERS: Audience = AUDITOR | {Role.DELIVERY_BODY}
"""Those who see every event. To anyone else, even a count of events tells of rivals."""
SIGNED_IN: Audience = OVERSEERS | APPLICANT | AUTHORITY | SECRETARY_OF_STATE
PUBLIC: Audience = SIGNED_IN | {None}


def among(party: Party | None, audience: Audience) -> bool:
    return (party.role if party else None) in audience


@dataclass(frozen=True)
class Look:
    """One party's look at a stream, as it stood at one moment."""

    home: Home
    stream: str
    party: Party | None
    state: State
    at: datetime
    events: int
    replayed: Inquiry | None = None

    @property
    def inquiry(self) -> Inquiry:
        """The events, and the only way to a key: it records the reading first."""
        assert self.replayed, "only a view that is not quick has the events"
        return self.replayed

    def by(self, audience: Audience) -> bool:
        return among(self.party, audience)

    def is_applicant(self, organisation: str | None) -> bool:
        party = self.party
        return party is not None and self.by(APPLICANT) and party.organisation == organisation


class NoParameters(Frozen):
    pass


@dataclass(frozen=True)
class View:
    name: str
    title: str
    audience: Audience
    show: Callable[[Look, Any], Shown]
    """Given its `parameters`, it returns only what the party may see."""
    parameters: type[Frozen] = NoParameters
    quick: bool = False
    """It needs no events and no key, so it may read the present state while commands wait."""
    dated: bool = True
    """False if it is always of the present."""
    kept: bool = False
    """It follows from the events and the party alone, so it is kept until there is another event.
    It is given no key, since a second reading of what was kept would not be recorded."""
    private: bool = False
    """It is not offered to a party that its scheme shuts out."""
    chosen_on: str = ""
    """The view on whose page its parameters are chosen. The console goes there if it has none."""


@dataclass(frozen=True)
class Scheme:
    name: str
    collection: str
    """Its place in the API's paths, such as "rounds"."""
    views: Sequence[View]
    commands: Mapping[str, type[Command]]
    documents: Callable[[Look], Iterable[Document]] = lambda _: ()
    """The lodged files that a party may fetch."""
    bidding: Callable[[Any], bool] = lambda _: False
    """Whether bids can still be made in a state. No key is exported until they cannot."""
    shuts_out: Callable[[Any, Party | None], bool] = lambda _state, _party: False
    """Whether a party has one of the scheme's roles, but no part in this stream."""
