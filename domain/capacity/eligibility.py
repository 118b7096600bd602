"""Who may bid in an auction, and with how much credit cover (regulations 14 to 18, 29 and 59)."""

from collections.abc import Iterator
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from pydantic import Field

from domain.capacity.agreements import AuctionKind, Positive
from domain.refusals import Refusal
from domain.values import Frozen, Name

SECOND_TRANSITIONAL_YEAR = 2017
INCREASED_COVER_GBP_PER_MW = 15_000


class Category(StrEnum):
    EXISTING = "existing-generating"
    NEW_BUILD = "new-build"
    REFURBISHING = "refurbishing"
    PROVEN_DSR = "proven-dsr"
    UNPROVEN_DSR = "unproven-dsr"
    INTERCONNECTOR = "existing-interconnector"
    NEW_INTERCONNECTOR = "new-interconnector"

    @property
    def dsr(self) -> bool:
        return self in (Category.PROVEN_DSR, Category.UNPROVEN_DSR)

    @property
    def interconnector(self) -> bool:
        return self in (Category.INTERCONNECTOR, Category.NEW_INTERCONNECTOR)

    @property
    def prospective(self) -> bool:
        return self in (Category.NEW_BUILD, Category.REFURBISHING, Category.NEW_INTERCONNECTOR)


class Unit(Frozen):
    """A CMU, as its applicant declares it."""

    cmu: Name
    category: Category
    capacity_mw: Positive = Field(description="Its connection or DSR capacity.")
    derated_mw: Positive
    in_great_britain: bool = Field(description="Or in the offshore area.")
    low_carbon_support: bool = False
    excluded_grant: bool = Field(False, description="NER 300, or carbon capture and storage.")
    long_term_stor: bool = False
    non_cmrs_distribution: bool = Field(
        False, description="Its meters are not centrally registered."
    )
    connection_deferred: bool = Field(False, description="Its distribution agreement is to come.")
    uses_generating_unit: bool = Field(False, description="For DSR.")


def bars(unit: Unit, kind: AuctionKind, year: int) -> Iterator[Refusal]:
    """Every reason that the unit is not eligible."""
    transitional = kind is AuctionKind.TRANSITIONAL
    second = transitional and year == SECOND_TRANSITIONAL_YEAR
    least, floor_rule = (Decimal("0.5"), "29A(2)(a)") if second else (Decimal(2), "15(4)")
    small = unit.non_cmrs_distribution and unit.capacity_mw <= 50
    early = year < 2019 and kind is not AuctionKind.SUPPLEMENTARY
    tests = [
        (not unit.in_great_britain, "outside-gb", "15", "is outside Great Britain"),
        (unit.capacity_mw < least, "too-small", floor_rule, f"is under {least} MW"),
        (unit.low_carbon_support, "low-carbon", "16", "has low-carbon support"),
        (unit.excluded_grant, "grant", "17", "has an NER 300 or carbon capture grant"),
        (unit.long_term_stor, "stor", "18", "has a long-term STOR contract"),
        (unit.category.interconnector and early, "too-early", "14(3)",
         "is an interconnector, and the delivery year is before 2019/20"),
        (transitional and not second and not (unit.category.dsr or small), "not-dsr", "29(1)",
         "is neither DSR nor a non-CMRS distribution CMU of up to 50 MW"),
        (second and (not unit.category.dsr or unit.uses_generating_unit), "generates", "29A(2)(b)",
         "is not DSR that does without a generating unit"),
    ]  # fmt: skip
    for barred, code, rule, reason in tests:
        if barred:
            yield Refusal(code=code, rule=f"Regulation {rule}", message=f"{unit.cmu} {reason}.")


def cover_rate(category: Category, kind: AuctionKind) -> int:
    """Pounds for each de-rated MW (regulation 59(2)), or each MW of DSR bid (60(2))."""
    if kind is AuctionKind.TRANSITIONAL:
        return 500
    return 5_000 if category is Category.UNPROVEN_DSR else 10_000


def dsr_draw(required: Decimal, unproven_mw: Decimal, proven_mw: Decimal) -> Fraction:
    """DD = RA x (UC - PC) / UC from 90% (regulation 60(3)), and all of it below that (61)."""
    proven = min(Fraction(proven_mw) / Fraction(unproven_mw), Fraction(1))
    return Fraction(required) * (1 - proven if proven >= Fraction(9, 10) else 1)
