"""What a wrong event in a round led to, and for which applications. No price leaves here."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import zip_longest

from pydantic import ValidationError

from domain.cfd.auction.results import Award, Step
from domain.cfd.procedure.allocation_runs import (
    AuctionStepTaken,
    AwardDetermined,
    RunStarted,
)
from domain.cfd.procedure.notifications import CfdNotificationGiven
from domain.cfd.procedure.sealed_results import run_key, unseal
from domain.events import Event
from domain.refusals import Unusable
from domain.vault import Vault
from projections.audit.examiner import UNLAWFUL, Effect


def effect_of(vault: Vault, recorded: Sequence[Event], lawful: Sequence[Event]) -> Effect:
    pairs = zip_longest(recorded, lawful)
    differing = next((pair for pair in pairs if pair[0] != pair[1]), ())
    named = tuple(
        sorted({name for each in differing if (name := getattr(each, "application", ""))})
    )
    if start := next((each for each in lawful if isinstance(each, RunStarted)), None):
        with suppress(Unusable, ValidationError):
            return _of_run(vault, run_key(start.timetable, start.run), recorded, lawful)
        return Effect("The run as recorded cannot be opened, so none of its awards can stand.")
    return _of_awards(_notified(recorded), _notified(lawful)) or Effect(UNLAWFUL, named)


def _of_run(vault: Vault, key: str, recorded: Sequence[Event], lawful: Sequence[Event]) -> Effect:
    if effect := _of_awards(_awards(vault, key, recorded), _awards(vault, key, lawful)):
        return effect
    pairs = zip_longest(_steps(vault, key, recorded), _steps(vault, key, lawful))
    steps = next((pair for pair in pairs if pair[0] != pair[1]), ())
    named = {offer.application for step in steps if step for offer in step.bids}
    consequence = "The run is not as the rules require, though its awards are the same."
    return Effect(consequence, tuple(sorted(named)))


def _of_awards(recorded: dict[str, list[object]], lawful: dict[str, list[object]]) -> Effect | None:
    groups = {
        "wrongly given an award": recorded.keys() - lawful.keys(),
        "wrongly denied an award": lawful.keys() - recorded.keys(),
        "given an award at the wrong price or on the wrong terms": {
            name for name in recorded.keys() & lawful.keys() if recorded[name] != lawful[name]
        },
    }
    sentences = [
        f"{len(names)} {'application is' if len(names) == 1 else 'applications are'} {what}."
        for what, names in groups.items()
        if names
    ]
    named = tuple(name for names in groups.values() for name in sorted(names))
    return Effect(" ".join(sentences), named) if named else None


def _by_application(awards: Iterable[Award | CfdNotificationGiven]) -> dict[str, list[object]]:
    found: dict[str, list[object]] = defaultdict(list)
    for award in awards:
        found[award.application].append(award)
    return found


def _notified(events: Sequence[Event]) -> dict[str, list[object]]:
    return _by_application(each for each in events if isinstance(each, CfdNotificationGiven))


def _awards(vault: Vault, key: str, events: Sequence[Event]) -> dict[str, list[object]]:
    sealed = enumerate((each.sealed for each in events if isinstance(each, AwardDetermined)), 1)
    return _by_application(unseal(vault, key, f"award {n}", text, Award) for n, text in sealed)


def _steps(vault: Vault, key: str, events: Sequence[Event]) -> Iterable[Step]:
    sealed = enumerate((each.sealed for each in events if isinstance(each, AuctionStepTaken)), 1)
    return (unseal(vault, key, f"step {n}", text, Step) for n, text in sealed)
