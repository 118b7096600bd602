"""What can upset a timetable: extensions, new bank holidays and irregularities."""

from pydantic import Field

from domain.cfd.procedure.actions import (
    DELIVERY_BODY,
    RoundAction,
    find_timetable,
    require_before,
    require_running,
)
from domain.cfd.procedure.state import Period, Round, Stage
from domain.events import Context, Record
from domain.refusals import require
from domain.values import Name, Prose
from domain.working_days import Calendar, london_date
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
        rule = state.framework.cite("extension")
        if self.period is Period.APPLICATIONS:
            determined = any(entry.determination for entry in state.entries.values())
            require(not (state.closed or determined), "too-late", rule, "Applications have closed.")
            return rule
        timetable = find_timetable(state, self.timetable)
        require_running(timetable)
        if self.period is Period.BIDS:
            bidding = timetable.process and timetable.process.bidding
            require(bidding, "out-of-turn", rule, "No Notice of Auction is running.")
        else:
            require_before(state, timetable, Stage.ASSESSMENT, rule)
            message = "The appeals deadline has passed, and the final valuation has been made."
            require("final" not in timetable.valued, "too-late", rule, message)
        return rule

    def evolve(self, state: Round, record: Record) -> None:
        if self.period is Period.APPLICATIONS:
            state.extension += self.working_days
        else:
            find_timetable(state, self.timetable).extensions[self.period] += self.working_days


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
