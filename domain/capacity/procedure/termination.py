"""Termination, and the fees and repayments that follow (regulations 33 and 43 to 43C)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Literal, NamedTuple

from pydantic import Field

from domain.capacity.agreements import Agreement
from domain.capacity.fees import FEE_RATES_GBP_PER_MW, NEW_IN_2016, Fee, termination_fee
from domain.capacity.procedure.accounts import NO_MONEY, Formula, Head, Holder, Line, provider
from domain.capacity.procedure.case_files import Grounds, Notice, Review
from domain.capacity.procedure.invoices import Biller
from domain.capacity.procedure.market_data import DELIVERY_BODY, PROVIDER, SECRETARY_OF_STATE
from domain.capacity.procedure.repayments import claim_lines, reopen_claimed
from domain.capacity.procedure.state import Act, Agenda, Claim, Market
from domain.capacity.years import delivery_year, first_day
from domain.events import Context, Decision, Event, Record
from domain.procedure import Task
from domain.refusals import refuse, require
from domain.values import Name, Prose
from domain.working_days import ONE_DAY, cut_off, in_words, london_date
from domain.years import Day, add_months

FEE = Formula(Head.FEE, "Regulations 43 and 43ZA", "rate x CO - cover_drawn, or nothing")
_NON_COMPLETION = FEE._replace(rule="Regulation 43A")
REPAYMENT = Formula(Head.REPAYMENT, "Regulation 43B", "WF x ACP x days / D x paid")
_RECOVERY = REPAYMENT._replace(rule="Regulation 43C")


class Obligation(NamedTuple):
    """An agreement, or a part transferred from one."""

    agreement: Agreement
    cmu: str
    mw: Decimal

    def provider(self, state: Market, day: date) -> str:
        return state.register.provider_on(self.cmu, day)


def obligation(state: Market, name: str) -> Obligation:
    register = state.register
    if part := register.transfers.get(name):
        parent = register.agreements[part.agreement][delivery_year(part.first_day)]
        return Obligation(parent, part.to_cmu, part.capacity_mw)
    if term := register.agreements.get(name):
        latest = term[max(term)]
        return Obligation(latest, latest.cmu, latest.capacity_mw)
    raise refuse("not-found", "Regulation 31", f"There is no agreement or transferred part {name}.")


def _check_scheme(held: Obligation, *bases: str | None) -> None:
    for basis in (each for each in bases if each in NEW_IN_2016):
        message = f"{basis} does not apply to an agreement from before 14 July 2016."
        require(
            not held.agreement.before_amendment, "older-agreement", "SI 2016/742, 1(3)", message
        )


class TerminationNotified(Act, Grounds):
    """Give notice to terminate an agreement or a transferred part."""

    kind = "capacity.termination-notified"
    verb, roles, basis = "give-termination-notice", DELIVERY_BODY, "Regulation 33"

    def decide(self, state: Market, context: Context) -> str:
        held, ended = obligation(state, self.obligation), state.register.ended
        alive = not {self.obligation, held.agreement.agreement} & ended.keys()
        self.check(alive, "terminated", f"{self.obligation} has already ended.")
        self.check(self.obligation not in state.notices, "already-given", "A notice is standing.")
        self.has_come(context, self.event_on)
        _check_scheme(held, self.fee, self.repayment)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        held, day = obligation(state, self.obligation), state.calendar.day_of(record.received_at)
        state.notices[self.obligation] = Notice(self, day)
        state.reviews[f"termination/{self.obligation}"] = Review(
            held.provider(state, day), record.received_at, held.cmu, obligation=self.obligation
        )


class RepresentationsMade(Act):
    """Ask the Secretary of State to withdraw a termination notice, or to allow more time."""

    kind = "capacity.representations-made"
    verb, roles, basis = "make-representations", PROVIDER, "Regulation 33"
    obligation: Name
    representations: Prose

    def decide(self, state: Market, context: Context) -> str:
        notice = self.find(state.notices, self.obligation, "termination notice for")
        self.own(context, obligation(state, self.obligation).provider(state, notice.given_on))
        self.in_time(context, cut_off(state.calendar.after(notice.given_on, 20)))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.notices[self.obligation].represented = True


class TerminationDirected(Act):
    """Direct that a termination notice be withdrawn, or extended."""

    kind = "capacity.termination-directed"
    verb, roles, basis = "direct-termination", SECRETARY_OF_STATE, "Regulation 33(2)"
    obligation: Name
    extended_to: Day | None = Field(None, description="Leave out to withdraw the notice.")

    def decide(self, state: Market, context: Context) -> str:
        given = self.find(state.notices, self.obligation, "termination notice for").given_on
        self.in_time(context, cut_off(add_months(given, 3)))
        most = add_months(given, 6)
        message = f"It can be extended to no later than {in_words(most)}."
        self.check(given <= (self.extended_to or given) <= most, "too-long", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        if not self.extended_to:
            del state.notices[self.obligation]
            return
        state.notices[self.obligation].not_before = self.extended_to
        if cover := state.covers.get(self.obligation):  # regulation 61(1A) and (1B)
            cover.extended_to = self.extended_to


class Terminated(Act):
    """Terminate under a standing notice. Any fee and repayment are then invoiced."""

    kind = "capacity.terminated"
    verb, roles, basis = "terminate", DELIVERY_BODY, "Regulations 30A(4) and 33"
    obligation: Name
    on: Day = Field(description="The last day on which it has effect.")

    def decide(self, state: Market, context: Context) -> str:
        notice = self.find(state.notices, self.obligation, "termination notice for")
        first = notice.not_before or notice.given_on
        self.check(self.on >= first, "too-early", f"It cannot end before {in_words(first)}.")
        self.has_come(context, self.on)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        notice, claim = (
            state.notices.pop(self.obligation),
            partial(Claim, self.obligation, record.at),
        )
        grounds = notice.grounds
        state.register.ended[self.obligation] = self.on
        state.reopen(self.on + ONE_DAY, date.max, record.at)
        if grounds.fee:
            state.claims.append(claim(FEE, grounds.fee))
        if grounds.repayment:
            start = {"TP1": notice.given_on, "TP2": grounds.event_on, "TP3": date.min}
            state.claims.append(
                claim(REPAYMENT, grounds.repayment, (start[grounds.repayment], self.on))
            )


class NonCompletionCharged(Act):
    """Charge a new build interconnector's non-completion fee."""

    kind = "capacity.non-completion-charged"
    verb, roles, basis = "charge-non-completion", DELIVERY_BODY, "Regulation 43A"
    obligation: Name
    fee: Fee

    def decide(self, state: Market, context: Context) -> str:
        _check_scheme(obligation(state, self.obligation), self.fee)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.claims.append(Claim(self.obligation, record.at, _NON_COMPLETION, self.fee))


