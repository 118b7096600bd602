"""Invoices and credit notes: their issue and payment."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import count
from typing import Annotated

from pydantic import Field

from domain.capacity import errata
from domain.capacity.procedure.accounts import Account, Bill, Head, Line, by_holder, net
from domain.capacity.procedure.book import BANK, SET_OFF, WRITTEN_OFF, Folio, claimed_month
from domain.capacity.procedure.market_data import SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Agenda, Market, Period, Step
from domain.capacity.procedure.withholding import is_withheld, reason_to_withhold
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Decision, Event, Record
from domain.parties import Role
from domain.values import Name, Number
from domain.working_days import end_of, in_words, london_date
from domain.years import Day, year_name

DAYS_TO_PAY = 3
"""The fewest Working Days that an invoice may allow (regulation 38(2); SP 5)."""
Money = Annotated[Number, Field(gt=0, decimal_places=2)]


class BillIssued(Event, Bill):
    kind = "capacity.bill-issued"

    def evolve(self, state: Market, record: Record) -> None:
        account = state.accounts[self.bill] = Account(self, record.at)
        state.live_accounts[self.bill] = account
        account.withheld_for = reason_to_withhold(state, account)
        state.book.post_bill(self)
        for period in _claimed_periods(state, self):
            period.claims.append(account)
        if self.period:
            state.periods[self.period].accounts.append(account)
        for line in self.lines:
            if line.head is Head.SET_OFF:
                pay(
                    state,
                    line.subject,
                    london_date(record.at),
                    -line.amount_gbp,
                    record.at,
                    SET_OFF,
                )
        retire(state, account)


def _claimed_periods(state: Market, bill: Bill) -> list[Period]:
    months = dict.fromkeys(claimed_month(bill, line) for line in bill.lines)
    return [state.periods[month] for month in months if month]


class StepTaken(Event):
    kind = "capacity.step-taken"
    period: str
    step: Step

    def evolve(self, state: Market, record: Record) -> None:
        state.periods[self.period].done.add(self.step)


def step_taken(period: Period, step: Step, rule: str) -> Decision:
    return Decision(StepTaken(period=period.name, step=step), rule)


class Biller:
    """Numbers the bills of one task. A party gets one for all its lines in each `issue`."""

    def __init__(self, state: Market, context: Context, period: Period | None = None) -> None:
        self.period, self.today = period, london_date(context.now)
        self._soonest = state.calendar.after(state.calendar.day_of(context.now), DAYS_TO_PAY)
        self._numbers = count(len(state.accounts) + 1)

    def issue(self, lines: Iterable[Line], rule: str, due: date = date.min) -> Iterator[Decision]:
        period = self.period
        for _, own in by_holder(each for each in lines if each.amount_gbp):
            invoice = net(own) < 0
            bill = BillIssued(
                bill=f"{'INV' if invoice else 'CN'}-{next(self._numbers)}",
                period=period.name if period else None,
                run=len(period.runs) if period and period.runs else None,
                due=max(due, self._soonest if invoice else self.today),
                lines=tuple(own),
            )
            yield Decision(bill, rule)


def pay(
    state: Market, bill: str, day: date, amount: Decimal, at: datetime, source: Folio = BANK
) -> None:
    account = state.accounts[bill]
    if (revived := min(amount - account.outstanding, account.written_off)) > 0:
        account.written_off -= revived
        state.book.post_payment(account, -revived, WRITTEN_OFF)
    state.book.post_payment(account, amount, source)
    account.payments.append((day, amount))
    retire(state, account)
    _pass_on_recovery(state, account, at)
    if not (account.is_invoice and account.bill.period):
        return
    period = state.periods[account.bill.period]
    if account.has(Head.PENALTY, Head.CHARGE):
        state.periods[year_name(period.year)].reopen(at)
    if account.bill.run is None:
        mutualised = (period.name, account.holder.party) in state.defaults
        uncounted = day > state.working_day(period, 26) or (period.settled and account.paid_late)
        passed_on = account.has(Head.CHARGE) and (mutualised or uncounted)
    else:
        passed_on = any(each.has(Head.UNFUNDED) for each in period.accounts)
    if passed_on:  # someone bore its lack, and the next run repays them
        period.reopen(at)


@corrected(errata.RECOVERED_ONCE)
def _pass_on_recovery(state: Market, account: Account, at: datetime) -> None:
    """Suppliers get a repayment or a forfeit in the run after it has come in."""
    if not account.is_invoice:
        return
    for period in _claimed_periods(state, account.bill):
        if any(each.has(Head.UNFUNDED) for each in period.accounts):
            period.reopen(at)
    if account.bill.period and account.has(Head.FORFEIT):
        state.periods[account.bill.period].reopen(at)


def bears_interest(account: Account) -> bool:
    """Regulation 45(1) leaves out repayments. Interest is simple, so it bears none itself."""
    exempt = (Head.REPAYMENT, Head.ALREADY_FORFEITED, Head.FORFEIT, Head.INTEREST)
    owing = any(line.head not in exempt for line in account.bill.lines)
    return account.is_invoice and owing and bool(account.paid_late) and not account.interest_charged


def cancel(state: Market, account: Account, at: datetime) -> None:
    """What was paid on it is then refunded by a credit note."""
    state.book.post_cancellation(account)
    account.cancelled_at, state.live_accounts[account.bill.bill] = at, account
    retire(state, account)


def retire(state: Market, account: Account) -> None:
    in_dispute = account.disputed_at and not account.ruling
    if not (account.outstanding or in_dispute or account.awaits_refund or bears_interest(account)):
        state.live_accounts.pop(account.bill.bill, None)


class PaymentRecorded(Act):
    """Record money received on an invoice, or paid on a credit note."""

    kind = "capacity.payment-recorded"
    verb, roles, basis = "record-payment", SETTLEMENT_BODY, "Regulations 46 and 48; SP 11 and 13"
    bill: Name
    amount_gbp: Money | None = Field(None, description="By default, all that is outstanding.")
    on: Day | None = Field(None, description="By default, today.")

    def decide(self, state: Market, context: Context) -> str:
        account = self.find(state.accounts, self.bill, "invoice or credit note")
        left = account.outstanding
        self.check(not account.cancelled_at, "cancelled", f"{self.bill} is cancelled.")
        self.check(left, "paid", f"{self.bill} is paid.")
        self.check((self.amount_gbp or left) <= left, "too-much", f"Only £{left:,} is outstanding.")
        if self.on:
            self.has_come(context, self.on)
            issued = london_date(account.issued_at)
            self.check(self.on >= issued, "too-early", f"It was issued on {in_words(issued)}.")
        self.check(not is_withheld(state, account), "withheld", "This credit is being withheld.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        amount = self.amount_gbp or state.accounts[self.bill].outstanding
        pay(state, self.bill, self.on or record.received_on, amount, record.at)


def agenda(state: Market) -> Agenda:
    for name, account in state.live_accounts.items():
        (role, party), due = account.holder, end_of(account.bill.due)
        if account.outstanding and account.is_invoice:
            rule = "SP 11(1)" if role is Role.SUPPLIER else "Regulation 46(1)"
            yield Duty(role, "pay", name, f"Pay invoice {name}", rule, due, organisation=party)
        elif account.outstanding and not is_withheld(state, account):
            yield PaymentRecorded.duty(name, f"Pay credit note {name}", due)
