"""What is unpaid for a period. A reconciliation's credit clears that first (SP 20 and 21)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from domain.capacity.procedure.accounts import (
    NO_MONEY,
    Account,
    Formula,
    Head,
    Holder,
    Line,
    by_holder,
    net,
    supplier,
)
from domain.capacity.procedure.book import claimed_month
from domain.capacity.procedure.state import Period
from domain.values import rounded

_NEVER_PAID = Formula(Head.SET_OFF, "SP 20 and 21", "the lesser of unpaid and credit_left")


def _debts(period: Period, holder: Holder | None = None) -> list[Account]:
    bills = (*period.accounts, *period.claims)
    return [e for e in bills if holder in (None, e.holder) and e.is_invoice and e.unpaid]


def _is_levy(account: Account) -> bool:
    return account.bill.run is None and account.has(Head.LEVY)


def _cleared(debts: Sequence[Account], credit: Decimal, levy: Decimal) -> Iterator[Line]:
    """The levy funds no payment, so only a credit of levy clears it. The newest debt is next."""
    for each in reversed(sorted(debts, key=_is_levy)):  # noqa: C413 (ties must be reversed too)
        left = min(credit, levy) if _is_levy(each) else credit
        if (amount := min(left, each.unpaid)) > 0:
            inputs = {"unpaid": each.unpaid, "credit_left": left}
            yield _NEVER_PAID.line(each.holder, each.bill.bill, -amount, **inputs)
            credit -= amount


def set_offs(period: Period, credits_: Sequence[Line]) -> Iterator[Line]:
    """So nobody is paid back what it never paid."""
    debts = _debts(period)
    for holder, own in by_holder(credits_):
        owed = [each for each in debts if each.holder == holder]
        yield from _cleared(owed, net(own), net(own, Head.LEVY))


def not_received(period: Period, cleared: Sequence[Line]) -> Decimal:
    """What is missing from TAR: unpaid reconciliation invoices, and the month's repayments."""
    missing = Fraction()
    for each in _debts(period):
        bill = each.bill
        unpaid = Fraction(each.unpaid + net(line for line in cleared if line.subject == bill.bill))
        if not bill.period:
            own = net(line for line in bill.lines if claimed_month(bill, line) == period.name)
            missing += unpaid * Fraction(own) / Fraction(net(bill.lines))
        elif (bill.run or 0) > 1:
            missing += unpaid
    return rounded(missing)


def charge_unpaid(period: Period, name: str, determined: Sequence[Line]) -> Decimal:
    """What will be left on a supplier's first invoice, once `determined` has been set off."""
    holder = supplier(name)
    if not (debts := _debts(period, holder)):
        return NO_MONEY
    billed = [line for each in period.accounts if each.holder == holder for line in each.bill.lines]
    own = [each for each in determined if each.holder == holder]
    credit = net(own) - net(billed) + net(billed, Head.SET_OFF)
    cleared = _cleared(debts, credit, net(own, Head.LEVY) - net(billed, Head.LEVY))
    first = {e.bill.bill: e.unpaid for e in debts if e.bill.run is None and not _is_levy(e)}
    return sum(first.values(), net(each for each in cleared if each.subject in first))
