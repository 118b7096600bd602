"""A regime from its opening to its last payment. Importing it registers its events."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from domain.capfloor.figures import Directions, faults_in_directions
from domain.capfloor.licence import Licence
from domain.capfloor.procedure import (
    annual_submissions,
    availability,
    commissioning,
    costs,
    determinations,
    financial_models,
    payments,
    reassessment,
    remittances,
    within_period,
)
from domain.capfloor.procedure.actions import AUTHORITY, RegimeAction
from domain.capfloor.procedure.state import Case, Kind, Regime, YearFile
from domain.duties import WHOLE, Duty
from domain.events import EVENTS, Command, Context, Decision, Event, Opening, Record
from domain.key_changes import KEY_CHANGES
from domain.parties import Role
from domain.procedure import Adoption, Task
from domain.refusals import require, require_none
from domain.values import Name
from domain.working_days import ONE_DAY, london_date, start_of
from domain.years import Year, year_name

_DECIDED_BY: dict[Kind, type[RegimeAction]] = {
    Kind.EXCEPTIONAL_EVENT: availability.ExceptionalEventDirected,
    Kind.WITHIN_PERIOD: within_period.AdjustmentDirected,
    Kind.PASS_THROUGH: costs.PassThroughDetermined,
    Kind.INCOME_EVENT: costs.IncomeEventDetermined,
    Kind.DECOMMISSIONING: costs.DecommissioningDirected,
    Kind.SURPLUS: costs.SurplusTreated,
    Kind.POST_CONSTRUCTION: reassessment.PostConstructionDirected,
    Kind.OPEX: reassessment.OpexDirected,
    Kind.TRUE_UP: payments.TrueUpDetermined,
    Kind.MODEL: financial_models.ModelChangeDirected,
}


class YearBegan(Event):
    kind = "capfloor.year-began"
    year: Year

    def evolve(self, state: Regime, record: Record) -> None:
        state.year = self.year


class RegimeExpired(Event):
    kind = "capfloor.regime-expired"

    def evolve(self, state: Regime, record: Record) -> None:
        state.year = state.licence.years.stop


class CapAndFloor(Regime):
    @property
    def stage(self) -> str:
        years = self.licence.years
        if self.year in years:
            return f"period {self.licence.period_number(self.year)}"
        if self.year < years.start:
            return "before the regime"
        assessed = len(self.assessed) == len(self.licence.periods)
        waiting = any(case.open for case in self.cases.values()) or any(payments.agenda(self))
        waiting = waiting or any(annual_submissions.doubts(self)) or any(payments.assessments(self))
        unpaid = any(remittances.unpaid_sums(self))
        return "closed" if assessed and not (waiting or unpaid) else "closing"

    def matters(self) -> dict[str, str]:
        stage = self.stage
        whole = {} if stage == "closed" else {WHOLE: stage}
        return whole | {name: case.stage for name, case in self.cases.items() if case.open}

    def agenda(self) -> Iterator[Duty | Task]:
        for each in self._waiting():
            if isinstance(each, Duty) and each.role is Role.LICENSEE:
                yield replace(each, organisation=self.licence.licensee)
            else:
                yield each

    def _waiting(self) -> Iterator[Duty | Task]:
        yield from self._turn_of_the_year()
        for case in self.cases.values():
            if case.open:
                yield from self._next_in(case)
        for year in (self.year - 1, self.year):
            if year in self.files:
                yield from within_period.rights(self, year)
                yield from costs.rights(self, year)
        yield from reassessment.agenda(self)
        yield from annual_submissions.agenda(self)
        yield from annual_submissions.doubts(self)
        yield from availability.statements(self)
        yield from costs.lapses(self)
        yield from payments.assessments(self)
        yield from payments.agenda(self)
        yield from remittances.unpaid_sums(self)

    def _turn_of_the_year(self) -> Iterator[Task]:
        licence, rule = self.licence, "Condition 3.20"
        if (coming := self.year + 1) in licence.years:
            began = Decision(YearBegan(year=coming), rule)
            due = start_of(licence.first_day(coming))
            yield Task(
                f"Begin the Relevant Year {year_name(coming)}", due, lambda _: [began], rule=rule
            )
        elif self.year in licence.years:
            due = start_of(licence.last_day(self.year) + ONE_DAY)
            yield Task(
                "End the Regime Duration",
                due,
                lambda _: [Decision(RegimeExpired(), rule)],
                rule=rule,
            )

    def run_in_hand(self) -> str | None:
        """An assessment is in hand until the sum that it gives has been notified."""
        due = (year for year in self.files if payments.outstanding(self, year) is not None)
        return next((f"the assessment for {year_name(year)}" for year in due), None)

    def _next_in(self, case: Case) -> Iterator[Duty | Task]:
        if case.kind is Kind.COMMISSIONING:
            yield from commissioning.agenda(case)
        elif case.kind is Kind.OUTAGE:
            yield from availability.outage_agenda(case)
        elif case.submission_due:
            due, what = (
                determinations.by_end_of(case.submission_due),
                "Submit for the Opex Reassessment",
            )
            yield reassessment.OpexRequested.duty(case.id, what, due, case.id)
        else:
            yield from determinations.agenda(self, case, _DECIDED_BY[case.kind])
        if case.kind is Kind.INCOME_EVENT:
            yield from costs.deeming(case)


class RegimeOpened(Opening):
    """Open a regime, with its licence's values and whatever has been directed so far."""

    kind, scheme = "capfloor.regime-opened", "capfloor"
    verb, roles, basis = "open", AUTHORITY, "Condition 2.5"
    name: Name
    licence: Licence
    directions: Directions

    def decide(self, state: None, context: Context) -> str:
        require_none(faults_in_directions(self.licence, self.directions))
        past = (self.directions.ora_directed or date.min) <= london_date(context.now)
        message = "ora_directed is in the future. Leave the ORA terms out, or rehearse instead."
        require(past, "too-early", "Condition 9.15", message)
        return self.basis

    def begin(self, record: Record) -> CapAndFloor:
        licence, today = self.licence, record.received_on
        year = licence.year_on(today)
        return CapAndFloor(
            name=self.name,
            rehearsal=record.rehearsal_offset is not None,
            latest=record.at,
            licence=licence,
            directions=self.directions,
            opened=today,
            year=year - (today < licence.first_day(year)) + (today > licence.last_day(year)),
            files={each: YearFile() for each in licence.years},
        )


class EditionAdopted(Adoption, RegimeAction):
    """Carry on under a later edition of the rules."""

    kind, roles = "capfloor.edition-adopted", AUTHORITY


COMMANDS: dict[str, type[Command]] = {
    each.verb: each for each in EVENTS.values() if issubclass(each, RegimeAction)
} | KEY_CHANGES
"""Every action in an open regime, by its verb."""
