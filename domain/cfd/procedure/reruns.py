"""Running the allocation again, in whole or in part (regulations 39, 40 and 51(1B))."""

from collections.abc import Iterator
from datetime import datetime

from pydantic import Field

from domain.cfd import errata
from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import (
    DELIVERY_BODY,
    TimetableAction,
    TimetableEvent,
)
from domain.cfd.procedure.audit_and_directions import direction_deadline, standing_run, takes_effect
from domain.cfd.procedure.corrections import pots_corrected
from domain.cfd.procedure.state import (
    Process,
    Round,
    Run,
    Timetable,
    Variation,
)
from domain.cfd.procedure.variations import MostDays, VariationRequired, give_notice
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Decision, Record
from domain.procedure import LANDING_TIME, Task
from domain.refusals import require
from domain.working_days import in_words


class FullRerunOrdered(TimetableAction):
    """After the delay period, start the allocation process again."""

    kind = "cfd.full-rerun-ordered"
    verb, roles, basis = "order-full-rerun", DELIVERY_BODY, "Regulation 40"
    most_days: MostDays | None = Field(
        None, description="The delay to Target Dates that you propose to the Secretary of State."
    )

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        run = standing_run(timetable, self.basis)
        require(not run.course, "already-done", self.basis, "A notice has been given.")
        expiry = deadlines.delay_period(round, timetable)
        message = f"The delay period runs until {in_words(expiry.date())}."
        require(now > expiry, "too-early", self.basis, message)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        for entry in timetable.live():
            entry.qualified_late = None
        days = delay_allowed(round, timetable, self.most_days)
        process = timetable.process = Process(commenced=record.at)
        timetable.restarted, timetable.rerun_days = record.received_at, None
        if days:
            give_notice(timetable, Variation(days), record)
        else:
            timetable.variation = None
            process.waits_until = direction_deadline(round, record.received_at) + LANDING_TIME


@corrected(errata.DELAY_IN_A_FULL_RERUN)
def delay_allowed(round: Round, timetable: Timetable, proposed: int | None) -> int | None:
    """It is for the Secretary of State to set (regulations 40(2)(b) and 34(2))."""
    return timetable.rerun_days


class RunSetAside(TimetableEvent):
    """The run stays on record, and another will be made."""

    kind = "cfd.run-set-aside"

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        process, run = timetable.process, timetable.runs[-1]
        assert process
        again = pots_to_run_again(round, run) | pots_corrected(round, run)
        process.run = None
        process.kept = {name: basis for name, basis in run.bases.items() if name not in again}
        if run.corrected:  # the wrong figure may have been why an auction was needed
            process.noticed = {n: plan for n, plan in process.noticed.items() if n not in again}
        if run.corrected or process.window is None:
            process.plans = None
        for entry in timetable.live():
            if (
                entry.qualified_late
                and run.basis_for(entry.application.technology).pot.name in again
            ):
                entry.qualified_late, process.plans = None, None


@corrected(errata.POTS_APART)
def pots_to_run_again(round: Round, run: Run) -> set[str]:
    """The part that was ordered, and any pot that a Pending Application has joined (51(2))."""
    ordered = run.course if run.course and run.course.action == "re-run" else None
    return run.joined | set(ordered.pots or run.bases if ordered else ())


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    process, run = timetable.process, timetable.run
    name, matter, words = timetable.name, timetable.matter, "Let Target Dates be put back"
    if process and process.waits_until and process.plans is None and not timetable.variation:
        yield VariationRequired.right(name, words, process.waits_until - LANDING_TIME, matter)
    if run is None or timetable.results is not None:
        return
    if due := run.superseded or takes_effect(round, run, "re-run"):
        rule = "Regulation 51" if run.superseded else "Regulation 39"
        set_aside = [Decision(RunSetAside(timetable=name), rule)]
        yield Task(f"Set aside run {run.number}", due, lambda _: set_aside, matter, rule=rule)
    elif run.report and not run.course and round.latest > deadlines.delay_period(round, timetable):
        yield FullRerunOrdered.duty(name, "Order a full re-run", None, matter)
