"""The index, each year's figures, and Additional Revenue Sources (conditions 2.19 and 5)."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from pydantic import Field

from domain.capfloor.figures import Determined, Figures, faults_in_figures, faults_in_levels
from domain.capfloor.licence import Positive
from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    RegimeAction,
    YearAction,
    reported,
    require_from,
)
from domain.capfloor.procedure.state import Kind, Regime
from domain.duties import Duty
from domain.events import Record
from domain.months import MonthField
from domain.refusals import require, require_none
from domain.values import Name, Prose
from domain.working_days import ONE_DAY
from domain.years import add_months, year_name


def _require_unassessed(regime: Regime, year: int) -> None:
    message = f"The period with {year_name(year)} in it has been assessed. Propose a true-up."
    assessed = regime.licence.period_number(year) in regime.assessed
    require(not assessed, "assessed", "Condition 10.6", message)


class IndexRecorded(RegimeAction):
    """Record monthly figures of the CHAW series. A later figure for a month corrects an earlier."""

    kind = "capfloor.index-recorded"
    verb, roles, basis = "record-index", AUTHORITY + LICENSEE, "Condition 2.19"
    figures: dict[MonthField, Positive] = Field(min_length=1, max_length=1200)

    def check(self, regime: Regime, today: date) -> None:
        for month, figure in sorted(self.figures.items()):
            message = f"{month.in_words} is not over, so it has no index."
            require(month.last_day < today, "too-early", self.basis, message)
            if regime.index.get(month, figure) != figure:
                _require_unassessed(regime, regime.licence.year_on(month.last_day))

    def evolve(self, state: Regime, record: Record) -> None:
        state.index.update(self.figures.items())


class YearSubmitted(Figures, RegimeAction):
    """Make a year's Annual Cap and Floor RIGs Submission, or correct it before it is assessed."""

    kind = "capfloor.year-submitted"
    verb, roles, basis = "submit-year", LICENSEE, "Condition 5"
    evidence: Prose | None = Field(None, description="For costs above their baseline.")

    def check(self, regime: Regime, today: date) -> None:
        require_none(faults_in_figures(regime.licence, self, Determined()))
        require_from(today, regime.licence.last_day(self.year) + ONE_DAY, self.basis)
        _require_unassessed(regime, self.year)
        self._check_sources(regime)
        if regime.indexed(self.year) and (regime.relevant_year(self).dncoc or 0) > 0:
            message = "The non-controllable costs are above their baseline, so give evidence."
            require(self.evidence, "no-evidence", "Condition 7.11", message)

    def _check_sources(self, regime: Regime) -> None:
        directed = self.sources and regime.sources.keys() >= set(self.sources)
        message = "Name the sources of Additional Revenue. The Authority must have directed each."
        require(not self.additional_revenue_gbp or directed, "source", "Condition 5.10", message)
        deductible = any(map(regime.sources.get, self.sources))
        message = "The Authority has not directed that the costs of those sources are deductible."
        require(not self.additional_costs_gbp or deductible, "source", "Condition 5.11", message)

    def evolve(self, state: Regime, record: Record) -> None:
        file, outturn = state.files[self.year], self.non_controllable_costs_gbp
        earlier = file.figures.non_controllable_costs_gbp if file.figures else None
        file.figures = self
        if outturn == earlier:
            return
        file.determine(ncoc_gbp=None)
        if not state.pending(Kind.PASS_THROUGH, self.year):
            months = state.licence.limits.pass_through_months
            due = add_months(state.licence.last_day(self.year), months)
            state.open_case(Kind.PASS_THROUGH, record, self.year, due=due)


class YearBroughtForward(RegimeAction):
    """Record a year that ended before the ledger opened, with all that was determined for it."""

    kind = "capfloor.year-brought-forward"
    verb, roles, basis = "bring-forward", AUTHORITY, "Condition 3.25"
    figures: Figures
    determined: Determined = Field(default_factory=Determined)

    def check(self, regime: Regime, today: date) -> None:
        licence, year = regime.licence, self.figures.year
        require_none(faults_in_figures(licence, self.figures, self.determined))
        require_none(faults_in_levels(licence, regime.directions, self.determined))
        message = f"{year_name(year)} had not ended when the ledger opened. Submit it instead."
        require(licence.last_day(year) < regime.opened, "not-history", self.basis, message)
        file, cases = regime.files[year], regime.cases.values()
        untouched = not file.figures and file.determined == Determined()
        untouched = untouched and all(case.year != year for case in cases)
        require(untouched, "recorded", self.basis, f"{year_name(year)} is on the ledger already.")

    def evolve(self, state: Regime, record: Record) -> None:
        year, determined = self.figures.year, self.determined
        file = state.files[year]
        file.figures, file.determined, file.brought_forward = self.figures, determined, True
        file.allowed_outage_mwh = self.figures.allowed_outage_mwh
        if year != state.licence.period_of(year)[-1]:
            paid = determined.within_period_adjustment_gbp + determined.true_up_gbp
            file.paid_before = Fraction(paid)


class SubmissionQueried(YearAction):
    """Ask for more information on a component of Assessed Revenue."""

    kind = "capfloor.submission-queried"
    verb, roles, basis = "query-submission", AUTHORITY, "Condition 5.5"
    information: Prose

    def check(self, regime: Regime, today: date) -> None:
        reported(regime, self.year, self.basis)


class SubmissionSupplemented(SubmissionQueried):
    """Give more information on a component of Assessed Revenue."""

    kind = "capfloor.submission-supplemented"
    verb, roles = "supplement-submission", LICENSEE


class SourceNotified(RegimeAction):
    """Notify a source of revenue that may be an Additional Revenue Source."""

    kind = "capfloor.source-notified"
    verb, roles, basis = "notify-source", LICENSEE, "Condition 5.12"
    source: Name
    details: Prose


class SourceDirected(RegimeAction):
    """Direct that a source of revenue is an Additional Revenue Source."""

    kind = "capfloor.source-directed"
    verb, roles, basis = "direct-source", AUTHORITY, "Condition 5.10"
    source: Name
    costs_deductible: bool = False

    def evolve(self, state: Regime, record: Record) -> None:
        state.sources[self.source] = self.costs_deductible


def agenda(regime: Regime) -> Iterator[Duty]:
    """The date for the annual submission is in the RIGs, and not in the special conditions."""
    for year in range(regime.licence.years[0], regime.year):
        name = year_name(year)
        if regime.files[year].figures is None:
            yield YearSubmitted.duty(name, f"Make the annual submission for {name}", None)
        if not regime.indexed(year):
            yield IndexRecorded.duty(name, f"Record the index for {name}", None)
