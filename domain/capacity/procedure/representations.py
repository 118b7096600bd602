"""Representations on a termination notice, and the Secretary of State's answer (regulation 33)."""

from collections.abc import Mapping

from pydantic import Field

from domain.capacity import errata
from domain.capacity.procedure.case_files import Notice
from domain.capacity.procedure.market_data import PROVIDER, SECRETARY_OF_STATE
from domain.capacity.procedure.overturned_terminations import reinstate
from domain.capacity.procedure.state import Act, Agenda, Market
from domain.capacity.procedure.termination import discretion_ends, obligation, representations_by
from domain.editions import corrected
from domain.events import Context, Record
from domain.values import Name, Prose
from domain.working_days import in_words
from domain.years import Day, add_months


@corrected(errata.TIME_TO_BE_HEARD)
def open_notices(state: Market) -> Mapping[str, Notice]:
    """Regulation 33's times run from the notice, whether or not the agreement has since ended."""
    return state.spent_notices | state.notices


class NoticeAct(Act):
    obligation: Name

    def notice(self, state: Market) -> Notice:
        return self.find(open_notices(state), self.obligation, "termination notice for")


class RepresentationsMade(NoticeAct):
    """Ask the Secretary of State to withdraw a termination notice, or to allow more time."""

    kind = "capacity.representations-made"
    verb, roles, basis = "make-representations", PROVIDER, "Regulation 33"
    representations: Prose

    def decide(self, state: Market, context: Context) -> str:
        notice = self.notice(state)
        self.own(context, obligation(state, self.obligation).provider(state, notice.given_on))
        self.in_time(context, representations_by(state, notice))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        notice = self.notice(state)
        notice.represented = notice.unanswered = True


class RepresentationsDeclined(NoticeAct):
    """Let a termination notice stand, having considered the provider's representations."""

    kind = "capacity.representations-declined"
    verb, roles, basis = "decline-representations", SECRETARY_OF_STATE, "Regulation 33(6)"
    reasons: Prose

    def decide(self, state: Market, context: Context) -> str:
        waiting = self.notice(state).unanswered
        self.check(waiting, "not-represented", "No representations are waiting for an answer.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        self.notice(state).unanswered = False


class TerminationDirected(NoticeAct):
    """Direct that a termination notice be withdrawn, or extended. Either undoes a termination."""

    kind = "capacity.termination-directed"
    verb, roles, basis = "direct-termination", SECRETARY_OF_STATE, "Regulation 33(2)"
    extended_to: Day | None = Field(None, description="Leave out to withdraw the notice.")

    def decide(self, state: Market, context: Context) -> str:
        notice = self.notice(state)
        self.in_time(context, discretion_ends(notice))
        given, most = notice.given_on, add_months(notice.given_on, 6)
        message = f"It can be extended to no later than {in_words(most)}."
        self.check(given <= (self.extended_to or given) <= most, "too-long", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        notice = self.notice(state)
        if self.obligation in state.spent_notices:
            reinstate(state, self.obligation, record.at)
        state.notices.pop(self.obligation, None)
        if not self.extended_to:
            return
        notice.not_before, notice.unanswered = self.extended_to, False
        state.notices[self.obligation] = notice
        if cover := state.covers.get(self.obligation):  # regulation 61(1A) and (1B)
            cover.extended_to = self.extended_to


@corrected(errata.TIME_TO_BE_HEARD)
def duty_to_consider(state: Market, name: str, notice: Notice) -> Agenda:
    if notice.unanswered:
        what = f"Consider the representations on {name}"
        yield RepresentationsDeclined.duty(name, what, discretion_ends(notice))


def agenda(state: Market) -> Agenda:
    for name, notice in open_notices(state).items():
        if not notice.represented:
            party = obligation(state, name).provider(state, notice.given_on)
            what, due = f"Make representations on {name}", representations_by(state, notice)
            yield RepresentationsMade.right(name, what, due, organisation=party)
        what = f"Withdraw or extend the termination notice for {name}"
        yield TerminationDirected.right(name, what, discretion_ends(notice))
        yield from duty_to_consider(state, name, notice)
