"""Termination fees and late payment interest (regulations 32, 43, 43ZA and 46; SP 11)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from domain.capacity.payments import percent
from domain.working_days import ONE_DAY

Fee = Literal["TF1", "TF2", "TF3", "TF4", "TF5"]
FEE_RATES_GBP_PER_MW = {"TF1": 5_000, "TF2": 25_000, "TF3": 10_000, "TF4": 15_000, "TF5": 35_000}
NEW_IN_2016 = ("TF3", "TF4", "TF5", "TP3")


def termination_fee(rate: int, mw: Decimal, cover_drawn: Decimal) -> Fraction:
    """TFx = rate x CO, less what was drawn from an unproven DSR CMU's cover."""
    return max(rate * Fraction(mw) - Fraction(cover_drawn), Fraction())


def base_rate_day(due: date) -> date:
    """The 30 June or 31 December before interest starts."""
    return date(due.year, 1 if due.month <= 6 else 7, 1) - ONE_DAY


def late_interest(balance: Decimal, base_percent: Decimal, due: date, paid: date) -> Fraction:
    """Simple interest. The due date counts, and the day of payment does not."""
    return Fraction(balance) * percent(base_percent + 5) * max((paid - due).days, 0) / 365
