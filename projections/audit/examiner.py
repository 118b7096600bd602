"""Where a scheme adds checks of its own to the replay."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Any, NamedTuple

from domain.events import Decision, Record
from domain.vault import Vault
from projections.audit.findings import Verification

EXAMINERS = {
    "cfd": "projections.cfd.examiner:RoundExaminer",
}
"""By scheme. One that is not listed still gets every general check."""

UNLAWFUL = "It should not have been recorded, and all that rests on it is in doubt."


class Effect(NamedTuple):
    consequence: str = UNLAWFUL
    applications: tuple[str, ...] = ()


class Examiner:
    def __init__(self, vault: Vault, verification: Verification) -> None:
        self.vault, self.verification = vault, verification

    def observe(self, state: Any, record: Record) -> None:
        """Look at an event, with the state as it was just before."""

    def effect(self, state: Any, records: Sequence[Record], lawful: Sequence[Decision]) -> Effect:
        """What it led to, that one command or task recorded `records` in place of `lawful`."""
        return Effect()

    def conclude(self, state: Any) -> None:
        """Look at the state that all the events left."""


def examiner_for(scheme: str, vault: Vault, verification: Verification) -> Examiner:
    kind: type[Examiner] = resolve_name(EXAMINERS[scheme]) if scheme in EXAMINERS else Examiner
    return kind(vault, verification)
