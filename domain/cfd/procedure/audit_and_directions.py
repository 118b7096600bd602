"""From the audit report to the decision to proceed, re-run or halt (regulations 36 to 41)."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import ClassVar, Literal

from pydantic import Field

from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import (
    AUDITOR,
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    TimetableAction,
    TimetableEvent,
    require_before,
)
from domain.cfd.procedure.state import (
    Course,
    Finding,
    Process,
    Round,
    Run,
    Stage,
    Timetable,
    Variation,
)
from domain.cfd.procedure.variations import MostDays, give_notice
from domain.duties import Duty
from domain.events import Decision, Record
from domain.procedure import LANDING_TIME, Task
from domain.refusals import refuse, require
from domain.values import Prose
from domain.working_days import in_words, london_date, require_in_time, start_of
from domain.years import Day


def _standing_run(timetable: Timetable, rule: str) -> Run:
    run = timetable.run
    if run is None or run.superseded or timetable.results is not None:
        raise refuse("out-of-turn", rule, "No run of the allocation is waiting for this.")
    return run


class AuditReported(TimetableAction):
    """Report whether the calculations were applied correctly and made accurately."""

    kind = "cfd.audit-reported"
    verb, roles, basis = "report-audit", AUDITOR, "Regulation 36"
    correct: bool
    report: Prose = Field(description="It is published, so it must not show who made which bid.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        run = _standing_run(timetable, self.basis)
        require(not run.report, "already-done", self.basis, "This run has been reported on.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.runs[-1].report = Finding(self.correct, self.report, record.received_at)


class _Notice(TimetableAction):
    roles, basis = DELIVERY_BODY, "Regulation 37"
    course: ClassVar[Literal["proceed", "re-run"]]
    on: Day = Field(description="When it will be done: at least two Working Days on.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        run = _standing_run(timetable, self.basis)
        require(run.report, "too-early", self.basis, "Wait for the audit report.")
        require(not run.course, "already-done", self.basis, "A notice has been given.")
        expiry = deadlines.delay_period(round, timetable)
        message = f"The delay period ended on {in_words(expiry.date())}. Order a full re-run."
        require(now <= expiry, "delay-period-ended", "Regulation 40", message)
        first = _direction_deadline(round, now).date()
        message = f"Give a date on or after {in_words(first)}."
        require(self.on >= first, "date-too-soon", self.basis, message)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.runs[-1].course = Course(self.course, self.on, record.received_at)


class ProceedNoticeGiven(_Notice):
    """Tell the Secretary of State that CFD Notifications will be given."""

    kind, verb, course = "cfd.proceed-notice-given", "give-proceed-notice", "proceed"


class RerunNoticeGiven(_Notice):
    """Tell the Secretary of State that the allocation will be run again."""

    kind, verb, course = "cfd.rerun-notice-given", "give-rerun-notice", "re-run"


class DirectionGiven(TimetableAction):
    """Direct the opposite of the Delivery Body's notice, or a halt."""

    kind = "cfd.direction-given"
    verb, roles, basis = "direct", SECRETARY_OF_STATE, "Regulation 38"
    course: Literal["proceed", "re-run", "halt"]
    on: Day | None = Field(None, description="When to proceed or re-run.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        run = _standing_run(timetable, self.basis)
        if run.course is None or run.directed:
            raise refuse("out-of-turn", self.basis, "No notice is waiting for a direction.")
        due = _direction_deadline(round, run.course.noticed)
        require_in_time(now, due, self.basis, "A direction had to be received by")
        message = "That is what the notice says. Silence lets it stand."
        require(self.course != run.course.action, "same-course", self.basis, message)
        dated = self.course == "halt" or (self.on and self.on >= london_date(now))
        require(dated, "date-too-soon", self.basis, "Give a date, today or later.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        run = timetable.runs[-1]
        run.course, run.directed = Course(self.course, self.on, record.received_at), True


class FullRerunOrdered(TimetableAction):
    """After the delay period, start the allocation process again with a variation notice."""

    kind = "cfd.full-rerun-ordered"
    verb, roles, basis = "order-full-rerun", DELIVERY_BODY, "Regulation 40"
    most_days: MostDays

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        run = _standing_run(timetable, self.basis)
        require(not run.course, "already-done", self.basis, "A notice has been given.")
        expiry = deadlines.delay_period(round, timetable)
        message = f"The delay period runs until {in_words(expiry.date())}."
        require(now > expiry, "too-early", self.basis, message)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        _set_aside(timetable)
        timetable.process = Process(commenced=record.at)
        give_notice(timetable, Variation(self.most_days), record)


class RunSetAside(TimetableEvent):
    """The run stays on record, and another will be made."""

    kind = "cfd.run-set-aside"

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        _set_aside(timetable)


class RoundTerminated(TimetableAction):
    """End the round, or one timetable of it, with no awards."""

    kind = "cfd.round-terminated"
    verb, roles, basis = "terminate", SECRETARY_OF_STATE, "Regulation 5"
    reasons: Prose

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        require_before(round, timetable, Stage.NOTIFIED, self.basis)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.terminated = True


def _set_aside(timetable: Timetable) -> None:
    process = timetable.process
    assert process
    late = [entry for entry in timetable.live() if entry.qualified_late]
    for entry in late:
        entry.qualified_late = None
    if late or process.window is None:
        process.plans = None
    process.run = None


def _direction_deadline(round: Round, noticed: datetime) -> datetime:
    return round.calendar.deadline(noticed, round.framework.periods.direction)


def takes_effect(round: Round, run: Run, action: str) -> datetime | None:
    """When the run's course is to be followed, if that course is `action`."""
    if run.course is None or run.course.action != action or run.superseded:
        return None
    day: date = round.calendar.on_or_after(run.course.on or london_date(run.course.noticed))
    waited = _direction_deadline(round, run.course.noticed) + LANDING_TIME
    return max(start_of(day), run.course.noticed if run.directed else waited)


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    run, name, matter = timetable.run, timetable.name, timetable.matter
    if run is None or timetable.results is not None:
        return
    if due := run.superseded or takes_effect(round, run, "re-run"):
        rule = "Regulation 51" if run.superseded else "Regulation 39"
        set_aside = [Decision(RunSetAside(timetable=name), rule)]
        yield Task(f"Set aside run {run.number}", due, lambda _: set_aside, matter)
    if run.superseded:
        return
    expiry = deadlines.delay_period(round, timetable)
    if not run.report:
        yield AuditReported.duty(name, f"Report on run {run.number}", None, matter)
    elif not run.course and round.latest > expiry:
        yield FullRerunOrdered.duty(name, "Order a full re-run", None, matter)
    elif not run.course:
        yield ProceedNoticeGiven.duty(name, "Give a proceed or a re-run notice", expiry, matter)
    elif run.course.action == "halt":
        yield RoundTerminated.duty(name, "Terminate the halted round", None, matter)
    elif not run.directed:
        due = _direction_deadline(round, run.course.noticed)
        yield DirectionGiven.right(name, "Direct the opposite, or a halt", due, matter)
