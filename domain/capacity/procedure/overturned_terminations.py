"""An overturned termination: its invoices are cancelled, and what was paid on them is returned."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial

from domain.capacity.procedure.accounts import Account, Formula, Head, Line
from domain.capacity.procedure.book import refundable
from domain.capacity.procedure.cover_drawdown import restore_cover
from domain.capacity.procedure.invoices import Biller, cancel, retire
from domain.capacity.procedure.repayments import already_credited, reopen_claimed
from domain.capacity.procedure.state import Agenda, Market
from domain.capacity.procedure.termination import FEE, REPAYMENT
from domain.events import Context, Decision, Event, Record
from domain.procedure import Task

_REFUND = Formula(Head.REFUND, "Regulations 69 to 72", "paid")


def _follows_termination(line: Line, obligation: str) -> bool:
    """A repayment's subject ends with its month."""
    if line.rule == REPAYMENT.rule:
        return line.subject.rpartition(" ")[0] == obligation
    return (line.rule, line.subject) == (FEE.rule, obligation)


def _with_adjustments(account: Account) -> Iterator[Account]:
    yield account
    for each in account.adjustments:
        yield from _with_adjustments(each)


def cancel_claims(state: Market, obligation: str, at: datetime) -> None:
    """A non-completion fee and a recovery have grounds of their own, so they stand."""
    fallen = [(obligation, FEE), (obligation, REPAYMENT)]
    state.claims = [each for each in state.claims if (each.obligation, each.formula) not in fallen]
    for claim in [each for each in state.recoveries if (each.obligation, each.formula) in fallen]:
        state.recoveries.remove(claim)
        reopen_claimed(state, claim, at)
    cancelled: set[str] = set()
    for account in state.accounts.values():  # in order of issue, so interest follows its debt
        line = account.bill.lines[0]
        interest = line.head is Head.INTEREST and line.subject in cancelled
        if not account.cancelled_at and (interest or _follows_termination(line, obligation)):
            for each in _with_adjustments(account):
                if not each.cancelled_at:
                    cancelled.add(each.bill.bill)
                    state.live_accounts.pop(each.bill.bill, None)  # a bill is refunded first
                    cancel(state, each, at)
                    restore_cover(state, each, at)


class RefundAssessed(Event):
    kind = "capacity.refund-assessed"
    bill: str

    def evolve(self, state: Market, record: Record) -> None:
        state.accounts[self.bill].refunded = True
        retire(state, state.accounts[self.bill])


def _refund(state: Market, account: Account, context: Context) -> Iterator[Decision]:
    """Whatever an adjustment has already given back comes off the refund."""
    lines = []
    for each in (each for each in _with_adjustments(account) if each.awaits_refund):
        name = each.bill.bill
        paid = state.book.balance(refundable(name))
        lines.append(_REFUND.line(each.holder, name, paid, paid=paid))
        lines += already_credited(state, each.bill, paid)
        yield Decision(RefundAssessed(bill=name), _REFUND.rule)
    yield from Biller(state, context).issue(lines, _REFUND.rule)


def agenda(state: Market) -> Agenda:
    for name, account in state.live_accounts.items():
        if account.cancelled_at and account.awaits_refund:
            yield Task(f"Refund {name}", account.cancelled_at, partial(_refund, state, account))
