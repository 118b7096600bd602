"""Using an insolvent provider's withheld credit to pay its invoice (regulation 52(2))."""

from decimal import Decimal

from pydantic import Field

from domain.capacity.procedure.book import SET_OFF
from domain.capacity.procedure.invoices import Money, pay
from domain.capacity.procedure.market_data import SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Market
from domain.capacity.procedure.withholding import is_withheld
from domain.events import Context, Record
from domain.values import Name
from domain.working_days import london_date


class CreditDeducted(Act):
    """Deduct an insolvent provider's withheld credit from a later invoice, as from its issue."""

    kind = "capacity.credit-deducted"
    verb, roles, basis = "deduct-withheld", SETTLEMENT_BODY, "Regulation 52(2)"
    credit_note: Name
    invoice: Name
    amount_gbp: Money | None = Field(None, description="By default, as much as can be.")

    def _most(self, state: Market) -> Decimal:
        return min(state.accounts[name].outstanding for name in (self.credit_note, self.invoice))

    def decide(self, state: Market, context: Context) -> str:
        credit = self.find(state.accounts, self.credit_note, "credit note")
        invoice, party = self.find(state.accounts, self.invoice, "invoice"), credit.holder.party
        message = f"{self.credit_note} is not being withheld."
        self.check(is_withheld(state, credit), "not-withheld", message)
        message = f"The credit of {party} is not withheld for insolvency."
        self.check(party in state.insolvent, "not-insolvent", message)
        own = invoice.is_invoice and invoice.holder == credit.holder
        self.check(own, "another-party", f"{self.invoice} is not an invoice to {party}.")
        message = f"{self.invoice} was issued before {self.credit_note}."
        self.check(invoice.issued_at >= credit.issued_at, "earlier-invoice", message)
        most = self._most(state)
        self.check(most, "paid", "Nothing is outstanding on one of them.")
        self.check((self.amount_gbp or most) <= most, "too-much", f"The most is £{most:,}.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        amount = self.amount_gbp or self._most(state)
        day = london_date(state.accounts[self.invoice].issued_at)
        for name in (self.credit_note, self.invoice):
            pay(state, name, day, amount, record.at, SET_OFF)
