"""Schedule 2: the Valuation Formula and the Administrative Strike Prices."""

import tomllib
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache
from pathlib import Path

FRAMEWORKS = Path(__file__).parents[2] / "domain" / "cfd" / "frameworks"


@dataclass(frozen=True, eq=False)
class Bid:
    application: str
    technology: str
    price: Fraction
    phases: tuple
    mw: Fraction
    year: int
    cap: Fraction
    """The Administrative Strike Price for this bid's technology, Delivery Year and capacity."""
    output: dict
    """For each year in which the technology is valued: the MWh and the Reference Price."""


def financial_year(day):
    return day.year - 1 if day < date(day.year, 4, 1) else day.year


def in_year(table, year):
    return table[f"{year}/{str(year + 1)[2:]}"] if isinstance(table, dict) else table


@cache
def schedule(name):
    return Schedule(name)


class Schedule:
    def __init__(self, name):
        self.name = name
        text = (FRAMEWORKS / f"{name}.toml").read_text(encoding="utf-8")
        self.tables = tomllib.loads(text, parse_float=Fraction)
        self.technologies = self.tables["technologies"]

    def delivery_years(self, technology):
        prices = self.technologies[technology]["administrative_strike_price"]
        return sorted(int(year[:4]) for year in prices)

    def budget_years(self, technology):
        years = self.delivery_years(technology)
        return [*years, years[-1] + 1, years[-1] + 2]

    def valued_from(self, phase):
        return phase.window_start if self.name == "ar7" else phase.target_commissioning_date

    def bid(self, application, phases, price=None):
        """With no price, the bid is at the Administrative Strike Price."""
        technology = application.technology
        mw = sum(Fraction(phase.capacity_mw) for phase in phases)
        year = financial_year(self.valued_from(phases[0]))
        year = max(year, self.delivery_years(technology)[0])
        cap = self.administrative_strike_price(technology, year, mw)
        output = {
            each: (
                sum(self.mwh(technology, phase, each) for phase in phases),
                self.reference_price(technology, each),
            )
            for each in self.budget_years(technology)
        }
        price = cap if price is None else Fraction(price)
        return Bid(application.id, technology, price, phases, mw, year, cap, output)

    def administrative_strike_price(self, technology, year, mw):
        if self.name == "ar1" and technology in ("Wave", "Tidal Stream") and mw > 30:
            offshore = self.administrative_strike_price("Offshore Wind", year, mw)
            return (305 * 30 + offshore * (mw - 30)) / mw
        return Fraction(in_year(self.technologies[technology]["administrative_strike_price"], year))

    def reference_price(self, technology, year):
        series = self.technologies[technology]["reference_price"]
        return in_year(self.tables["valuation"]["reference_prices"][series], year)

    def mwh(self, technology, phase, year):
        """Every term of the formula after the difference in price. CHPQM is one."""
        row = self.technologies[technology]
        days = (date(year + 1, 4, 1) - date(year, 4, 1)).days
        return (
            in_year(row["load_factor"], year)
            * self.yr1f(technology, phase, year, days)
            * Fraction(phase.capacity_mw)
            * (days * 24)
            * (1 - in_year(self.tables["valuation"]["transmission_loss_multiplier"], year))
            * row.get("renewable_qualifying_multiplier", 1)
        )

    def yr1f(self, technology, phase, year, days):
        start = self.valued_from(phase)
        if year < financial_year(start):
            return 0
        if year > financial_year(start) or year == self.budget_years(technology)[-1]:
            return 1
        if self.name == "ar1" and year > 2017:
            return 1
        return 1 - Fraction((start - date(year, 4, 1)).days, days)

    def budget_impact(self, bid, price, year):
        if year not in bid.output:
            return 0
        mwh, reference_price = bid.output[year]
        impact = (price - reference_price) * mwh
        return impact if self.name == "ar1" else max(impact, 0)
