"""Termination, and the fees and repayments that follow (regulations 33 and 43 to 43C)."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Literal, NamedTuple

from pydantic import Field

from domain.capacity import errata
from domain.capacity.agreements import Agreement
from domain.capacity.eligibility import Category
from domain.capacity.fees import FEE_RATES_GBP_PER_MW, NEW_IN_2016, Fee, termination_fee
from domain.capacity.procedure.accounts import NO_MONEY, Formula, Head, Holder, Line, provider
from domain.capacity.procedure.case_files import Grounds, Notice, Review
from domain.capacity.procedure.invoices import Biller
from domain.capacity.procedure.market_data import DELIVERY_BODY
from domain.capacity.procedure.repayments import claim_lines, reopen_claimed
from domain.capacity.procedure.state import Act, Agenda, Claim, Market
from domain.capacity.years import delivery_year, first_day
from domain.editions import corrected
from domain.events import Context, Decision, Event, Record
from domain.procedure import Task
from domain.refusals import refuse, require
from domain.values import Name
from domain.working_days import ONE_DAY, cut_off, in_words, london_date
from domain.years import Day, add_months

FEE = Formula(Head.FEE, "Regulations 43 and 43ZA", "rate x CO - cover_drawn, or nothing")
NON_COMPLETION = FEE._replace(rule="Regulation 43A")
REPAYMENT = Formula(Head.REPAYMENT, "Regulation 43B", "WF x ACP x days / D x paid")
RECOVERY = REPAYMENT._replace(rule="Regulation 43C")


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


def representations_by(state: Market, notice: Notice) -> datetime:
    return cut_off(state.calendar.after(notice.given_on, 20))


def discretion_ends(notice: Notice) -> datetime:
    return cut_off(add_months(notice.given_on, 3))


@corrected(errata.TIME_TO_BE_HEARD)
def require_heard(state: Market, notice: Notice, on: date, now: datetime) -> None:
    """The Rules give the day of termination, but it cannot cut short regulation 33(5) and (6)."""
    due = representations_by(state, notice)
    message = f"It cannot end until the time for representations has, at {in_words(due)}."
    require(now > due and on >= london_date(due), "too-early", "Regulation 33(5)", message)
    due = discretion_ends(notice)
    message = f"The Secretary of State has until {in_words(due)} to answer the representations."
    require(not notice.unanswered or now > due, "unanswered", "Regulation 33(6)", message)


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
        require_heard(state, notice, self.on, context.now)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        notice, claim = (
            state.notices.pop(self.obligation),
            partial(Claim, self.obligation, record.at),
        )
        grounds, state.spent_notices[self.obligation] = notice.grounds, notice
        state.register.ended[self.obligation] = self.on
        state.reopen(self.on + ONE_DAY, date.max, record.at)
        if grounds.fee:
            state.claims.append(claim(FEE, grounds.fee))
        if grounds.repayment:
            start = {"TP1": notice.given_on, "TP2": grounds.event_on, "TP3": date.min}
            state.claims.append(
                claim(REPAYMENT, grounds.repayment, (start[grounds.repayment], self.on))
            )


class TerminatedOnRequest(Act):
    """End a T-4 agreement at once, on its provider's CfD transfer or ROO conversion notice."""

    kind = "capacity.terminated-on-request"
    verb, roles, basis = "terminate-on-request", DELIVERY_BODY, "Regulation 34"
    agreement: Name
    notice: Literal["cfd-transfer", "roo-conversion"]
    received_on: Day

    def decide(self, state: Market, context: Context) -> str:
        term = self.find(state.register.agreements, self.agreement, "agreement")
        alive = self.agreement not in state.register.ended
        self.check(alive, "terminated", f"{self.agreement} has already ended.")
        self.check(term[min(term)].auction.indexed, "not-t-4", "It is not from a T-4 auction.")
        self.has_come(context, self.received_on)
        last = add_months(first_day(min(term)), -16)
        self.check(self.received_on <= last, "late", f"The notice was due by {in_words(last)}.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        end_for_good(state, self.agreement, self.received_on, record.at)


def end_for_good(state: Market, name: str, last: date, at: datetime) -> None:
    """End it with no termination notice, so that no review or direction can bring it back."""
    state.register.ended[name] = last
    state.reopen(last + ONE_DAY, date.max, at)
    state.notices.pop(name, None)
    state.spent_notices.pop(name, None)
    if review := state.reviews.get(f"termination/{name}"):
        review.stage = "closed"
    if cover := state.covers.get(name):
        cover.ended = cover.ended or "agreement ended"


@corrected(errata.NON_COMPLETION)
def require_chargeable(state: Market, name: str) -> None:
    """The register does not give the category of an agreement that was won off this ledger."""
    rule, again = NON_COMPLETION.rule, name in state.non_completions
    require(not again, "already-charged", rule, f"The fee on {name} has been charged.")
    cmu = obligation(state, name).cmu
    auction = state.auctions.get(name.removesuffix(f"/{cmu}"))
    if auction and (made := auction.applications.get(cmu)):
        fits = made.unit.category is Category.NEW_INTERCONNECTOR
        require(fits, "not-interconnector", rule, f"{cmu} is not a new build interconnector.")


@corrected(errata.NON_COMPLETION)
def open_non_completion_review(state: Market, name: str, at: datetime) -> None:
    held = obligation(state, name)
    party = held.provider(state, state.calendar.day_of(at))
    state.reviews[f"non-completion/{name}"] = Review(party, at, held.cmu, non_completion=name)


def require_not_void(state: Market, held: Obligation) -> None:
    name = held.agreement.agreement
    require(name not in state.register.void, "void", "Regulation 35", f"{name} is null and void.")


class NonCompletionCharged(Act):
    """Charge a new build interconnector's non-completion fee."""

    kind = "capacity.non-completion-charged"
    verb, roles, basis = "charge-non-completion", DELIVERY_BODY, "Regulation 43A"
    obligation: Name
    fee: Fee

    def decide(self, state: Market, context: Context) -> str:
        held = obligation(state, self.obligation)
        _check_scheme(held, self.fee)
        require_not_void(state, held)
        require_chargeable(state, self.obligation)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.claims.append(Claim(self.obligation, record.at, NON_COMPLETION, self.fee))
        state.non_completions.add(self.obligation)
        open_non_completion_review(state, self.obligation, record.received_at)


class PaymentsRecovered(Act):
    """Recover what was paid under an invalid metering or DSR test certificate."""

    kind = "capacity.payments-recovered"
    verb, roles, basis = "recover-payments", DELIVERY_BODY, "Regulation 43C"
    obligation: Name
    span: Literal["MP1", "MP2", "MP3"]
    invalid_from: Day
    notice_on: Day = Field(description="Of completion for MP2, and otherwise of recovery.")

    def decide(self, state: Market, context: Context) -> str:
        require_not_void(state, obligation(state, self.obligation))
        self.has_come(context, self.notice_on)
        self.check(self.invalid_from <= self.notice_on, "wrong-day", "The notice must come last.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        whole_year = self.span == "MP3"
        start = first_day(delivery_year(self.invalid_from)) if whole_year else self.invalid_from
        span = (start, self.notice_on)
        state.claims.append(Claim(self.obligation, record.at, RECOVERY, self.span, span))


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
    for name in state.notices:
        yield Terminated.duty(name, f"Terminate {name}", None)
    for place, claim in enumerate(state.claims):
        if _can_be_priced(state, claim):
            what = f"Invoice {claim.basis} on {claim.obligation}"
            yield Task(what, claim.at, partial(_invoice, state, place), rule=claim.formula.rule)
