"""Extensions, new bank holidays and irregularities."""

from datetime import datetime

from pydantic import Field

from domain.cfd import errata
from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import (
    DELIVERY_BODY,
    RoundAction,
    find_timetable,
    require_running,
)
from domain.cfd.procedure.bid_keys import draw_value_asked
from domain.cfd.procedure.disputes import AppealMade, ReviewRequested, next_steps
from domain.cfd.procedure.state import Period, Process, Round, Timetable
from domain.editions import corrected
from domain.events import Context, Record
from domain.refusals import refuse, require
from domain.values import Name, Prose
from domain.working_days import Calendar, in_words, london_date
from domain.years import Day


class DeadlineExtended(RoundAction):
    """Extend a deadline day for day, after a system failure or in exceptional circumstances."""

    kind = "cfd.deadline-extended"
    verb, roles, basis = "extend", DELIVERY_BODY, "Allocation Framework"
    period: Period
    working_days: int = Field(ge=1, le=260)
    reasons: Prose = Field(description="These are published.")
    timetable: Name | None = Field(None, description="Needed only if the round has several.")

    def decide(self, state: Round, context: Context) -> str:
        require_extensible(state, self, context.now)
        return state.framework.cite("extension")

    def evolve(self, state: Round, record: Record) -> None:
        whole = self.period is Period.APPLICATIONS
        extended = (self.period, None if whole else find_timetable(state, self.timetable).name)
        state.held_up = [h for h in state.held_up if (h.period, h.timetable) != extended]
        if whole:
            state.extension, state.closed = state.extension + self.working_days, None
            for each in state.timetables.values():
                each.valued.clear()
            return
        timetable = find_timetable(state, self.timetable)
        timetable.extensions[self.period] += self.working_days
        if self.period is Period.BIDS and timetable.process:
            reopen_bidding(state, timetable, timetable.process, record.received_at)


@corrected(errata.LATE_EXTENSION)
def require_extensible(round: Round, extension: DeadlineExtended, now: datetime) -> None:
    """A deadline that has passed can be extended until something has been built on it (29.1)."""
    rule = round.framework.cite("extension")

    def require_ahead(deadline: datetime) -> None:
        extended = round.calendar.deadline(deadline, extension.working_days)
        message = f"That would end at {in_words(extended)}, which has passed. Give more days."
        require(now < extended, "date-too-soon", rule, message)

    if extension.period is Period.APPLICATIONS:
        determined = any(entry.determination for entry in round.entries.values())
        begun = any("final" in each.valued for each in round.timetables.values())
        message = "Applications have closed, and the round has gone on to determine them."
        require(not (determined or begun), "too-late", rule, message)
        require_ahead(deadlines.applications_close(round))
        return
    timetable = find_timetable(round, extension.timetable)
    require_running(timetable)
    process = timetable.process
    if extension.period is Period.BIDS and not (process and process.window):
        raise refuse("out-of-turn", rule, "No Notice of Auction has been given.")
    if process:
        # A run with no auction follows the deadline at once and opens no bid, so it bars nothing.
        message = "Bids have been opened."
        require(not (process.window and process.bids_opened), "too-late", rule, message)
        message = "Notice has been given of what is to follow the allocation."
        require(not (process.run and process.run.course), "too-late", rule, message)
    if "final" in timetable.valued and (missed := _challenges(round, timetable, extension.period)):
        require_ahead(max(missed))
    if extension.period is Period.BIDS and process and process.window:
        message = "The Auditor's value is known, so a new close would be a second draw."
        require(not process.draw_value, "too-late", rule, message)
        message = "The Auditor has been asked for its value, so a new close would be a second draw."
        require(not draw_value_asked(round, process), "too-late", rule, message)
        require_ahead(deadlines.bids_close(round, timetable, process.window))


def _challenges(round: Round, timetable: Timetable, period: Period) -> list[datetime]:
    """The deadlines, in this period, of the applicants who have not used their right."""
    verbs = {Period.REVIEW_REQUESTS: ReviewRequested.verb, Period.APPEALS: AppealMade.verb}
    steps = (step for entry in timetable.live() for step in next_steps(round, entry))
    return [step.due for step in steps if step.due and step.verb == verbs.get(period)]


@corrected(errata.LATE_EXTENSION)
def reopen_bidding(round: Round, timetable: Timetable, process: Process, now: datetime) -> None:
    assert process.window
    if process.concluded:  # the Auditor may have sent its value, and must commit to another
        process.draw_commitment = None
    process.bids_closed = process.concluded = None
    if now > deadlines.declaration(round, timetable, process.window):
        return
    # There is time again for a declaration that the failure may have stopped (Rule 15.4).
    for entry in timetable.entries.values():
        lapsed = entry.deemed_withdrawn and (entry.withdrawn or now) >= process.window.noticed
        asked = process.invites(entry) or not round.signers
        if lapsed and asked and entry.key not in round.destroyed_keys:
            entry.withdrawn, entry.deemed_withdrawn = None, False


class BankHolidayDeclared(RoundAction):
    """Record a bank holiday that was declared after the round opened."""

    kind = "cfd.bank-holiday-declared"
    verb, roles, basis = "declare-holiday", DELIVERY_BODY, "Regulation 2"
    day: Day
    name: Name

    def decide(self, state: Round, context: Context) -> str:
        message = "Give a day after today: what has been done cannot be re-dated."
        require(self.day > london_date(context.now), "date-too-soon", self.basis, message)
        message = "That day is already not a Working Day."
        require(state.calendar.is_working_day(self.day), "not-a-working-day", self.basis, message)
        return self.basis

    def evolve(self, state: Round, record: Record) -> None:
        state.calendar = Calendar(state.calendar.holidays | {self.day})


class IrregularityNotified(RoundAction):
    """Tell the Authority and the Secretary of State of conduct that may distort the auction."""

    kind = "cfd.irregularity-notified"
    verb, roles, basis = "notify-irregularity", DELIVERY_BODY, "Allocation Framework"
    concerning: Name = Field(description="The applicant, or the member of its group.")
    conduct: Prose

    def decide(self, state: Round, context: Context) -> str:
        return state.framework.cite("irregularity")
