"""The index, each year's figures, and Additional Revenue Sources (conditions 2.19 and 5)."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from pydantic import Field

from domain.capfloor import errata
from domain.capfloor.figures import Determined, Figures, faults_in_figures, faults_in_levels
from domain.capfloor.licence import Positive
from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    Documents,
    RegimeAction,
    YearAction,
    reported,
    require_from,
)
from domain.capfloor.procedure.state import Kind, Regime
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Record
from domain.months import Month, MonthField
from domain.parties import Role
from domain.refusals import require, require_none
from domain.values import Name, Prose
from domain.working_days import ONE_DAY, london_date
from domain.years import add_months, year_name


def require_unassessed(regime: Regime, year: int) -> None:
    message = f"The period with {year_name(year)} in it has been assessed. Propose a true-up."
    assessed = regime.licence.period_number(year) in regime.assessed
    require(not assessed, "assessed", "Condition 10.6", message)


@corrected(errata.INDEX)
def require_may_change_index(regime: Regime, month: Month, role: Role) -> None:
    message = f"Only the Authority can correct the index that it recorded for {month.in_words}."
    allowed = role is Role.AUTHORITY or month in regime.unconfirmed
    require(allowed, "index-confirmed", "Condition 2.19", message)


@corrected(errata.REASSESSMENT)
def require_may_change_figures(regime: Regime, year: int, role: Role) -> None:
    """After an assessment the licensee changes its figures only in answer to a query."""
    if role is not Role.AUTHORITY and not regime.files[year].queried:
        require_unassessed(regime, year)


class IndexRecorded(RegimeAction):
    """Record or correct months of the CHAW series. The licensee's await the Authority's own."""

    kind = "capfloor.index-recorded"
    verb, roles, basis = "record-index", AUTHORITY + LICENSEE, "Condition 2.19"
    figures: dict[MonthField, Positive] = Field(min_length=1, max_length=1200)

    def decide(self, state: Regime, context: Context) -> str:
        basis = super().decide(state, context)
        for month, figure in sorted(self.figures.items()):
            message = f"{month.in_words} is not over, so it has no index."
            require(month.last_day < london_date(context.now), "too-early", basis, message)
            if state.index.get(month, figure) != figure:
                require_may_change_index(state, month, context.actor.role)
        return basis

    def evolve(self, state: Regime, record: Record) -> None:
        if record.actor.role is Role.AUTHORITY:
            state.unconfirmed -= self.figures.keys()
        else:
            state.unconfirmed |= {m for m, x in self.figures.items() if state.index.get(m) != x}
        state.index.update(self.figures.items())


class YearSubmitted(Figures, RegimeAction):
    """Make a year's Annual Cap and Floor RIGs Submission. A change to it awaits acceptance."""

    kind = "capfloor.year-submitted"
    verb, roles, basis = "submit-year", LICENSEE, "Condition 5"
    evidence: Prose | None = Field(None, description="For costs above their baseline.")
    documents: Documents = ()

    def check(self, regime: Regime, today: date) -> None:
        require_none(faults_in_figures(regime.licence, self, Determined()))
        require_from(today, regime.licence.last_day(self.year) + ONE_DAY, self.basis)
        require_may_change_figures(regime, self.year, self.roles[0])
        self._check_sources(regime)
        if regime.indexed(self.year) and (regime.relevant_year(self).dncoc or 0) > 0:
            message = "The non-controllable costs are above their baseline, so give evidence."
            require(self.evidence or self.documents, "no-evidence", "Condition 7.11", message)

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
        if held := file.figures:
            file.revised |= any(getattr(held, x) != getattr(self, x) for x in Figures.model_fields)
        file.figures = self
        if outturn == earlier:
            return
        file.determine(ncoc_gbp=None)
        if not state.pending(Kind.PASS_THROUGH, self.year):
            months = state.licence.limits.pass_through_months
            due = add_months(state.licence.last_day(self.year), months)
            state.open_case(Kind.PASS_THROUGH, record, self.year, due=due)


class YearCorrected(YearSubmitted):
    """Put the Authority's own figures for a year in place of the licensee's. It ends any query."""

    kind = "capfloor.year-corrected"
    verb, roles, basis = "correct-year", AUTHORITY, "Condition 3.25"
    reasons: Prose

    def evolve(self, state: Regime, record: Record) -> None:
        super().evolve(state, record)
        file = state.files[self.year]
        file.queried = file.revised = False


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
    """Ask for more on a component of Assessed Revenue. The assessment waits for the answer."""

    kind = "capfloor.submission-queried"
    verb, roles, basis = "query-submission", AUTHORITY, "Condition 5.5"
    information: Prose

    def check(self, regime: Regime, today: date) -> None:
        reported(regime, self.year, self.basis)

    def evolve(self, state: Regime, record: Record) -> None:
        state.files[self.year].queried = True


class SubmissionSupplemented(SubmissionQueried):
    """Answer a query on a component of Assessed Revenue. Unasked, it is a record only."""

    kind = "capfloor.submission-supplemented"
    verb, roles = "supplement-submission", LICENSEE
    documents: Documents = ()

    def evolve(self, state: Regime, record: Record) -> None:
        state.files[self.year].queried = False


class SubmissionAccepted(YearAction):
    """Accept a year's figures as they stand, after a change or in spite of an unanswered query."""

    kind = "capfloor.submission-accepted"
    verb, roles, basis = "accept-submission", AUTHORITY, "Condition 5.5"

    def check(self, regime: Regime, today: date) -> None:
        file = regime.files[self.year]
        message = f"The figures for {year_name(self.year)} are neither changed nor under query."
        require(file.queried or file.revised, "nothing-to-accept", self.basis, message)

    def evolve(self, state: Regime, record: Record) -> None:
        file = state.files[self.year]
        file.queried = file.revised = False


class SourceNotified(RegimeAction):
    """Notify a source of revenue that may be an Additional Revenue Source. A record only."""

    kind = "capfloor.source-notified"
    verb, roles, basis = "notify-source", LICENSEE, "Condition 5.12"
    source: Name
    details: Prose
    documents: Documents = ()


class SourceDirected(RegimeAction):
    """Direct that a source of revenue is an Additional Revenue Source."""

    kind = "capfloor.source-directed"
    verb, roles, basis = "direct-source", AUTHORITY, "Condition 5.10"
    source: Name
    costs_deductible: bool = False

    def evolve(self, state: Regime, record: Record) -> None:
        state.sources[self.source] = self.costs_deductible


@corrected(errata.SUBMISSION_IN_DOUBT)
def doubts(regime: Regime) -> Iterator[Duty]:
    """What must be cleared up before a year's figures are assessed. The licence sets no dates."""
    for year, file in regime.files.items():
        name = year_name(year)
        if file.queried:
            yield SubmissionSupplemented.duty(name, f"Answer the query on {name}", None)
        if file.revised:
            what = f"Accept or correct the changed submission for {name}, so that it is assessed"
            yield SubmissionAccepted.duty(name, what, None)
        if not regime.index_confirmed(year) and regime.indexed(year):
            what = f"Confirm or correct the licensee's index for {name}, so that it is assessed"
            yield IndexRecorded.duty(name, what, None)


def agenda(regime: Regime) -> Iterator[Duty]:
    """The date for the annual submission is in the RIGs, and not in the special conditions."""
    for year in range(regime.licence.years[0], regime.year):
        name = year_name(year)
        if regime.files[year].figures is None:
            yield YearSubmitted.duty(name, f"Make the annual submission for {name}", None)
        if not regime.indexed(year):
            yield IndexRecorded.duty(name, f"Record the index for {name}", None)
