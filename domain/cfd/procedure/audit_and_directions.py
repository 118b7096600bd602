"""From the audit report to the decision to proceed, re-run or halt (regulations 36 to 38)."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import (
    AUDITOR,
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    TimetableAction,
    require_before,
)
from domain.cfd.procedure.state import (
    Course,
    Finding,
    Round,
    Run,
    Stage,
    Timetable,
)
from domain.duties import Duty
from domain.events import Record
from domain.procedure import LANDING_TIME, Task
from domain.refusals import refuse, require
from domain.values import Name, Prose, added_later
from domain.working_days import in_words, london_date, require_in_time, start_of
from domain.years import Day


def standing_run(timetable: Timetable, rule: str) -> Run:
    run = timetable.run
    if run is None or run.superseded or timetable.results is not None:
        raise refuse("out-of-turn", rule, "No run of the allocation is waiting for this.")
    return run


Part = Annotated[tuple[Name, ...], Field(max_length=50)]
_PART = "The pots to re-run, if not all."


def _require_part(round: Round, timetable: Timetable, pots: Part, on: date, rule: str) -> None:
    run, last = timetable.runs[-1], deadlines.delay_period(round, timetable).date()
    message = f"Name only pots of this run: {', '.join(run.bases)}."
    require(run.bases.keys() >= set(pots), "unknown-pot", rule, message)
    message = f"A part cannot be re-run alone after {in_words(last)}, when the delay period ends."
    require(not pots or on <= last, "delay-period-ended", "Regulation 40(1)(b)", message)


class AuditReported(TimetableAction):
    """Report whether the calculations were applied correctly and made accurately."""

    kind = "cfd.audit-reported"
    verb, roles, basis = "report-audit", AUDITOR, "Regulation 36"
    correct: bool
    report: Prose = Field(description="It is published, so it must not show who made which bid.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        run = standing_run(timetable, self.basis)
        require(not run.report, "already-done", self.basis, "This run has been reported on.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.runs[-1].report = Finding(self.correct, self.report, record.received_at)


class AuditReportRedacted(TimetableAction):
    """Keep commercially confidential passages out of the published audit report."""

    kind = "cfd.audit-report-redacted"
    verb, roles, basis = "redact-audit-report", DELIVERY_BODY, "Regulation 36(5)"
    passages: tuple[Prose, ...] = Field(
        min_length=1, max_length=100, description="Exactly as the report has them."
    )

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        report = standing_run(timetable, self.basis).report
        if report is None:
            raise refuse("too-early", self.basis, "Wait for the audit report.")
        for number, passage in enumerate(self.passages, 1):
            message = f"Passage {number} is not in the report. Copy it exactly."
            require(passage in (report.reasons or ""), "not-in-report", self.basis, message)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.runs[-1].redactions += self.passages


class _Notice(TimetableAction):
    roles, basis = DELIVERY_BODY, "Regulation 37"
    course: ClassVar[Literal["proceed", "re-run"]]
    on: Day = Field(description="When it will be done: at least two Working Days on.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        run = standing_run(timetable, self.basis)
        require(run.report, "too-early", self.basis, "Wait for the audit report.")
        require(not run.course, "already-done", self.basis, "A notice has been given.")
        expiry = deadlines.delay_period(round, timetable)
        message = f"The delay period ended on {in_words(expiry.date())}. Order a full re-run."
        require(now <= expiry, "delay-period-ended", "Regulation 40", message)
        first = direction_deadline(round, now).date()
        message = f"Give a date on or after {in_words(first)}."
        require(self.on >= first, "date-too-soon", self.basis, message)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.runs[-1].course = Course(self.course, self.on, record.received_at)


class ProceedNoticeGiven(_Notice):
    """Tell the Secretary of State that CFD Notifications will be given."""

    kind, verb, course = "cfd.proceed-notice-given", "give-proceed-notice", "proceed"

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        super().check(round, timetable, now)
        message = "A figure of this run has been corrected. Give a re-run notice."
        require(not timetable.runs[-1].corrected, "corrected", self.basis, message)


class RerunNoticeGiven(_Notice):
    """Tell the Secretary of State that the allocation, or a part of it, will be run again."""

    kind, verb, course = "cfd.rerun-notice-given", "give-rerun-notice", "re-run"
    pots: Part = added_later((), _PART)

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        super().check(round, timetable, now)
        _require_part(round, timetable, self.pots, self.on, self.basis)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.runs[-1].course = Course(self.course, self.on, record.received_at, self.pots)


class DirectionGiven(TimetableAction):
    """Direct the opposite of the Delivery Body's notice, or a halt."""

    kind = "cfd.direction-given"
    verb, roles, basis = "direct", SECRETARY_OF_STATE, "Regulation 38"
    course: Literal["proceed", "re-run", "halt"]
    on: Day | None = Field(None, description="When to proceed or re-run.")
    pots: Part = added_later((), _PART)

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        run = standing_run(timetable, self.basis)
        if run.course is None or run.directed:
            raise refuse("out-of-turn", self.basis, "No notice is waiting for a direction.")
        due = direction_deadline(round, run.course.noticed)
        require_in_time(now, due, self.basis, "A direction had to be received by")
        message = "That is what the notice says. Silence lets it stand."
        require(self.course != run.course.action, "same-course", self.basis, message)
        dated = self.course == "halt" or (self.on and self.on >= london_date(now))
        require(dated, "date-too-soon", self.basis, "Give a date, today or later.")
        if self.pots:
            require(self.course == "re-run", "not-a-rerun", self.basis, "Only a re-run has a part.")
            assert self.on
            _require_part(round, timetable, self.pots, self.on, self.basis)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        run = timetable.runs[-1]
        run.course = Course(self.course, self.on, record.received_at, self.pots)
        run.directed = True


class RoundTerminated(TimetableAction):
    """End the round, or one timetable of it, with no awards."""

    kind = "cfd.round-terminated"
    verb, roles, basis = "terminate", SECRETARY_OF_STATE, "Regulation 5"
    reasons: Prose

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        require_before(round, timetable, Stage.NOTIFIED, self.basis)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.terminated = True


def direction_deadline(round: Round, noticed: datetime) -> datetime:
    return round.calendar.deadline(noticed, round.framework.periods.direction)


def takes_effect(round: Round, run: Run, action: str) -> datetime | None:
    """When the run's course is to be followed, if that course is `action`."""
    if run.course is None or run.course.action != action or run.superseded:
        return None
    day: date = round.calendar.on_or_after(run.course.on or london_date(run.course.noticed))
    waited = direction_deadline(round, run.course.noticed) + LANDING_TIME
    return max(start_of(day), run.course.noticed if run.directed else waited)


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    run, name, matter = timetable.run, timetable.name, timetable.matter
    if run is None or run.superseded or timetable.results is not None:
        return
    expiry = deadlines.delay_period(round, timetable)
    if not run.report:
        yield AuditReported.duty(name, f"Report on run {run.number}", None, matter)
    elif not run.course:
        if round.latest <= expiry:
            description = "Give a proceed or a re-run notice"
            yield ProceedNoticeGiven.duty(name, description, expiry, matter)
    elif run.course.action == "halt":
        yield RoundTerminated.duty(name, "Terminate the halted round", None, matter)
    elif not run.directed:
        due = direction_deadline(round, run.course.noticed)
        yield DirectionGiven.right(name, "Direct the opposite, or a halt", due, matter)
