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
    """The first levy invoice is left out, because it funds no payment."""
    return [
        each
        for each in (*period.accounts, *period.claims)
        if holder in (None, each.holder)
        and each.is_invoice
        and each.unpaid
        and not (each.bill.run is None and each.has(Head.LEVY))
    ]


def set_offs(period: Period, credits_: Sequence[Line]) -> Iterator[Line]:
    """The newest debt first. So nobody is paid back what it never paid."""
    debts = _debts(period)[::-1]
    for holder, own in by_holder(credits_):
        left = net(own)
        for each in (debt for debt in debts if debt.holder == holder):
            if (amount := min(left, each.unpaid)) > 0:
                inputs = {"unpaid": each.unpaid, "credit_left": left}
                yield _NEVER_PAID.line(holder, each.bill.bill, -amount, **inputs)
                left -= amount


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
    credit = net(each for each in determined if each.holder == holder)
    credit -= net(billed) - net(billed, Head.SET_OFF)
    first = sum((each.unpaid for each in debts if each.bill.run is None), NO_MONEY)
    return min(first, max(sum(each.unpaid for each in debts) - credit, NO_MONEY))
