"""A licence's values, and the Relevant Years and Assessment Periods that follow from them."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, model_validator

from domain.months import Month
from domain.values import Amount, Frozen, Name, Number, rounded
from domain.working_days import ONE_DAY
from domain.years import Day, Year, add_months, year_name, year_of

DAYS_IN_YEAR = Fraction("365.25")
HOURS_IN_YEAR = 24 * DAYS_IN_YEAR
"""Condition 4.19."""

Money = Annotated[Number, Field(gt=-(10**13), lt=10**13)]
Positive = Annotated[Number, Field(gt=0, lt=10**13)]
Share = Annotated[Amount, Field(le=1)]
Uplift = Annotated[Number, Field(ge=Decimal("0.5"), le=2)]
"""A factor such as 1.06. The bounds catch a percentage given in its place."""
Count = Annotated[int, Field(ge=1, le=100)]


class Limits(Frozen):
    """Time limits, in calendar days and months. The licence's file cites each."""

    trial_days: Count
    de_minimis_hours: Count
    long_outage_days: Count
    outage_notice_days: Count
    exceptional_event_notice_days: Count
    window_months: Count
    determination_months: Count
    information_months: Count
    pass_through_months: Count
    post_construction_notice_months: Count
    review_months: Count
    reassessment_months: Count
    consultation_days: Count
    opex_after_years: Count
    opex_submission_months: Count
    true_up_months: Count


class Licence(Frozen):
    """A Relevant Year is held as the financial year whose end it shares, or else its start."""

    name: Name
    licensee: Name
    regime_start: Day
    first_year_ends: Day
    relevant_years: Annotated[Count, Field(ge=2)]
    years_in_period: Count
    preliminary_cap_gbp: Positive
    preliminary_floor_gbp: Positive
    base_year: Year
    base_index: Positive
    operational_discount_rate: Share
    rated_capacity_mw: Annotated[Positive, Field(ge=1)]
    availability_target: Annotated[Share, Field(ge=Decimal("0.01"))]
    minimum_availability_target: Annotated[Share, Field(ge=Decimal("0.01"))]
    cap_incentive: Share
    income_event_threshold: Share
    limits: Limits
    bncoa_gbp: dict[Year, Money] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        ends = self.first_year_ends
        if (ends.month, ends.day) != (3, 31) or not 0 <= (ends - self.regime_start).days < 730:
            raise ValueError("first_year_ends must be a 31 March within two years of regime_start")
        if self.relevant_years % self.years_in_period:
            raise ValueError("relevant_years must be a whole number of periods")
        if self.preliminary_floor_gbp > self.preliminary_cap_gbp:
            raise ValueError("preliminary_floor_gbp must not be above preliminary_cap_gbp")
        return self

    @property
    def years(self) -> range:
        first = year_of(self.first_year_ends)
        return range(first, first + self.relevant_years)

    @property
    def span(self) -> str:
        return f"{year_name(self.years[0])} to {year_name(self.years[-1])}"

    @property
    def periods(self) -> list[range]:
        """Conditions 3.22 to 3.24."""
        size = self.years_in_period
        return [range(first, first + size) for first in self.years[::size]]

    def period_number(self, year: int) -> int:
        return self.years.index(year) // self.years_in_period + 1

    def period_of(self, year: int) -> range:
        return self.periods[self.period_number(year) - 1]

    def first_day(self, year: int) -> date:
        """Condition 3.20."""
        return self.regime_start if year == self.years[0] else date(year, 4, 1)

    def last_day(self, year: int) -> date:
        if year == self.years[-1]:
            return add_months(self.regime_start, 12 * self.relevant_years) - ONE_DAY
        return date(year + 1, 3, 31)

    def year_on(self, day: date) -> int:
        """The Relevant Year that holds the day, or is nearest to it."""
        return min(max(year_of(day), self.years[0]), self.years[-1])

    def months(self, year: int) -> list[Month]:
        """Those whose index is averaged (condition 2.19; reading 21)."""
        first, last = Month.of(self.first_day(year)), Month.of(self.last_day(year))
        return first.run(12 * (last.year - first.year) + last.month - first.month + 1)

    def window_closes(self, year: int) -> date:
        """The last day for what must be given within three months of a Relevant Year's end."""
        return add_months(self.last_day(year), self.limits.window_months)

    @property
    def opex_from(self) -> date:
        """The first day on which the ORA terms may be determined (condition 9.2)."""
        return add_months(self.regime_start, 12 * self.limits.opex_after_years)

    @property
    def maximum_mwh(self) -> Fraction:
        """Condition 4.18."""
        return HOURS_IN_YEAR * Fraction(self.rated_capacity_mw)

    @property
    def target_mwh(self) -> int:
        """Conditions 4.6 and 4.7 state it in whole MWh."""
        return int(rounded(self.maximum_mwh * Fraction(self.availability_target), 0))

    @property
    def minimum_target_mwh(self) -> int:
        """Conditions 4.12 and 4.13; reading 20."""
        return int(rounded(self.maximum_mwh * Fraction(self.minimum_availability_target), 0))

    def cap_factor(self, year: int) -> Fraction:
        """PYC (condition 2.21)."""
        first = ((self.first_year_ends - self.regime_start).days + 1) / DAYS_IN_YEAR
        return {self.years[0]: first, self.years[-1]: 2 - first}.get(year, Fraction(1))

    def floor_factor(self, year: int, floor_start: date | None) -> Fraction:
        """PYF (condition 2.22). The days before the floor is in force count for nothing."""
        if floor_start is None or floor_start > self.last_day(year):
            return Fraction(0)
        if floor_start <= self.first_day(year):
            return self.cap_factor(year)
        return ((self.last_day(year) - floor_start).days + 1) / DAYS_IN_YEAR
