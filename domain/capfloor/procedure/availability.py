"""Outages, Allowed Outages and Exceptional Events (condition 4)."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from fractions import Fraction

from pydantic import Field

from domain.capfloor.figures import ZERO, Quantity
from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    CaseAction,
    Documents,
    ForecastIndex,
    RegimeAction,
    YearAction,
    estimated,
    reported,
    require_by,
    require_none_pending,
)
from domain.capfloor.procedure.determinations import require_ready
from domain.capfloor.procedure.state import Case, Kind, Regime
from domain.duties import Duty
from domain.events import Record
from domain.refusals import require
from domain.values import Prose, added_later
from domain.working_days import end_of, london_date
from domain.years import Day, year_name


class OutageBegan(RegimeAction):
    """Record an outage. One that is expected to last over 21 days must then be notified."""

    kind = "capfloor.outage-began"
    verb, roles, basis = "record-outage", LICENSEE, "Condition 4.4"
    started: Day
    expected_days: int = Field(ge=0, le=10_000)

    def check(self, regime: Regime, today: date) -> None:
        require(self.started <= today, "too-early", self.basis, "The outage has not started.")

    def evolve(self, state: Regime, record: Record) -> None:
        limits = state.licence.limits
        due = self.started + timedelta(days=limits.outage_notice_days)
        long = self.expected_days > limits.long_outage_days
        state.open_case(Kind.OUTAGE, record, due=due if long else None)


class OutageNotified(CaseAction):
    """Notify the Authority of a long outage. A late notice is taken, and its lateness recorded."""

    kind = "capfloor.outage-notified"
    verb, roles, basis = "notify-outage", LICENSEE, "Condition 4.4"
    kinds = (Kind.OUTAGE,)
    details: Prose = Field(description="Its cause and impacts, and whether it is exceptional.")
    interim_work: Prose
    expected_end: Day
    documents: Documents = ()

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.due = None


class OutageEnded(CaseAction):
    """Record the end of an outage."""

    kind = "capfloor.outage-ended"
    verb, roles, basis = "end-outage", LICENSEE, "Condition 4.3"
    kinds = (Kind.OUTAGE,)
    ended: Day

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        in_order = case.request.started <= self.ended <= london_date(now)
        require(in_order, "date", self.basis, "Give a day from the outage's start to today.")
        message = "First notify the Authority of the outage."
        require(case.due is None, "not-notified", "Condition 4.4", message)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome = "ended"


class AllowedOutageSpecified(YearAction):
    """Specify an Allowed Outage. It adds to any other in the year."""

    kind = "capfloor.allowed-outage-specified"
    verb, roles, basis = "allow-outage", AUTHORITY, "Condition 1.5"
    outage_mwh: Quantity
    cause: Prose
    replaces: bool = added_later(False, "It corrects the year's total, and does not add to it.")

    def evolve(self, state: Regime, record: Record) -> None:
        file = state.files[self.year]
        earlier = ZERO if self.replaces else file.allowed_outage_mwh
        file.allowed_outage_mwh = earlier + self.outage_mwh


class StatementGiven(YearAction):
    """Give a director's statement on a year below the Minimum Availability Target."""

    kind = "capfloor.statement-given"
    verb, roles, basis = "give-statement", LICENSEE, "Condition 4.20"
    statement: Prose
    documents: Documents = ()

    def evolve(self, state: Regime, record: Record) -> None:
        state.files[self.year].statement_given = True


class ExceptionalEventClaimed(YearAction):
    """Claim that an outage was an Exceptional Event, or ask for a direction to be modified."""

    kind = "capfloor.exceptional-event-claimed"
    verb, roles, basis = "claim-exceptional-event", LICENSEE, "Condition 4.21"
    reduction_mwh: Quantity = Field(description="The proposed Availability Reduction Value.")
    evidence: Prose
    forecast_index: ForecastIndex = None
    documents: Documents = ()

    def check(self, regime: Regime, today: date) -> None:
        require_none_pending(regime, Kind.EXCEPTIONAL_EVENT, self.year, self.basis)
        if regime.cases_of(Kind.EXCEPTIONAL_EVENT, self.year):
            require_by(today, regime.licence.window_closes(self.year), "Condition 4.25(b)")
        year = estimated(regime, reported(regime, self.year, self.basis), self.forecast_index)
        _require_within_outage(regime, self.year, self.reduction_mwh)
        available = regime.licence.maximum_mwh * year.pyf - Fraction(year.figures.outage_mwh)
        message = "The year met the Minimum Availability Target, or has none."
        require(year.mat and available < year.mat, "available", "Condition 1.5", message)
        message = "Assessed Revenue is not below the floor that the year would have had."
        require(year.ar < year.nfl, "above-floor", "Condition 4.21(a)", message)
        message = "Even without that outage the year is below the Minimum Availability Target."
        met = available + Fraction(self.reduction_mwh) >= year.mat
        require(met, "still-unavailable", "Condition 4.21(c)", message)

    def evolve(self, state: Regime, record: Record) -> None:
        state.open_case(Kind.EXCEPTIONAL_EVENT, record, self.year)


def _require_within_outage(regime: Regime, year: int, reduction: Quantity) -> None:
    outage = regime.relevant_year(reported(regime, year, "Condition 4.22")).figures.outage_mwh
    message = f"The year's whole outage is {outage:,f} MWh."
    require(reduction <= outage, "outage", "Condition 4.22", message)


class ExceptionalEventDirected(CaseAction):
    """Direct the Availability Reduction Value, after 14 days' notice. Zero refuses the claim."""

    kind = "capfloor.exceptional-event-directed"
    verb, roles, basis = "direct-exceptional-event", AUTHORITY, "Condition 4.23"
    kinds = (Kind.EXCEPTIONAL_EVENT,)
    reduction_mwh: Quantity
    reasons: Prose

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        require_ready(case, now)
        _require_within_outage(regime, case.request.year, self.reduction_mwh)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome = "refused" if self.reduction_mwh == ZERO else "directed"
        case.value = self.reduction_mwh
        regime.files[case.request.year].determine(exceptional_event_mwh=self.reduction_mwh)


def outage_agenda(case: Case) -> Iterator[Duty]:
    name = case.id
    if case.due:
        yield OutageNotified.duty(name, f"Notify the Authority of {name}", end_of(case.due), name)
    else:
        yield OutageEnded.duty(name, f"Record the end of {name}", None, name)


def statements(regime: Regime) -> Iterator[Duty]:
    for year, file in regime.files.items():
        owed = not (file.statement_given or file.brought_forward)
        if owed and file.figures and not regime.relevant_year(file.figures).aif:
            name, due = year_name(year), end_of(regime.licence.window_closes(year))
            yield StatementGiven.duty(name, f"Explain the low availability in {name}", due)
