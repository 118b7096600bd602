"""A different amount in place of a bill's (regulations 46(3) and 76(1)).

A bill is never altered. A second one carries the difference, and the two are set off.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import partial

from domain.capacity import errata
from domain.capacity.fees import termination_fee
from domain.capacity.procedure.accounts import (
    NO_MONEY,
    Account,
    Allowance,
    Formula,
    Head,
    Line,
    Substitute,
    figure,
    net,
)
from domain.capacity.procedure.book import SET_OFF, Folio, claimed_month, claims_on
from domain.capacity.procedure.interest import interest_lines
from domain.capacity.procedure.invoices import Biller, BillIssued, pay, retire
from domain.capacity.procedure.state import Agenda, Market, Period, Step
from domain.editions import corrected
from domain.events import Context, Decision, Event, Record
from domain.procedure import Task
from domain.values import rounded
from domain.working_days import london_date
from domain.years import year_name

_DIFFERENCE = "substituted - billed_before"


def determined(account: Account, head: Head | None = None) -> list[Line]:
    """A set-off is a payment, and no part of what was determined."""
    lines = (each for each in account.bill.lines if each.head is not Head.SET_OFF)
    return [each for each in lines if head in (None, each.head)]


def reassess_fees(state: Market, obligation: str, mw: Decimal, rule: str) -> None:
    """A fee follows its obligation's corrected MW, unless a dispute has fixed its amount."""
    for name, account in state.accounts.items():
        line = account.bill.lines[0]
        if (line.head, line.subject) == (Head.FEE, obligation) and "CO" in line.inputs:
            rate, drawn = int(line.inputs["rate"]), Decimal(line.inputs["cover_drawn"])
            if account.ruled_gbp is None:
                fee = rounded(termination_fee(rate, mw, drawn))
                state.substitutes[name] = Substitute(fee, None, rule)


def _differences(account: Account, wanted: Substitute) -> Iterator[Line]:
    """The amount is spread over the lines in proportion, and the last takes the odd penny."""
    lines = determined(account, wanted.head)
    whole = net(lines)
    left = target = wanted.amount.copy_sign(whole)
    standing = [*lines, *(line for each in account.adjustments for line in each.bill.lines)]
    keys = list(dict.fromkeys((each.head, each.subject) for each in lines))
    for head, subject in keys:
        first, before = (
            net((each for each in side if each.subject == subject), head)
            for side in (lines, standing)
        )
        share = rounded(Fraction(target) * Fraction(first) / Fraction(whole))
        now = left if (head, subject) == keys[-1] else share
        left -= now
        inputs = {"bill": account.bill.bill, "substituted": now, "billed_before": before}
        formula = Formula(head, wanted.rule, _DIFFERENCE)
        yield formula.line(account.holder, subject, now - before, **inputs)


def _not_yet_billed(state: Market, account: Account, lines: Iterable[Line]) -> Iterator[Line]:
    """A reconciliation since the bill may have made some of the difference already."""
    period, since = state.periods.get(account.bill.period or ""), account.bill.run or 1
    later = [
        line
        for each in (period.accounts if period else ())
        if each.holder == account.holder and (each.bill.run or 1) > since
        for line in each.bill.lines
        if "substituted" not in line.inputs
    ]
    moved = {head: net(later, head) for head in Head}
    for line in lines:
        least, most = sorted((NO_MONEY, line.amount_gbp))
        if made := min(max(moved[line.head], least), most):
            moved[line.head] -= made
            before = Decimal(line.inputs["billed_before"]) + made
            inputs = line.inputs | {"billed_before": figure(before)}
            yield line.model_copy(update={"amount_gbp": line.amount_gbp - made, "inputs": inputs})
        else:
            yield line


@corrected(errata.DISPUTED_PENALTY)
def follow_reconciliation(state: Market, period: Period) -> None:
    """A dispute that was decided with no amount leaves the penalty to the corrected data."""
    for account in period.accounts:
        if account.ruling and account.ruled_gbp is None and account.bill.run and account.is_invoice:
            then, now = (
                net((each for each in run.lines if each.holder == account.holder), Head.PENALTY)
                for run in (period.runs[account.bill.run - 1], period.runs[-1])
            )
            fall = min(now - then, -net(account.bill.lines, Head.PENALTY))
            if fall > account.reconciled:
                account.reconciled = fall
                _reassess_interest(state, account)
                retire(state, account)


