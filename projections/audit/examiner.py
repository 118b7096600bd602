"""Where a scheme adds checks of its own to the replay."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from domain.events import Context, Decision, Event, Record
from domain.facts import facts
from domain.procedure import CommandRefused, State
from domain.schemes import SCHEMES
from domain.vault import Vault
from projections.audit.findings import Verification
from projections.audit.integrity import Held

UNLAWFUL = "It should not have been recorded, and all that rests on it is in doubt."


class Effect(NamedTuple):
    consequence: str = UNLAWFUL
    applications: tuple[str, ...] = ()


class Close(NamedTuple):
    """A deadline that it would pay to back-date an act past, and the event that recorded it."""

    what: str
    deadline: datetime
    number: int


class Examiner:
    opening: Record
    held: Held
    """The replay sets both, once it has read the first event."""

    def __init__(self, vault: Vault, verification: Verification) -> None:
        self.vault, self.verification = vault, verification
        self.closes: list[Close] = []

    def observe(self, state: Any, record: Record) -> None:
        """Look at an event, with the state as it was just before."""

    def facts_of(self, state: Any, events: Sequence[Event]) -> list[object]:
        """What each event of one command or task decides, with any that are sealed opened."""
        return [facts(event) for event in events]

    def effect(self, state: Any, records: Sequence[Record], lawful: Sequence[Decision]) -> Effect:
        """What it led to, that one command or task recorded `records` in place of `lawful`."""
        return Effect()

    def uncopied(self, state: Any) -> Collection[str]:
        """The verbs whose refusals may keep no copy, since what was sent is secret."""
        return ()

    def close_of(self, state: Any, key_name: str) -> int:
        """The event that last closed the bids which a key of the Auditor's seals."""
        return 0

    def refusal_holds(self, state: Any, refused: CommandRefused, context: Context) -> bool | None:
        """Whether a refusal of one of the `uncopied` was right. None if that cannot be told."""
        return None

    def keys_owed(self, state: State) -> set[str]:
        """Those that every release has given the Auditor."""
        return state.audit_keys()

    def conclude(self, state: Any) -> None:
        """Look at the state that all the events left."""


def examiner_for(scheme: str, vault: Vault, verification: Verification) -> Examiner:
    """A scheme with no examiner of its own still gets every general check."""
    own = "projections.{}.examiner"
    kind = SCHEMES[scheme].part(own).EXAMINER if SCHEMES[scheme].has(own) else Examiner
    examiner: Examiner = kind(vault, verification)
    return examiner
