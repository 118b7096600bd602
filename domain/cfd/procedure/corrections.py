"""Mend the error that an Auditor has found, so that a re-run does not repeat it (regulation 36)."""

from datetime import datetime
from typing import Literal

from pydantic import Field, ValidationError

from domain.cfd.framework import Framework
from domain.cfd.procedure.actions import DELIVERY_BODY, RoundAction, TimetableAction
from domain.cfd.procedure.audit_and_directions import standing_run
from domain.cfd.procedure.state import Round, Run, Timetable
from domain.cfd.technologies import TechnologyName
from domain.events import Record
from domain.procedure import Adoption
from domain.refusals import refuse, require
from domain.values import Amount, Prose
from domain.years import Year, year_name

Term = Literal[
    "administrative_strike_price",
    "reference_price",
    "load_factor",
    "transmission_loss_multiplier",
    "renewable_qualifying_multiplier",
    "chp_qualifying_multiplier",
]


class EditionAdopted(Adoption, RoundAction):
    """Carry on under a later edition of the rules."""

    kind, roles = "cfd.edition-adopted", DELIVERY_BODY


class FigureCorrected(TimetableAction):
    """Correct a figure of the Valuation Formula that the audit report found to be wrong."""

    kind = "cfd.figure-corrected"
    verb, roles, basis = "correct-figure", DELIVERY_BODY, "Regulation 36(2)(b)(ii)"
    term: Term
    technology: TechnologyName = Field(description="Whose figure it is. Others may share it.")
    year: Year | None = Field(None, description="Needed if the figure differs by year.")
    value: Amount = Field(description="As the published framework has it.")
    reasons: Prose = Field(description="These are published.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        run = standing_run(timetable, self.basis)
        adverse = run.report is not None and not run.report.qualifying
        require(adverse, "no-error-found", self.basis, "The Auditor has reported no error.")
        going_ahead = run.course is not None and run.course.action != "re-run"
        require(not going_ahead, "too-late", self.basis, "This run is not to be made again.")
        message = f"{self.technology} is not a technology of timetable {timetable.name}."
        require(
            self.technology in timetable.technologies, "unknown-technology", self.basis, message
        )
        changed = self._applied_to(round.framework).model_dump() != round.framework.model_dump()
        require(changed, "no-change", self.basis, "The framework has that figure already.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        round.framework, timetable.runs[-1].corrected = self._applied_to(round.framework), True

    def _applied_to(self, framework: Framework) -> Framework:
        data = framework.model_dump(mode="json")
        table, name = data["technologies"][self.technology], str(self.term)
        if self.term == "reference_price":
            table, name = data["valuation"]["reference_prices"], table[name]
        elif self.term == "transmission_loss_multiplier":
            table = data["valuation"]
        if isinstance(table[name], dict):
            table, name = table[name], year_name(self.year) if self.year else ""
            message = f"Give one of these years: {', '.join(table)}."
            require(name in table, "unknown-year", self.basis, message)
        else:
            message = "That figure is the same in every year. Leave the year out."
            require(self.year is None, "unknown-year", self.basis, message)
        table[name] = self.value
        try:
            return Framework.model_validate(data).under(framework.edition)
        except ValidationError as error:
            message = f"That cannot be the figure. {error.errors()[0]['msg']}."
            raise refuse("impossible-figure", self.basis, message) from None


def pots_corrected(round: Round, run: Run) -> set[str]:
    """Those cleared on a figure that has since been corrected. No re-run may keep their results."""
    return {
        name
        for name, basis in run.bases.items()
        for technology in basis.pot.technologies_under(basis.framework)
        if _figures(basis.framework, technology) != _figures(round.framework, technology)
    }


def _figures(framework: Framework, name: str) -> object:
    technology, valuation = framework.technologies[name], framework.valuation
    blended = framework.technologies[technology.blend.technology if technology.blend else name]
    return (
        technology.model_dump(),
        blended.administrative_strike_price,
        valuation.reference_prices[technology.reference_price],
        valuation.transmission_loss_multiplier,
    )
