"""The facts inside sealed events, for when two seals differ and their wording may be why."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pydantic import ValidationError

from domain.cfd.auction.results import Award, PotResult, Step
from domain.cfd.procedure.allocation_runs import (
    AuctionStepTaken,
    AwardDetermined,
    RunCompleted,
    RunStarted,
)
from domain.cfd.procedure.anonymised_information import BidInformationPrepared
from domain.cfd.procedure.anonymity import Information
from domain.cfd.procedure.sealed_results import run_key, unseal
from domain.cfd.procedure.state import Round
from domain.events import Event
from domain.facts import facts
from domain.vault import KeyUnavailable, SealBroken, Vault

_SEALED: dict[type, tuple[str, type]] = {
    AuctionStepTaken: ("step {}", Step),
    AwardDetermined: ("award {}", Award),
    RunCompleted: ("pots", tuple[PotResult, ...]),
    BidInformationPrepared: ("information", Information),
}


def opened_facts(round: Round, vault: Vault, events: Sequence[Event]) -> Iterator[object]:
    """A seal that does not open stands for itself, and so differs from any that does."""
    key, seen = None, Counter[type]()
    for event in events:
        found, kind = facts(event), type(event)
        if isinstance(event, RunStarted):
            key = run_key(event.timetable, event.run)
        elif isinstance(event, BidInformationPrepared) and event.timetable in round.timetables:
            briefings = round.timetables[event.timetable or ""].briefings
            key = next((each.key for each in briefings if not each.sent), None)
        if key and kind in _SEALED:
            seen[kind] += 1
            (label, content), fields = _SEALED[kind], vars(event)
            with suppress(SealBroken, KeyUnavailable, ValidationError):
                opened: object = unseal(
                    vault, key, label.format(seen[kind]), fields["sealed"], content
                )
                found = kind, fields["timetable"], facts(opened)
        yield found
