"""A run that a tie has stopped, and the ways on from it (reading 25)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from pydantic import Field

from domain.cfd import errata
from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.auction.large_ties import UnsettledTie
from domain.cfd.procedure.actions import DELIVERY_BODY, TimetableAction, TimetableEvent
from domain.cfd.procedure.budgets import BudgetRevised
from domain.cfd.procedure.sealed_results import run_key, seal, unseal
from domain.cfd.procedure.state import Approval, Round, Stop, Timetable
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Record
from domain.refusals import require
from domain.values import Prose, added_later
from domain.vault import Vault


@dataclass(frozen=True, repr=False)
class StoppingTie:
    pot: str
    bids: int
    strike_price: Decimal


class RunStopped(TimetableEvent):
    """A tie was too large to settle exactly. The reason names its pot and size, never its price."""

    kind = "cfd.run-stopped"
    WORDING = ("reason",)
    reason: str
    sealed: str | None = added_later(None)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        assert timetable.process
        timetable.process.stopped = self.reason
        timetable.stops.append(Stop(record.number, self.reason, _key(timetable), self.sealed))


class ApproximationAuthorised(TimetableAction):
    """Once a tie has stopped the run, have it settled by the approximate method."""

    kind = "cfd.approximation-authorised"
    verb, roles, basis = "approximate-ties", DELIVERY_BODY, "Allocation Framework"
    reasons: Prose = Field(
        description="Why the round should go on with a combination that may not be the closest. "
        "They are published with the results."
    )

    def check(self, round: Round, timetable: Timetable, now: datetime) -> str:
        rule, process = round.framework.cite("tiebreaker"), timetable.process
        message = "This can be done only while a tie that is too large has stopped the run."
        require(process and process.stopped, "out-of-turn", rule, message)
        return rule

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        """Nothing that the seed is made from changes, so nobody gets a second draw."""
        assert timetable.process
        timetable.process.stopped = None
        timetable.process.approximation = Approval(self.reasons, record.at)


def _key(timetable: Timetable) -> str:
    return run_key(timetable.name, len(timetable.runs) + 1)


@corrected(errata.LARGER_TIES)
def sealed_tie(round: Round, timetable: Timetable, vault: Vault, error: TieTooLarge) -> str | None:
    if not isinstance(error, UnsettledTie):
        return None
    tie = StoppingTie(error.pot, error.bids, error.strike_price)
    return seal(vault, _key(timetable), f"stop {len(timetable.stops) + 1}", tie)


def open_tie(vault: Vault, timetable: Timetable, stop: Stop) -> StoppingTie:
    assert stop.sealed
    label = f"stop {timetable.stops.index(stop) + 1}"
    return unseal(vault, stop.key, label, stop.sealed, StoppingTie)


def ways_on(timetable: Timetable, reason: str) -> Iterator[Duty]:
    name, matter = timetable.name, timetable.matter
    words = "Revise the budget or terminate the round, unless the tie is approximated"
    yield BudgetRevised.duty(name, f"{words}. {reason}", None, matter)
    words = "Have the tie settled by the approximate method"
    yield ApproximationAuthorised.right(name, f"{words}. {reason}", None, matter)
