"""One party's account: what it holds, what was determined, and what was billed and paid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from domain.capacity.procedure.accounts import NO_MONEY
from projections.capacity import tables
from projections.capacity.tables import Sight
from projections.reports import Table


@dataclass(frozen=True)
class Statement:
    party: str
    at: datetime
    owed_to_party_gbp: Decimal
    owed_by_party_gbp: Decimal
    tables: Sequence[Table]


def parties(sight: Sight) -> list[str]:
    market = sight.market
    names = {name for each in market.register.providers.values() for name in each.values()}
    return sorted(names | {each.holder.party for each in market.accounts.values()})


def statement(sight: Sight, party: str) -> Statement:
    own = replace(sight, sees=lambda holder: holder.party == party and sight.sees(holder))
    found = [*tables.register(own), *tables.settlement(own), *tables.bills(own)]
    return Statement(
        party,
        sight.at,
        sum((each.outstanding for each in own.accounts if not each.is_invoice), NO_MONEY),
        sum((each.outstanding for each in own.accounts if each.is_invoice), NO_MONEY),
        [each for each in found if each.rows],
    )
