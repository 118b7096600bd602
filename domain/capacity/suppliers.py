"""What electricity suppliers pay and get back (SP 6 to 9 and 27, and its Schedule 1)."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction

from domain.capacity.payments import total
from domain.values import Amount, Frozen, Name, rounded

SETTLEMENT_COSTS_GBP = Decimal(4_283_000)


class Demand(Frozen):
    """A supplier's net demand from 16:00 to 19:00 on the Working Days of November to February."""

    supplier: Name
    forecast_mwh: Amount
    actual_mwh: Amount | None = None


def shares(
    weights: Mapping[str, Decimal], leaving_out: Collection[str] = ()
) -> dict[str, Fraction]:
    """Each supplier's part of the whole. Those left out are a mutualisation's defaulters."""
    kept = {name: Fraction(weights[name]) for name in sorted(weights) if name not in leaving_out}
    whole = total(kept.values())
    return {name: weight / whole for name, weight in kept.items()} if whole else {}


def portion(amount: Decimal | Fraction, share: Fraction) -> Decimal:
    """To the penny, with halves rounded up (SP 2(6))."""
    return rounded(Fraction(amount) * share)


def cover_required(monthly_charge: Decimal) -> Decimal:
    """SP 27(3)."""
    return portion(monthly_charge, Fraction(110, 100))
