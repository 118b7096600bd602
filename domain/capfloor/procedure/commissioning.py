"""The commissioning trial, and the date on which the floor comes into force (2.5 to 2.11)."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, AwareDatetime, Field

from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    CaseAction,
    Documents,
    RegimeAction,
)
from domain.capfloor.procedure.state import Case, Kind, Regime, Trial
from domain.duties import Duty
from domain.events import Context, Decision, Event, Record
from domain.procedure import Task
from domain.refusals import require
from domain.values import Name, Prose
from domain.working_days import LONDON, in_words, london_date
from domain.years import EARLIEST, LATEST, Day


def _in_utc(moment: datetime) -> datetime:
    """So that a difference of two is the time that passed, even if the clocks changed."""
    if not EARLIEST.year <= moment.year <= LATEST.year:
        raise ValueError(f"must be a time between {EARLIEST.year} and {LATEST.year}")
    return moment.astimezone(UTC)


Moment = Annotated[AwareDatetime, AfterValidator(_in_utc)]


def _ends(regime: Regime, began: datetime) -> datetime:
    return _in_utc(began.astimezone(LONDON) + timedelta(days=regime.licence.limits.trial_days))


def _trial(case: Case) -> Trial:
    assert case.trial
    return case.trial


def _require_between(at: datetime, first: datetime, now: datetime, rule: str) -> None:
    message = f"Give a time from {in_words(first)} to now."
    require(first <= at <= now, "time", rule, message)


class TrialBegun(RegimeAction):
    """Record the start of the 60 days of continuous operation."""

    kind = "capfloor.trial-begun"
    verb, roles, basis = "begin-trial", LICENSEE, "Condition 2.7"
    tests_completed: Day = Field(description="When the commissioning tests were passed.")
    at: Moment

    def decide(self, state: Regime, context: Context) -> str:
        super().decide(state, context)
        message = "The floor has a start date already, or a trial is under way."
        free = not (state.directions.floor_start or state.pending(Kind.COMMISSIONING))
        require(free, "pending", self.basis, message)
        in_order = self.tests_completed <= london_date(self.at) and self.at <= context.now
        message = "The trial must have begun, and not before the tests were completed."
        require(in_order, "time", self.basis, message)
        return self.basis

    def evolve(self, state: Regime, record: Record) -> None:
        trial = Trial(self.tests_completed, _ends(state, self.at), self.at)
        state.open_case(Kind.COMMISSIONING, record, trial=trial)


class TrialStopped(CaseAction):
    """Record that operation stopped. With a ground, the 60 days pause; with none, they fail."""

    kind = "capfloor.trial-stopped"
    verb, roles, basis = "stop-trial", LICENSEE, "Condition 2.10"
    kinds = (Kind.COMMISSIONING,)
    at: Moment
    ground: Literal["de-minimis", "exceptional-event", "allowed-outage", "prices"] | None = None
    details: Prose
    documents: Documents = ()

    def takes(self, case: Case) -> bool:
        return case.open and not (_trial(case).stopped or _trial(case).confirmation_requested)

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        trial = _trial(case)
        _require_between(self.at, trial.running_since, now, self.basis)
        message = f"The trial was over at {in_words(trial.ends)}."
        require(self.at < trial.ends, "too-late", self.basis, message)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        trial = _trial(case)
        trial.stopped, trial.de_minimis = self.at, self.ground == "de-minimis"
        trial.completed = False  # a stop may be recorded after the timer has fired
        case.outcome = None if self.ground else "failed"


class TrialResumed(CaseAction):
    """Record that operation began again. Too long a de minimis stop restarts the 60 days."""

    kind = "capfloor.trial-resumed"
    verb, roles, basis = "resume-trial", LICENSEE, "Condition 2.10"
    kinds = (Kind.COMMISSIONING,)
    at: Moment

    def takes(self, case: Case) -> bool:
        return case.open and _trial(case).stopped is not None

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        _require_between(self.at, _trial(case).stopped or now, now, self.basis)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        trial = _trial(case)
        lost = self.at - (trial.stopped or self.at)
        broken = trial.de_minimis and lost > timedelta(hours=regime.licence.limits.de_minimis_hours)
        trial.ends = _ends(regime, self.at) if broken else trial.ends + lost
        trial.running_since, trial.stopped = self.at, None


class TrialCompleted(Event):
    kind = "capfloor.trial-completed"
    matter: Name
    at: Moment

    def evolve(self, state: Regime, record: Record) -> None:
        case = state.cases[self.matter]
        case.events.append(record.number)
        _trial(case).completed = True


class CommissioningClaimed(CaseAction):
    """Ask the Authority to direct the Full Commissioning Date."""

    kind = "capfloor.commissioning-claimed"
    verb, roles, basis = "request-commissioning", LICENSEE, "Condition 2.11"
    kinds = (Kind.COMMISSIONING,)
    evidence: Prose
    documents: Documents = ()

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        trial = _trial(case)
        require(not trial.confirmation_requested, "pending", self.basis, "It has been requested.")
        message = f"The trial runs until at least {in_words(trial.ends)}."
        require(not trial.stopped and now >= trial.ends, "too-early", "Condition 2.7(b)", message)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        _trial(case).completed = _trial(case).confirmation_requested = True


class CommissioningDirected(CaseAction):
    """Direct the Full Commissioning Date. With no date, the criteria are not satisfied."""

    kind = "capfloor.commissioning-directed"
    verb, roles, basis = "direct-commissioning", AUTHORITY, "Condition 2.11"
    kinds = (Kind.COMMISSIONING,)
    full_commissioning_date: Day | None = None
    reasons: Prose

    def takes(self, case: Case) -> bool:
        return case.open and _trial(case).confirmation_requested

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        first, last = _trial(case).tests_completed, london_date(_trial(case).ends)
        message = f"The date must fall from {in_words(first)} to {in_words(last)}."
        day = self.full_commissioning_date
        require(day is None or first <= day <= last, "date", "Condition 2.7", message)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome = "directed" if self.full_commissioning_date else "refused"
        if day := self.full_commissioning_date:
            regime.full_commissioning = day
            regime.direct(floor_start=max(day, regime.licence.regime_start))  # 2.6


class FloorStartSpecified(RegimeAction):
    """Specify a Floor Start Date earlier than the Full Commissioning Date."""

    kind = "capfloor.floor-start-specified"
    verb, roles, basis = "specify-floor-start", AUTHORITY, "Condition 2.5(b)"
    floor_start: Day
    reasons: Prose

    def check(self, regime: Regime, today: date) -> None:
        start, standing = regime.licence.regime_start, regime.directions.floor_start
        message = f"The floor cannot start before {in_words(start)}."
        require(self.floor_start >= start, "too-early", "Condition 2.6", message)
        message = "The date must be earlier than the one that stands."
        require(standing is None or self.floor_start < standing, "too-late", self.basis, message)

    def evolve(self, state: Regime, record: Record) -> None:
        state.direct(floor_start=self.floor_start)
        if case := state.pending(Kind.COMMISSIONING):  # 2.11 no longer applies
            case.events.append(record.number)
            case.outcome = "superseded"


def agenda(case: Case) -> Iterator[Duty | Task]:
    trial, name = _trial(case), case.id
    if trial.stopped:
        yield TrialResumed.duty(name, "Record when normal operation began again", None, name)
    elif not trial.completed:
        done = Decision(TrialCompleted(matter=name, at=trial.ends), "Condition 2.7(b)")
        yield Task(
            "Complete the commissioning trial", trial.ends, lambda _: [done], name, rule=done.rule
        )
    elif trial.confirmation_requested:
        yield CommissioningDirected.duty(name, "Direct the Full Commissioning Date", None, name)
    else:
        yield CommissioningClaimed.right(name, "Ask for the Full Commissioning Date", None, name)
