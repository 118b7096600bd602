"""Schedule 2: the Valuation Formula and the Administrative Strike Prices."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from math import floor

from domain.cfd.framework import Framework
from domain.cfd.terms import Application, Phase


@dataclass(frozen=True, eq=False, repr=False)
class Bid:
    application: str
    technology: str
    price: Fraction
    phases: tuple[Phase, ...]
    mw: Fraction
    year: int
    cap: Fraction
    """The Administrative Strike Price for this bid's technology, Delivery Year and capacity."""
    output: dict[int, tuple[Fraction, Fraction]]
    """For each year in which the technology is valued: the MWh and the Reference Price."""
    floored: bool
    """Whether a budget impact below nothing counts as nothing, as it does after AR1."""

    def budget_impact(self, price: Fraction, year: int) -> Fraction:
        if year not in self.output:
            return Fraction()
        mwh, reference_price = self.output[year]
        impact = (price - reference_price) * mwh
        return Fraction() if self.floored and impact < 0 else impact


def financial_year(day: date) -> int:
    return day.year - 1 if day < date(day.year, 4, 1) else day.year


def in_year(table: Decimal | dict[int, Decimal], year: int) -> Fraction:
    return Fraction(table[year] if isinstance(table, dict) else table)


def as_notified(price: Fraction) -> Fraction:
    """To a tenth of a penny, which changes only a blended price."""
    return Fraction(floor(price * 1000 + Fraction(1, 2)), 1000)


class Schedule:
    def __init__(self, framework: Framework) -> None:
        self.rulebook, self.edition = framework.rulebook, framework.edition
        self.technologies, self.valuation = framework.technologies, framework.valuation
        self.mwh_per_mw = cache(self._mwh_per_mw)
        self.reference_price = cache(self._reference_price)

    def delivery_years(self, technology: str) -> list[int]:
        return sorted(self.technologies[technology].administrative_strike_price)

    def budget_years(self, technology: str) -> range:
        years = self.delivery_years(technology)
        return range(years[0], years[-1] + self.valuation.valuation_years + 1)

    def valued_from(self, phase: Phase) -> date:
        by_window = self.valuation.valued_from == "window_start"
        return phase.window_start if by_window else phase.target_commissioning_date

    def delivery_year(self, technology: str, phases: tuple[Phase, ...]) -> int:
        """Reading 12."""
        return max(financial_year(self.valued_from(phases[0])), self.delivery_years(technology)[0])

    def bid(
        self, application: Application, phases: tuple[Phase, ...], price: Decimal | None = None
    ) -> Bid:
        """With no price, the bid is at the Administrative Strike Price."""
        technology = application.technology
        parts = [(Fraction(phase.capacity_mw), self.valued_from(phase)) for phase in phases]
        mw = sum((size for size, _ in parts), Fraction())
        year = priced_in = self.delivery_year(technology, phases)
        if application.priced_in and year <= self.delivery_year(technology, application.phases):
            priced_in = application.priced_in  # AR1 Rule 19.2
        cap = self.administrative_strike_price(technology, priced_in, mw)
        output = {}
        for each in self.budget_years(technology):
            first, *later = (size * self.mwh_per_mw(technology, day, each) for size, day in parts)
            output[each] = sum(later, first), self.reference_price(technology, each)
        offered, floored = cap if price is None else Fraction(price), self.valuation.floor_at_zero
        return Bid(application.id, technology, offered, phases, mw, year, cap, output, floored)

    def administrative_strike_price(self, technology: str, year: int, mw: Fraction) -> Fraction:
        """A unit that is delayed past the last Delivery Year keeps that year's price."""
        row, year = self.technologies[technology], min(year, self.delivery_years(technology)[-1])
        own = in_year(row.administrative_strike_price, year)
        if row.blend is None or mw <= (first := Fraction(row.blend.above_mw)):
            return own
        other = in_year(self.technologies[row.blend.technology].administrative_strike_price, year)
        return (own * first + other * (mw - first)) / mw  # AR1 Appendix 1

    def _reference_price(self, technology: str, year: int) -> Fraction:
        series = self.technologies[technology].reference_price
        return in_year(self.valuation.reference_prices[series], year)

    def _mwh_per_mw(self, technology: str, start: date, year: int) -> Fraction:
        """Every term of the formula but the difference in price and the capacity."""
        row = self.technologies[technology]
        days = (date(year + 1, 4, 1) - date(year, 4, 1)).days
        return (
            in_year(row.load_factor, year)
            * self.yr1f(technology, start, year, days)
            * (days * 24)
            * (1 - in_year(self.valuation.transmission_loss_multiplier, year))
            * Fraction(row.renewable_qualifying_multiplier)
            * Fraction(row.chp_qualifying_multiplier)
        )

    def yr1f(self, technology: str, start: date, year: int, days: int) -> Fraction:
        if year < financial_year(start):
            return Fraction(0)
        last_part_year = self.valuation.last_part_year or self.budget_years(technology)[-1] - 1
        if year > financial_year(start) or year > last_part_year:
            return Fraction(1)
        return 1 - Fraction((start - date(year, 4, 1)).days, days)
