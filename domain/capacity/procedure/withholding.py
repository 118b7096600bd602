"""Holding back a provider's credit (regulations 51 and 52)."""

from domain.capacity.procedure.accounts import Account
from domain.capacity.procedure.market_data import SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Market
from domain.events import Context, Record
from domain.parties import Role
from domain.values import Name, Prose


def is_withheld(state: Market, account: Account) -> bool:
    role, party = account.holder
    return not account.is_invoice and role is Role.CAPACITY_PROVIDER and party in state.withheld


class CreditWithheld(Act):
    """Hold back a provider's credit during a data default or insolvency, or stop doing so."""

    kind = "capacity.credit-withheld"
    verb, roles, basis = "withhold", SETTLEMENT_BODY, "Regulations 51 and 52"
    provider: Name
    reason: Prose
    lifted: bool = False

    def decide(self, state: Market, context: Context) -> str:
        known = any(self.provider in each.values() for each in state.register.providers.values())
        self.check(known, "not-found", f"There is no provider {self.provider}.")
        message = f"Its credit is {'not' if self.lifted else 'already'} being withheld."
        self.check((self.provider in state.withheld) == self.lifted, "no-change", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        if self.lifted:
            del state.withheld[self.provider]
        else:
            state.withheld[self.provider] = self.reason
