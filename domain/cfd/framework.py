"""An Allocation Framework as data: its tables and periods, and the rulebook that it follows."""

from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from domain import editions
from domain.cfd.citations import RulebookName, cite
from domain.cfd.technologies import TechnologyName
from domain.values import Amount, Frozen, Name, Prose
from domain.years import Day, Year, year_name

Price = Annotated[Amount, Field(decimal_places=3)]
Share = Annotated[Amount, Field(le=1, decimal_places=8)]
Count = Annotated[int, Field(ge=0, le=1000)]


class Blend(Frozen):
    """Capacity above a threshold earns another technology's price (AR1 Schedule 2, Appendix 1)."""

    above_mw: Amount
    technology: TechnologyName


class Technology(Frozen):
    administrative_strike_price: dict[Year, Price] = Field(min_length=1)
    """One for each of the technology's Delivery Years."""
    reference_price: Name
    load_factor: Share | dict[Year, Share]
    renewable_qualifying_multiplier: Share = Field(default=1, validate_default=True)
    chp_qualifying_multiplier: Share = Field(default=1, validate_default=True)
    window_months: Annotated[Count, Field(ge=1)] = 12
    above_mw: Amount | None = None
    below_mw: Amount | None = None
    may_be_phased: bool = False
    may_bid_flexibly: bool = True
    blend: Blend | None = None

    @cached_property
    def delivery_years(self) -> range:
        years = self.administrative_strike_price
        return range(min(years), max(years) + 1)


class Valuation(Frozen):
    valued_from: Literal["window_start", "target_commissioning_date"]
    valuation_years: Count
    """How many follow a technology's last Delivery Year."""
    floor_at_zero: bool
    last_part_year: Year | None = None
    """YR1F is 1 after this year; by default, after the penultimate valuation year."""
    transmission_loss_multiplier: Share | dict[Year, Share]
    reference_prices: dict[Name, dict[Year, Price]]


class Bidding(Frozen):
    most_bids: Annotated[Count, Field(ge=1, le=20)]
    most_bids_in_a_year: Annotated[Count, Field(ge=1)]


class Phasing(Frozen):
    most_phases: Count
    most_mw: Amount
    least_phase_mw: Amount
    least_first_share: Share
    final_phase_months: Count
    counted_from_last_delivery_year: bool = False


class Periods(Frozen):
    """In Working Days, unless the name says otherwise."""

    determination: Count
    review_request: Count = 5
    review: Count = 10
    appeal: Count = 5
    appeal_reply: Count = 5
    court_appeal_days: Count = 28
    valuation: Count = 1
    budget_before_opening: Count | None = None
    budget_after_valuation: Count | None = None
    wait_before_auction: Count = 0
    notice_to_bids_opening: Count = 0
    notice_to_bids_closing: Count
    declaration_signed_within: Count | None = None
    anonymised_information: Count | None = None
    variation: Count = 5
    variation_after_months: Count = 5
    delay_period_months: Count
    direction: Count = 2


class PrintedDates(Frozen):
    """Dates that a framework prints for its own round. They are not recomputed (reading 7)."""

    applications_close: Day
    review_request: Day | None = None
    review: Day | None = None
    appeal: Day | None = None


class Framework(Frozen):
    name: Name
    title: Name
    source: Prose
    rulebook: RulebookName
    price_base: Name
    holidays: tuple[Literal["ENG", "WLS", "SCT"], ...] = Field(min_length=1)
    anonymised_technologies: tuple[TechnologyName, ...] = ()
    """Whose bids the Secretary of State may see, anonymised. All, if none is named."""
    periods: Periods
    printed_dates: PrintedDates | None = None
    bidding: Bidding
    phasing: Phasing
    valuation: Valuation
    technologies: dict[TechnologyName, Technology] = Field(min_length=1)

    _edition: int = PrivateAttr(default_factory=lambda: editions.NEWEST_EDITION)

    @property
    def edition(self) -> int:
        """The edition of the rules under which it is applied. It is no part of the file."""
        return self._edition

    def under(self, edition: int) -> Self:
        framework = self.model_copy()
        framework._edition = edition
        return framework

    def cite(self, subject: str) -> str:
        return cite(self.rulebook, subject)

    def years_of(self, technology: str) -> range:
        """The Delivery Years and valuation years in which a technology is valued (Schedule 4)."""
        years = self.technologies[technology].delivery_years
        return range(years.start, years.stop + self.valuation.valuation_years)

    def years_of_all(self, technologies: Iterable[str]) -> range:
        spans = [self.years_of(name) for name in technologies]
        return range(min(span.start for span in spans), max(span.stop for span in spans))

    @model_validator(mode="after")
    def _tables_are_whole(self) -> Self:
        for name, technology in self.technologies.items():
            prices = self.valuation.reference_prices.get(technology.reference_price)
            if prices is None:
                raise ValueError(
                    f"{name}: there is no {technology.reference_price} reference price"
                )
            years, losses = self.years_of(name), self.valuation.transmission_loss_multiplier
            _covers(name, "reference price", prices, years)
            _covers(name, "load factor", technology.load_factor, years)
            _covers(name, "transmission loss multiplier", losses, years)
            for source in (name, *([technology.blend.technology] if technology.blend else [])):
                other = self.technologies.get(source)
                table = other.administrative_strike_price if other else {}
                _covers(source, "Administrative Strike Price", table, technology.delivery_years)
        return self


def _covers(technology: str, term: str, table: object, years: range) -> None:
    if isinstance(table, dict) and (missing := [year for year in years if year not in table]):
        raise ValueError(f"{technology}: there is no {term} for {year_name(missing[0])}")