class AmountSubstituted(Event):
    kind = "capacity.amount-substituted"
    bill: str
    adjustment: str | None
    """The bill that carries the difference, if there is any."""

    def evolve(self, state: Market, record: Record) -> None:
        account, wanted = state.accounts[self.bill], state.substitutes.pop(self.bill)
        if account.bill.period and not account.cancelled_at:
            whole = list(_differences(account, wanted))
            account.reconciled = net(whole) - net(_not_yet_billed(state, account, whole))
        if self.adjustment:
            adjustment = state.accounts[self.adjustment]
            _set_off(state, account, adjustment, record.at)
            account.adjustments.append(adjustment)
            _bind_later_runs(state, adjustment, record.at)
        if self.adjustment or account.reconciled:
            _reassess_interest(state, account)
            retire(state, account)


def _set_off(state: Market, account: Account, adjustment: Account, at: datetime) -> None:
    """What is taken off a bill was never due, so it goes as from the day of issue."""
    for each in (account, *account.adjustments):
        amount = min(each.unpaid, adjustment.unpaid)
        if amount and each.is_invoice != adjustment.is_invoice:
            for side in (each, adjustment):
                day = london_date(side.issued_at)
                side.abatements.append((day, amount))
                pay(state, side.bill.bill, day, amount, at, SET_OFF)


def _bind_later_runs(state: Market, adjustment: Account, at: datetime) -> None:
    for line in adjustment.bill.lines:
        if line.head is Head.REPAYMENT and (month := claimed_month(adjustment.bill, line)):
            billed_apart = -state.book.balance(
                Folio(line.head, claims_on(month), line.holder, line.subject)
            )
            allowance = Allowance(billed_apart, line.amount_gbp)
            state.periods[month].claim_allowances.append((adjustment, line.subject, allowance))
            state.periods[month].reopen(at)
    if not adjustment.bill.period:
        return
    period, holder = state.periods[adjustment.bill.period], adjustment.holder
    billed = [line for each in period.accounts if each.holder == holder for line in each.bill.lines]
    for head in dict.fromkeys(each.head for each in adjustment.bill.lines):
        allowance = Allowance(net(billed, head), net(adjustment.bill.lines, head))
        period.allowances.setdefault((holder, head), []).append(allowance)
    if adjustment.has(Head.PAYMENT) and Step.CHARGED in period.done:
        period.reopen(at)  # suppliers fund the payments as they are determined (SP 20)
    state.periods[year_name(period.year)].reopen(at)


def _reassess_interest(state: Market, account: Account) -> None:
    if not account.interest_charged:
        return
    for name, each in state.accounts.items():
        line = each.bill.lines[0]
        if (line.head, line.subject) == (Head.INTEREST, account.bill.bill):
            if each.ruled_gbp is None:
                amount = abs(net(interest_lines(state, account)))
                state.substitutes[name] = Substitute(amount, None, "Regulation 46(3)")
            return


def _substitute(state: Market, name: str, context: Context) -> Iterator[Decision]:
    account, wanted = state.accounts[name], state.substitutes[name]
    whole = () if account.cancelled_at else _differences(account, wanted)
    lines = list(_not_yet_billed(state, account, whole))
    biller = Biller(state, context, state.periods.get(account.bill.period or ""))
    issued = list(biller.issue(lines if net(lines) != NO_MONEY else [], wanted.rule))
    yield from issued
    adjustment = next((d.event.bill for d in issued if isinstance(d.event, BillIssued)), None)
    yield Decision(AmountSubstituted(bill=name, adjustment=adjustment), wanted.rule)


def agenda(state: Market) -> Agenda:
    for name in state.substitutes:
        work = partial(_substitute, state, name)
        yield Task(
            f"Bill the difference on {name}", state.latest, work, rule=state.substitutes[name].rule
        )
