"""Disputes over invoices and credit notes (regulations 75 and 76)."""

from datetime import datetime, timedelta

from domain.capacity.procedure.invoices import retire
from domain.capacity.procedure.market_data import SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Agenda, Market
from domain.events import Context, Record
from domain.parties import Role
from domain.values import Name, Prose
from domain.working_days import cut_off

_TIME_TO_DISPUTE = timedelta(days=28)


def _in_28_days(state: Market, since: datetime) -> datetime:
    return cut_off(state.calendar.day_of(since) + _TIME_TO_DISPUTE)


class BillDisputed(Act):
    """Dispute an invoice or a credit note. It must still be paid."""

    kind = "capacity.bill-disputed"
    verb, roles, basis = "dispute", (Role.CAPACITY_PROVIDER, Role.SUPPLIER), "Regulation 75"
    bill: Name
    grounds: Prose

    def decide(self, state: Market, context: Context) -> str:
        account = self.find(state.accounts, self.bill, "invoice or credit note")
        self.own(context, account.holder.party)
        self.check(not account.disputed_at, "already-disputed", "It has been disputed already.")
        self.in_time(context, _in_28_days(state, account.issued_at))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        account = state.live_accounts[self.bill] = state.accounts[self.bill]
        account.disputed_at = record.received_at


class DisputeDecided(Act):
    """Decide a dispute. To change a figure, correct its data, which makes a new run."""

    kind = "capacity.dispute-decided"
    verb, roles, basis = "decide-dispute", SETTLEMENT_BODY, "Regulation 76"
    bill: Name
    decision: Prose

    def decide(self, state: Market, context: Context) -> str:
        account = self.find(state.accounts, self.bill, "invoice or credit note")
        self.check(account.disputed_at and not account.ruling, "no-dispute", "No dispute is open.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.accounts[self.bill].ruling = self.decision
        retire(state, state.accounts[self.bill])


def agenda(state: Market) -> Agenda:
    for name, account in state.live_accounts.items():
        if account.disputed_at and not account.ruling:
            due = _in_28_days(state, account.disputed_at)
            yield DisputeDecided.duty(name, f"Decide the dispute over {name}", due)
