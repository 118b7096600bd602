"""The book as a trial balance."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from domain.capacity.procedure.accounts import NO_MONEY
from domain.capacity.procedure.book import OWING
from projections.capacity.tables import Sight
from projections.reports import Table


@dataclass(frozen=True)
class BalanceRow:
    account: str
    party: str | None
    debit_gbp: Decimal
    credit_gbp: Decimal


@dataclass(frozen=True)
class TotalRow:
    debit_gbp: Decimal
    credit_gbp: Decimal
    difference_gbp: Decimal


def trial_balance(sight: Sight) -> list[Table]:
    """A row for each head and for each party, unless its balance is nothing."""
    balances: dict[tuple[str, str], Decimal] = defaultdict(lambda: NO_MONEY)
    for folio, balance in sight.market.book.balances():
        if folio.title == OWING and folio.holder:
            balances[folio.holder.party, f"{folio.holder.role.in_words}'s bills".lower()] += balance
        else:
            balances["", str(folio.title)] += balance
    rows = [
        BalanceRow(title, party or None, max(-balance, NO_MONEY), max(balance, NO_MONEY))
        for (party, title), balance in sorted(balances.items())
        if balance
    ]
    debits = sum((row.debit_gbp for row in rows), NO_MONEY)
    credits_ = sum((row.credit_gbp for row in rows), NO_MONEY)
    return [
        Table("trial_balance", "Trial balance", rows, "No account has a balance."),
        Table("totals", "Totals", [TotalRow(debits, credits_, debits - credits_)]),
    ]
