"""The non-payment register, which is public (regulation 47)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.capacity.procedure.accounts import Account
from domain.working_days import end_of
from domain.years import add_months
from projections.capacity.tables import Sight, bill_row
from projections.reports import Table


@dataclass(frozen=True)
class NonPaymentRow:
    """The amounts are not among what regulation 47(1) publishes."""

    bill: str
    party: str
    role: str
    period: str | None
    run: int | None
    about: str
    issued_on: date
    due: date
    amount_gbp: Decimal | None
    outstanding_gbp: Decimal | None
    status: str
    payments: str
    disputed: bool
    determination: str | None


def _payments(account: Account) -> str:
    made = sorted(account.payments)
    for each in account.abatements:
        made.remove(each)
    whole = len(made) == 1 and not account.unpaid
    return ", ".join(f"{day} ({'full' if whole else 'partial'})" for day, _ in made)


def _row(sight: Sight, account: Account) -> NonPaymentRow:
    shown = {k: v for k, v in vars(bill_row(sight, account)).items() if k != "withheld_for"}
    if not sight.sees(account.holder):
        shown.update(amount_gbp=None, outstanding_gbp=None)
    return NonPaymentRow(
        **shown,
        role=account.holder.role.value,
        payments=_payments(account),
        disputed=bool(account.disputed_at),
        determination=account.ruling,
    )


def non_payments(sight: Sight) -> list[Table]:
    """An entry stays for twelve months, unless it turns out that the payment was not due."""
    rows = [
        _row(sight, each)
        for each in sight.market.accounts.values()
        if each.is_invoice
        and (each.unpaid or each.paid_late)
        and end_of(each.bill.due) < sight.at <= end_of(add_months(each.bill.due, 12))
    ]
    return [Table("non_payments", "Non-payment register", rows, "No entries.")]
