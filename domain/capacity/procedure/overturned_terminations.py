"""An overturned termination: its invoices are cancelled, and what was paid on them is returned."""

from collections.abc import Iterator, Sequence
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


def _claimed(line: Line, obligation: str, formulas: Sequence[Formula]) -> bool:
    """A repayment's subject ends with its month."""
    subject = line.subject.rpartition(" ")[0] if line.head is Head.REPAYMENT else line.subject
    return subject == obligation and any(line.rule == each.rule for each in formulas)


def _with_adjustments(account: Account) -> Iterator[Account]:
    yield account
    for each in account.adjustments:
        yield from _with_adjustments(each)


def reinstate(state: Market, obligation: str, at: datetime) -> None:
    """Its termination notice falls, and so does a termination under it."""
    state.notices.pop(obligation, None)
    state.spent_notices.pop(obligation, None)
    if ended := state.register.ended.pop(obligation, None):
        state.reopen(ended, ended.max, at)
        cancel_claims(state, obligation, at)


def cancel_claims(
    state: Market, obligation: str, at: datetime, formulas: Sequence[Formula] = (FEE, REPAYMENT)
) -> None:
    """A non-completion fee and a recovery have grounds of their own, so they stand unless named."""
    fallen = [(obligation, each) for each in formulas]
    state.claims = [each for each in state.claims if (each.obligation, each.formula) not in fallen]
    for claim in [each for each in state.recoveries if (each.obligation, each.formula) in fallen]:
        state.recoveries.remove(claim)
        reopen_claimed(state, claim, at)
    cancelled: set[str] = set()
    for account in state.accounts.values():  # in order of issue, so interest follows its debt
        line = account.bill.lines[0]
        interest = line.head is Head.INTEREST and line.subject in cancelled
        if not account.cancelled_at and (interest or _claimed(line, obligation, formulas)):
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
            yield Task(
                f"Refund {name}",
                account.cancelled_at,
                partial(_refund, state, account),
                rule=_REFUND.rule,
            )
