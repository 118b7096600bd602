"""Disputes over invoices and credit notes (regulations 75 and 76)."""

from datetime import datetime, timedelta
from typing import Annotated

from pydantic import Field

from domain.capacity.procedure.accounts import Head, Substitute, net
from domain.capacity.procedure.invoices import retire
from domain.capacity.procedure.market_data import SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Agenda, Market
from domain.capacity.procedure.substitutions import determined, follow_reconciliation
from domain.events import Context, Record
from domain.parties import Role
from domain.values import Name, Number, Prose, added_later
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
    """Uphold a disputed bill, or substitute another amount for it."""

    kind = "capacity.dispute-decided"
    verb, roles, basis = "decide-dispute", SETTLEMENT_BODY, "Regulation 76"
    bill: Name
    decision: Prose
    amount_gbp: Annotated[Number, Field(ge=0, le=10**12, decimal_places=2)] | None = added_later(
        None, "What it should have been for, before any set-off. Leave out to uphold it."
    )
    head: Head | None = added_later(None, "If the amount replaces just one kind of figure.")

    def decide(self, state: Market, context: Context) -> str:
        account = self.find(state.accounts, self.bill, "invoice or credit note")
        self.check(account.disputed_at and not account.ruling, "no-dispute", "No dispute is open.")
        if self.amount_gbp is None:
            self.check(not self.head, "no-amount", f"Give the amount of the {self.head}.")
        else:
            self.check(not account.cancelled_at, "cancelled", f"{self.bill} is cancelled.")
            message = f"{self.bill} has no {self.head or 'amount'} to replace."
            self.check(net(determined(account, self.head)), "no-such-figure", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        account = state.accounts[self.bill]
        account.ruling, account.ruled_gbp = self.decision, self.amount_gbp
        if self.amount_gbp is not None:
            state.substitutes[self.bill] = Substitute(self.amount_gbp, self.head, self.basis)
        elif account.bill.period:
            follow_reconciliation(state, state.periods[account.bill.period])
        retire(state, account)


def agenda(state: Market) -> Agenda:
    for name, account in state.live_accounts.items():
        if account.disputed_at and not account.ruling:
            due = _in_28_days(state, account.disputed_at)
            yield DisputeDecided.duty(name, f"Decide the dispute over {name}", due)
