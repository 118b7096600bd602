"""Delay: variation notices, and the Target Dates that they let applicants move (regulation 34)."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated

from pydantic import Field

from domain.cfd import errata
from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import (
    APPLICANT,
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    ApplicationAction,
    TimetableAction,
    require_before,
)
from domain.cfd.procedure.state import Entry, Round, Stage, Timetable, Variation
from domain.cfd.procedure.valuations import valuation
from domain.cfd.terms import Phases
from domain.cfd.unit_requirements import faults_in_terms
from domain.cfd.valuation import delivery_year
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Record
from domain.procedure import LANDING_TIME, Task
from domain.refusals import refuse, require, require_none
from domain.working_days import in_words, london_date, require_in_time, start_of

MostDays = Annotated[int, Field(ge=1, le=3650, description="How many days dates may be put back.")]


class VariationRequired(TimetableAction):
    """Require a variation notice, for a late commencement or a full re-run."""

    kind = "cfd.variation-required"
    verb, roles, basis = "require-variation", SECRETARY_OF_STATE, "Regulation 34"
    most_days: MostDays

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        if awaits_full_rerun(round, timetable, now):
            require(not timetable.rerun_days, "already-done", self.basis, "One has been required.")
            return
        require_before(round, timetable, Stage.BIDDING, self.basis)
        require(not timetable.variation, "already-done", self.basis, "One has been required.")
        limit = deadlines.dates_stand_until(round, timetable)
        directed = start_of(timetable.directed_start) if timetable.directed_start else now
        start = timetable.process.commenced if timetable.process else max(now, directed)
        message = f"This needs allocation to commence after {in_words(limit.date())}."
        require(start > limit, "too-early", self.basis, message)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        if awaits_full_rerun(round, timetable, record.received_at):
            timetable.rerun_days = self.most_days
        else:
            timetable.variation = Variation(self.most_days)


@corrected(errata.DELAY_IN_A_FULL_RERUN)
def awaits_full_rerun(round: Round, timetable: Timetable, now: datetime) -> bool:
    run = timetable.run
    standing = run is not None and not (run.course or run.superseded)
    return standing and now > deadlines.delay_period(round, timetable)


class VariationNoticeGiven(TimetableAction):
    """Invite applicants to put back their Target Dates."""

    kind = "cfd.variation-notice-given"
    verb, roles, basis = "give-variation-notice", DELIVERY_BODY, "Regulation 34"

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        awaited = timetable.process and timetable.variation and not timetable.variation.noticed
        require(awaited, "out-of-turn", self.basis, "No variation notice is due.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        assert timetable.variation
        give_notice(timetable, timetable.variation, record)


def give_notice(timetable: Timetable, variation: Variation, record: Record) -> None:
    timetable.variation, variation.noticed = variation, record.received_at
    timetable.delay_days += variation.most_days


class TargetDatesVaried(ApplicationAction):
    """Put back an application's Target Dates, after a variation notice or a late qualification."""

    kind = "cfd.target-dates-varied"
    verb, roles, basis = "vary-dates", APPLICANT, "Regulation 34"
    phases: Phases

    def check(self, round: Round, entry: Entry, now: datetime) -> str:
        rule = "Regulation 51(6)" if entry.qualified_late else round.framework.cite("variation")
        if (offer := invitation(round, entry)) is None:
            raise refuse("out-of-turn", rule, "There is no invitation to vary these dates.")
        deadline, most_days = offer
        require_in_time(now, deadline, rule, "A variation had to be received by")
        before = entry.application.phases
        same = [phase.capacity_mw for phase in before] == [each.capacity_mw for each in self.phases]
        require(same, "capacity-varied", rule, "Keep each phase's capacity. Only dates can vary.")
        moves = [
            (getattr(new, name) - getattr(old, name)).days
            for old, new in zip(before, self.phases, strict=True)
            for name in ("target_commissioning_date", "window_start")
        ]
        require(min(moves) >= 0 and any(moves), "not-later", rule, "Give later dates.")
        message = f"Put no date back by more than {most_days} days."
        require(max(moves) <= most_days, "varied-too-far", rule, message)
        delay, technology = entry.timetable.delay_days + most_days, entry.application.technology
        require_none(faults_in_terms(round.framework, technology, self.phases, delay_days=delay))
        return rule

    def evolve(self, state: Round, record: Record) -> None:
        entry = state.entries[self.application]
        was, kept = entry.application, entry.application.priced_in
        if state.framework.rulebook == "ar1":  # Rules 19.2 and 19.3
            kept = kept or delivery_year(state.framework, was.technology, was.phases)
        entry.application = was.model_copy(update={"phases": self.phases, "priced_in": kept})
        entry.varied = record.at


def invitation(round: Round, entry: Entry) -> tuple[datetime, int] | None:
    """The deadline for one variation of an application's dates, and the most days allowed."""
    timetable = entry.timetable
    process, variation = timetable.process, timetable.variation
    if entry.qualified_late and process and timetable.notified:
        since = max(entry.qualified_late, timetable.notified)
        decided = entry.notifications or entry.unsuccessful
        if decided or since <= deadlines.dates_stand_until(round, timetable):
            return None
        most_days = (london_date(since) - london_date(process.commenced)).days
    elif variation and variation.noticed and not variation.concluded:
        since, most_days = variation.noticed, variation.most_days
    else:
        return None
    if (entry.varied and entry.varied >= since) or not entry.in_the_running:
        return None
    return round.calendar.deadline(since, round.framework.periods.variation), most_days


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    variation, matter = timetable.variation, timetable.matter
    if timetable.process is None:
        return
    if variation and not variation.noticed:
        yield VariationNoticeGiven.duty(timetable.name, "Give the variation notice", None, matter)
    elif variation and variation.noticed and not variation.concluded:
        due = round.calendar.deadline(variation.noticed, round.framework.periods.variation)
        yield valuation(round, timetable, "variation", due + LANDING_TIME)
    for entry in timetable.live():
        if offer := invitation(round, entry):
            description, owner = f"Put back the dates of {entry.id}", entry.application.applicant
            yield TargetDatesVaried.right(entry.id, description, offer[0], matter, owner)
