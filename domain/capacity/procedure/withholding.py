"""Holding back a provider's credit (regulations 51 and 52)."""

from domain.capacity import errata
from domain.capacity.procedure.accounts import Account
from domain.capacity.procedure.market_data import SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Market
from domain.editions import corrected
from domain.events import Context, Record
from domain.parties import Role
from domain.values import Name, Prose, added_later


def reason_to_withhold(state: Market, account: Account) -> str | None:
    role, party = account.holder
    credit = role is Role.CAPACITY_PROVIDER and not account.is_invoice
    return state.withheld.get(party) if credit else None


@corrected(errata.WITHHELD_AT_ISSUE)
def is_withheld(state: Market, account: Account) -> bool:
    """Only if it was issued during a default (51(1)), and then while any stands (52(3))."""
    return account.withheld_for is not None and account.holder.party in state.withheld


class CreditWithheld(Act):
    """Hold back a provider's new credit notes during a data default or insolvency, or stop."""

    kind = "capacity.credit-withheld"
    verb, roles, basis = "withhold", SETTLEMENT_BODY, "Regulations 51 and 52"
    provider: Name
    reason: Prose
    lifted: bool = False
    insolvent: bool = added_later(False, "If so, the credit may be deducted from its invoices.")

    def decide(self, state: Market, context: Context) -> str:
        known = any(self.provider in each.values() for each in state.register.providers.values())
        self.check(known, "not-found", f"There is no provider {self.provider}.")
        message = f"Its credit is {'not' if self.lifted else 'already'} being withheld."
        worsened = self.insolvent and not self.lifted and self.provider not in state.insolvent
        changed = worsened or (self.provider in state.withheld) == self.lifted
        self.check(changed, "no-change", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        if self.lifted:
            del state.withheld[self.provider]
            state.insolvent.discard(self.provider)
        else:
            state.withheld[self.provider] = self.reason
            if self.insolvent:
                state.insolvent.add(self.provider)
