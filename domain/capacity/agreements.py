"""What settlement is given: agreements, transfers, weighting factors and metered output."""

from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Self

from pydantic import AwareDatetime, BeforeValidator, Field, model_validator

from domain.capacity.years import periods_in
from domain.months import MonthField
from domain.values import Amount, Frozen, Name, Number
from domain.years import Day, Year

AMENDED_ON = date(2016, 7, 14)
"""When SI 2016/742 came into force."""

# The bounds are far beyond any real figure, and keep every product within a recorded amount.
Positive = Annotated[Number, Field(gt=0, le=10**6)]
Price = Annotated[Amount, Field(le=10**6)]
Percent = Annotated[Amount, Field(le=10**4)]
Factor = Annotated[Amount, Field(le=100)]
Term = Annotated[int, Field(ge=1, le=15)]


class AuctionKind(StrEnum):
    T4 = "T-4"
    T3 = "T-3"
    """Held once, in place of a T-4 auction, and indexed like one."""
    T1 = "T-1"
    SUPPLEMENTARY = "supplementary"
    TRANSITIONAL = "transitional"

    @property
    def indexed(self) -> bool:
        """Paragraph 3(5) and (6)."""
        return self in (AuctionKind.T4, AuctionKind.T3)


def _usual_name(kind: object) -> object:
    short = isinstance(kind, str) and kind.upper() in ("TR", "TA", "DSR TRANSITIONAL", "DSR-TA")
    return AuctionKind.TRANSITIONAL if short else kind


class Agreement(Frozen):
    agreement: Name
    cmu: Name
    provider: Name
    auction: Annotated[AuctionKind, BeforeValidator(_usual_name)]
    delivery_year: Year = Field(description="The first, such as 2023/24.")
    capacity_mw: Positive
    price_gbp_per_kw: Price = Field(description="The capacity cleared price, for a year.")
    base_period: Year | None = Field(None, description="The winter from which CPI is measured.")
    years: Term = 1
    awarded_on: Day | None = None
    monthly_cap_percent: Percent = Decimal(200)
    annual_cap_percent: Percent = Decimal(100)

    @model_validator(mode="after")
    def _can_be_indexed(self) -> Self:
        if self.auction.indexed and self.base_period is None:
            raise ValueError(f"a {self.auction} price is indexed, so give its base_period")
        return self

    @property
    def term(self) -> range:
        return range(self.delivery_year, self.delivery_year + self.years)

    @property
    def before_amendment(self) -> bool:
        """Whether its auction came before SI 2016/742. Three did: two T-4 and one transitional."""
        if self.awarded_on:
            return self.awarded_on < AMENDED_ON
        last_old_year = {AuctionKind.T4: 2019, AuctionKind.TRANSITIONAL: 2016}
        return self.delivery_year <= last_old_year.get(self.auction, 0)

    @property
    def transitional(self) -> bool:
        return self.auction is AuctionKind.TRANSITIONAL


class Transfer(Frozen):
    """All or part of an obligation, moved to another CMU for some days (regulation 30A)."""

    transfer: Name = Field(description="A name for the transferred part.")
    agreement: Name
    from_cmu: Name
    to_cmu: Name
    capacity_mw: Positive
    first_day: Day
    last_day: Day = Field(description="Included.")
    requested_at: AwareDatetime
    to_provider: Name | None = Field(None, description="For a CMU that is new to the register.")

    @model_validator(mode="after")
    def _moves_something(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day")
        if self.from_cmu == self.to_cmu:
            raise ValueError("from_cmu and to_cmu are the same")
        return self


class WeightingFactor(Frozen):
    month: MonthField
    weighting_factor_percent: Factor


class Output(Frozen):
    """One CMU in one relevant settlement period (regulation 39)."""

    cmu: Name
    date: Day
    settlement_period: Annotated[int, Field(ge=1)]
    alfco_mwh: Annotated[Amount, Field(le=10**6)]
    ae_mwh: Annotated[Number, Field(ge=-(10**6), le=10**6)]

    @model_validator(mode="after")
    def _within_the_day(self) -> Self:
        if self.settlement_period > (periods := periods_in(self.date)):
            raise ValueError(f"{self.date} has only {periods} settlement periods")
        return self
