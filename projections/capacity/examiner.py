"""What an audit checks in the Capacity Market, beyond taking each decision again."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from domain.capacity.procedure.accounts import Holder
from domain.capacity.procedure.book import BANK, OWING
from domain.capacity.procedure.cover_drawdown import DrawRefunded
from domain.capacity.procedure.invoices import PaymentRecorded
from domain.capacity.procedure.state import Market
from domain.capacity.procedure.supplier_charges import SupplierCoverDrawn
from domain.events import Record
from domain.values import pounds
from projections.audit.examiner import Examiner
from projections.audit.findings import Finding


class MarketExaminer(Examiner):
    _cash = Decimal()
    """Money in less money out, added up from the events and not from the book."""

    def observe(self, state: Market, record: Record) -> None:
        event = record.event
        if isinstance(event, PaymentRecorded):
            account = state.accounts[event.bill]
            amount = event.amount_gbp or account.outstanding
            self._cash += amount if account.is_invoice else -amount
        elif isinstance(event, SupplierCoverDrawn):
            self._cash += event.amount_gbp
        elif isinstance(event, DrawRefunded):
            self._cash -= event.amount_gbp

    def conclude(self, state: Market) -> None:
        cleared = any(auction.results for auction in state.auctions.values())
        if not (cleared or any(period.runs for period in state.periods.values())):
            self.verification.incomplete.append("The record holds no auction or settlement run.")
        for message, detail in self._faults_in_the_book(state):
            effect = "The trial balance cannot be relied on."
            self.verification.findings.append(
                Finding("book-differs", None, message, effect, detail=detail)
            )

    def _faults_in_the_book(self, state: Market) -> Iterator[tuple[str, str]]:
        book = state.book
        if gap := sum(balance for _, balance in book.balances()):
            yield f"The book's debits and credits differ by {pounds(abs(gap))}.", ""
        cash = self._cash + sum(cover.drawn for cover in state.covers.values())
        if gap := cash + book.balance(BANK):
            yield f"The book's bank account is {pounds(abs(gap))} from the money recorded.", ""
        gaps: dict[Holder, Decimal] = defaultdict(Decimal)
        for folio, balance in book.balances():
            if folio.title == OWING and folio.holder:
                gaps[folio.holder] += balance
        for each in state.accounts.values():
            gaps[each.holder] += each.outstanding if each.is_invoice else -each.outstanding
        for holder, gap in gaps.items():
            if gap:
                message = "A party's balance in the book is not what is outstanding on its bills."
                yield message, f"{holder.party}: they differ by {pounds(abs(gap))}."


EXAMINER = MarketExaminer