class PaymentsRecovered(Act):
    """Recover what was paid under an invalid metering or DSR test certificate."""

    kind = "capacity.payments-recovered"
    verb, roles, basis = "recover-payments", DELIVERY_BODY, "Regulation 43C"
    obligation: Name
    span: Literal["MP1", "MP2", "MP3"]
    invalid_from: Day
    notice_on: Day = Field(description="Of completion for MP2, and otherwise of recovery.")

    def decide(self, state: Market, context: Context) -> str:
        obligation(state, self.obligation)
        self.has_come(context, self.notice_on)
        self.check(self.invalid_from <= self.notice_on, "wrong-day", "The notice must come last.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        whole_year = self.span == "MP3"
        start = first_day(delivery_year(self.invalid_from)) if whole_year else self.invalid_from
        span = (start, self.notice_on)
        state.claims.append(Claim(self.obligation, record.at, _RECOVERY, self.span, span))


class ClaimAssessed(Event):
    kind = "capacity.claim-assessed"
    obligation: str
    place: int

    def evolve(self, state: Market, record: Record) -> None:
        claim = state.claims.pop(self.place)
        if claim.span:
            state.recoveries.append(claim)
            reopen_claimed(state, claim, record.at)


def _fee(state: Market, claim: Claim, held: Obligation, holder: Holder) -> Line:
    """An agreement won on this ledger has the same name as its cover."""
    cover = state.covers.get(claim.obligation)
    shared = [cover, state.covers.get(cover.original or "")] if cover else []
    drawn = sum((each.drawn_for_dsr for each in shared if each), NO_MONEY)
    rate = FEE_RATES_GBP_PER_MW[claim.basis]
    inputs = {"fee": claim.basis, "rate": rate, "CO": held.mw, "cover_drawn": drawn}
    amount = termination_fee(rate, held.mw, drawn)
    return claim.formula.line(holder, claim.obligation, -amount, **inputs)


def years_reached(state: Market, held: Obligation, span: tuple[date, date]) -> list[int]:
    term = sorted(state.register.agreements[held.agreement.agreement])
    return [year for year in term if first_day(year) <= span[1] and state.year(year).factors]


def _invoice(state: Market, place: int, context: Context) -> Iterator[Decision]:
    claim = state.claims[place]
    held = obligation(state, claim.obligation)
    holder = provider(held.provider(state, london_date(claim.at)))
    lines = list(claim_lines(state, claim)) if claim.span else [_fee(state, claim, held, holder)]
    yield Decision(ClaimAssessed(obligation=claim.obligation, place=place), claim.formula.rule)
    yield from Biller(state, context).issue(lines, claim.formula.rule)


def _can_be_priced(state: Market, claim: Claim) -> bool:
    years = (
        years_reached(state, obligation(state, claim.obligation), claim.span) if claim.span else []
    )
    return not any(map(state.missing_cpi, years))


def agenda(state: Market) -> Agenda:
    for name, notice in state.notices.items():
        party, given = obligation(state, name).provider(state, notice.given_on), notice.given_on
        if not notice.represented:
            what, due = f"Make representations on {name}", cut_off(state.calendar.after(given, 20))
            yield RepresentationsMade.right(name, what, due, organisation=party)
        what = f"Withdraw or extend the termination notice for {name}"
        yield TerminationDirected.right(name, what, cut_off(add_months(given, 3)))
        yield Terminated.duty(name, f"Terminate {name}", None)
    for place, claim in enumerate(state.claims):
        if _can_be_priced(state, claim):
            what = f"Invoice {claim.basis} on {claim.obligation}"
            yield Task(what, claim.at, partial(_invoice, state, place))
