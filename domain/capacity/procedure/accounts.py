"""Figures, the invoices and credit notes that carry them, and what has been paid."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from domain.parties import Role
from domain.values import Frozen, Number, rounded
from domain.years import Day

NO_MONEY = Decimal("0.00")


class Head(StrEnum):
    PAYMENT = "capacity payment"
    SHORTFALL = "supplier shortfall"
    PENALTY = "penalty"
    OVER_DELIVERY = "over-delivery"
    FORFEIT = "performance repayment"
    CHARGE = "supplier charge"
    MUTUALISATION = "mutualisation"
    RESIDUAL = "penalty residual"
    LEVY = "settlement costs levy"
    FEE = "termination fee"
    REPAYMENT = "repayment"
    ALREADY_FORFEITED = "already forfeited"
    RETURNED = "forfeited payments returned"
    INTEREST = "interest"
    SET_OFF = "set-off"
    REFUND = "refund"
    UNFUNDED = "reconciliation shortfall"


class Holder(NamedTuple):
    """One company can be both a provider and a supplier, with an account as each."""

    role: Role
    party: str


class Line(Frozen):
    """An amount, with how it was reached. It is positive if it is owed to the party."""

    WORDING = ("rule", "formula")
    role: Role
    party: str
    head: Head
    subject: str
    amount_gbp: Number
    rule: str
    formula: str
    inputs: dict[str, str]

    @property
    def holder(self) -> Holder:
        return Holder(self.role, self.party)


def provider(name: str) -> Holder:
    return Holder(Role.CAPACITY_PROVIDER, name)


def supplier(name: str) -> Holder:
    return Holder(Role.SUPPLIER, name)


def figure(value: object) -> str:
    """An exact input, shown to ten places at most."""
    if isinstance(value, Fraction):
        return f"{rounded(value, 10):f}".rstrip("0").removesuffix(".")
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


class Formula(NamedTuple):
    head: Head
    rule: str
    text: str

    def line(
        self, holder: Holder, subject: str, amount: Fraction | Decimal, **inputs: object
    ) -> Line:
        return Line(
            role=holder.role,
            party=holder.party,
            head=self.head,
            subject=subject,
            amount_gbp=rounded(Fraction(amount)),
            rule=self.rule,
            formula=self.text,
            inputs={name: figure(value) for name, value in inputs.items()},
        )


def net(lines: Iterable[Line], *heads: Head) -> Decimal:
    return sum((each.amount_gbp for each in lines if each.head in heads or not heads), NO_MONEY)


class Bill(Frozen):
    """An invoice, or a credit note."""

    bill: str
    period: str | None
    run: int | None
    due: Day
    """It must be paid by the end of this day."""
    lines: tuple[Line, ...]


class Substitute(NamedTuple):
    """What a bill should have been for, in all or under one head."""

    amount: Decimal
    head: Head | None
    rule: str


class Allowance(NamedTuple):
    """A figure that was substituted on a dispute, and by how much that changed it."""

    substituted: Decimal
    change: Decimal

    def applied_to(self, calculated: Decimal) -> Decimal:
        """A later run keeps the change, except so far as corrected data already make it."""
        least, most = sorted((NO_MONEY, self.change))
        return calculated + min(max(self.substituted - calculated, least), most)


@dataclass
class Account:
    bill: Bill
    issued_at: datetime
    payments: list[tuple[date, Decimal]] = field(default_factory=list)
    interest_charged: bool = False
    disputed_at: datetime | None = None
    ruling: str | None = None
    ruled_gbp: Decimal | None = None
    adjustments: list["Account"] = field(default_factory=list)
    """The bills that carry the difference to a substituted amount."""
    abatements: list[tuple[date, Decimal]] = field(default_factory=list)
    """Those of the `payments` that only set a bill off against its adjustment."""
    reconciled: Decimal = NO_MONEY
    """The part of a disputed bill's change that a later run carries, and no adjustment does."""
    withheld_for: str | None = None
    cancelled_at: datetime | None = None
    refunded: bool = False
    written_off: Decimal = NO_MONEY
    draws: list[tuple[date, Decimal]] = field(default_factory=list)
    """Those of its payments that came from applicant credit cover."""

    @property
    def holder(self) -> Holder:
        return self.bill.lines[0].holder

    @property
    def is_invoice(self) -> bool:
        return net(self.bill.lines) < 0

    @property
    def amount(self) -> Decimal:
        return abs(net(self.bill.lines))

    @property
    def paid(self) -> Decimal:
        return sum((amount for _, amount in self.payments), NO_MONEY)

    @property
    def unpaid(self) -> Decimal:
        """Others still bear what has been written off."""
        return NO_MONEY if self.cancelled_at else self.amount - self.paid

    @property
    def outstanding(self) -> Decimal:
        return NO_MONEY if self.cancelled_at else self.unpaid - self.written_off

    @property
    def awaits_refund(self) -> bool:
        return bool(self.cancelled_at and self.payments) and not self.refunded

    @property
    def paid_late(self) -> list[tuple[date, Decimal]]:
        """Nothing was ever due on a cancelled invoice, or beyond a reduced amount (46(3))."""
        payments = [] if self.cancelled_at else self.payments
        if self.adjustments or self.reconciled:
            relief = net(line for each in self.adjustments for line in each.bill.lines)
            room = self.amount - relief - self.reconciled
            room += sum(amount for _, amount in self.abatements)
            payments = list(_up_to(room, sorted(payments)))
        return [(day, amount) for day, amount in payments if day > self.bill.due]

    def has(self, *heads: Head) -> bool:
        return any(each.head in heads for each in self.bill.lines)

    def received(self, *heads: Head, by: date = date.max) -> Fraction:
        """A part payment is spread over an invoice's lines. A refund counts once it is credited."""
        owed = -Fraction(net(self.bill.lines, *heads))
        if not self.is_invoice:
            return owed
        paid = sum(amount for day, amount in self.payments if day <= by)
        return owed * Fraction(paid) / Fraction(self.amount)


def _up_to(room: Decimal, payments: list[tuple[date, Decimal]]) -> Iterator[tuple[date, Decimal]]:
    for day, amount in payments:
        if room > 0:
            yield day, min(amount, room)
        room -= amount


def by_holder(lines: Iterable[Line]) -> Iterator[tuple[Holder, list[Line]]]:
    groups: dict[Holder, list[Line]] = {}
    for each in lines:
        groups.setdefault(each.holder, []).append(each)
    return iter(sorted(groups.items()))
