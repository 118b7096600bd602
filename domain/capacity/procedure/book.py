"""The double-entry book. Every bill, payment, draw, refund and write-off is posted to it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from domain.capacity.procedure.accounts import NO_MONEY, Account, Bill, Head, Holder, Line


class Folio(NamedTuple):
    """One account of the book. It is called a folio because each bill has an `Account`."""

    title: str
    section: str = ""
    holder: Holder | None = None
    subject: str = ""


BANK = Folio("bank")
SET_OFF = Folio(Head.SET_OFF)
WRITTEN_OFF = Folio("written off")
OWING = "owing"


def owing(holder: Holder) -> Folio:
    """What is outstanding on a party's bills. It is in credit if the party is owed."""
    return Folio(OWING, holder=holder)


def forfeited(cover: str) -> Folio:
    """Applicant cover that was drawn, and has neither paid a bill nor been refunded."""
    return Folio("cover forfeited", subject=cover)


def refundable(bill: str) -> Folio:
    """What was paid on a cancelled invoice, and has not been credited back."""
    return Folio(Head.REFUND, subject=bill)


def claims_on(month: str) -> str:
    """The section for repayments of a month's payments that were billed outside its runs."""
    return f"claims on {month}"


def claimed_month(bill: Bill, line: Line) -> str | None:
    """A repayment's subject ends with its month."""
    claimed = not bill.period and line.head in (Head.REPAYMENT, Head.ALREADY_FORFEITED)
    return line.subject.rpartition(" ")[2] if claimed else None


def _folio(bill: Bill, line: Line) -> Folio:
    if line.head is Head.SET_OFF:
        return SET_OFF
    if line.head is Head.REFUND:
        return refundable(line.subject)
    if month := claimed_month(bill, line):
        return Folio(line.head, claims_on(month), line.holder, line.subject)
    return Folio(line.head, bill.period or "", line.holder)


@dataclass
class Book:
    """It holds the balances. The stream's events are its journal."""

    sections: dict[str, dict[Folio, Decimal]] = field(default_factory=dict)

    def post(self, debit: Folio, credit: Folio, amount: Decimal) -> None:
        """The only way to change a balance. A negative amount reverses a posting."""
        for folio, change in ((debit, -amount), (credit, amount)):
            section = self.sections.setdefault(folio.section, {})
            section[folio] = section.get(folio, NO_MONEY) + change

    def balance(self, folio: Folio) -> Decimal:
        """Credits less debits."""
        return self.section(folio.section).get(folio, NO_MONEY)

    def section(self, name: str) -> dict[Folio, Decimal]:
        return self.sections.get(name, {})

    def balances(self) -> Iterator[tuple[Folio, Decimal]]:
        for section in self.sections.values():
            yield from section.items()

    def post_bill(self, bill: Bill, sign: int = 1) -> None:
        for line in bill.lines:
            self.post(_folio(bill, line), owing(line.holder), sign * line.amount_gbp)

    def post_payment(self, account: Account, amount: Decimal, source: Folio = BANK) -> None:
        self.post(source, owing(account.holder), amount if account.is_invoice else -amount)

    def post_cancellation(self, account: Account) -> None:
        """The bill and any write-off are reversed, and what was paid waits to be refunded."""
        self.post_bill(account.bill, -1)
        self.post_payment(account, -account.written_off, WRITTEN_OFF)
        self.post_payment(account, -account.paid, refundable(account.bill.bill))
