"""Debts that the Settlement Body gives up."""

from domain.capacity.procedure.book import WRITTEN_OFF
from domain.capacity.procedure.invoices import retire
from domain.capacity.procedure.market_data import SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Market
from domain.events import Context, Record
from domain.values import Name, Prose
from domain.working_days import end_of


class DebtWrittenOff(Act):
    """Write off what is outstanding on an overdue invoice. Those who bore it still bear it."""

    kind = "capacity.debt-written-off"
    verb, roles, basis = "write-off", SETTLEMENT_BODY, "SP 33(3)"
    bill: Name
    reasons: Prose

    def decide(self, state: Market, context: Context) -> str:
        account = self.find(state.accounts, self.bill, "invoice")
        owed = account.is_invoice and account.outstanding
        self.check(owed, "no-debt", f"Nothing is owed to the Settlement Body on {self.bill}.")
        self.check(end_of(account.bill.due) < context.now, "too-early", "It is not yet overdue.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        account = state.accounts[self.bill]
        state.book.post_payment(account, account.outstanding, WRITTEN_OFF)
        account.written_off += account.outstanding
        retire(state, account)
