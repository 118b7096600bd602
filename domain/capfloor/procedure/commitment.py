"""When the request for the PCA terms is to be made (conditions 8.4 and 8.5)."""

from datetime import date
from typing import Annotated

from pydantic import Field

from domain.capfloor import errata
from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    Documents,
    RegimeAction,
    require_from,
)
from domain.capfloor.procedure.state import Kind, Regime
from domain.editions import corrected
from domain.events import Record
from domain.refusals import require
from domain.values import Amount
from domain.years import Day

LEAST_PERCENT, MOST_PERCENT = 85, 95
_AGREED = (Kind.POST_CONSTRUCTION, None)


class CommitmentRecorded(RegimeAction):
    """Record how much development and capital expenditure was committed by a day, or correct it."""

    kind = "capfloor.commitment-recorded"
    verb, roles, basis = "record-commitment", LICENSEE + AUTHORITY, "Condition 8.4(a)(i)"
    on: Day
    percent: Annotated[Amount, Field(le=100)] = Field(
        description="Without interest during construction or any snagging retention."
    )
    documents: Documents = ()

    def check(self, regime: Regime, today: date) -> None:
        require_from(today, self.on, self.basis)

    def evolve(self, state: Regime, record: Record) -> None:
        state.committed[self.on] = self.percent


@corrected(errata.POST_CONSTRUCTION_DATE)
def require_request_is_ripe(regime: Regime) -> None:
    """The Full Commissioning Date is directed afterwards, so a trial under way is enough."""
    committed = any(percent >= LEAST_PERCENT for percent in regime.committed.values())
    commissioned = regime.directions.floor_start or regime.pending(Kind.COMMISSIONING)
    message = (
        f"First record that {LEAST_PERCENT}% of expenditure is committed, begin the "
        "commissioning trial, or agree an earlier date with the Authority."
    )
    ripe = committed or commissioned or _AGREED in regime.extensions
    require(ripe, "too-early", "Condition 8.4", message)


def request_due(regime: Regime) -> date | None:
    """An agreed date, or else the earlier of reaching 95% and the Full Commissioning Date."""
    ends = [day for day, percent in regime.committed.items() if percent >= MOST_PERCENT]
    usual = min(filter(None, [*ends, regime.full_commissioning]), default=None)
    return regime.extensions.get(_AGREED, usual)
