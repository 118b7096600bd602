"""Governance of the financial models (condition 11). The licence prevails, so no term changes."""

from datetime import date, datetime

from pydantic import Field

from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    CaseAction,
    Documents,
    RegimeAction,
)
from domain.capfloor.procedure.determinations import require_long_enough, require_ready
from domain.capfloor.procedure.state import Case, Kind, Regime
from domain.events import Record
from domain.values import Prose
from domain.years import Day


class ConflictNotified(RegimeAction):
    """Give notice of a conflict between the licence and a financial model. A record only."""

    kind = "capfloor.conflict-notified"
    verb, roles, basis = "notify-conflict", LICENSEE, "Condition 11.6"
    details: Prose
    documents: Documents = ()


class ModelChangeProposed(RegimeAction):
    """Propose to modify a financial model, with at least 28 days for representations."""

    kind = "capfloor.model-change-proposed"
    verb, roles, basis = "propose-model-change", AUTHORITY, "Condition 11.12"
    modification: Prose
    reasons: Prose
    takes_effect: Day
    closes: Day = Field(description="The last day for representations.")

    def check(self, regime: Regime, today: date) -> None:
        require_long_enough(regime, Kind.MODEL, today, self.closes)

    def evolve(self, state: Regime, record: Record) -> None:
        state.open_case(Kind.MODEL, record, consultation_closes=self.closes)


class ChangeAgreedImmaterial(CaseAction):
    """Agree that a proposed modification is immaterial, so that it need not wait."""

    kind = "capfloor.change-agreed-immaterial"
    verb, roles, basis = "agree-immaterial", LICENSEE, "Condition 11.13"
    kinds = (Kind.MODEL,)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.immaterial = True


class ModelChangeDirected(CaseAction):
    """Direct a proposed modification of a financial model, or drop it."""

    kind = "capfloor.model-change-directed"
    verb, roles, basis = "direct-model-change", AUTHORITY, "Condition 11.11"
    kinds = (Kind.MODEL,)
    modified: bool = True
    reasons: Prose

    def rule(self, regime: Regime, case: Case, now: datetime) -> str | None:
        if case.immaterial:
            return ChangeAgreedImmaterial.basis
        if self.modified:
            require_ready(case, now)
        return None

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome = "directed" if self.modified else "dropped"
