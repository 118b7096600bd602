"""The Valuation Formula (Schedule 2), in whole numbers.

    impact = (strike price - reference price) x load factor x YR1F x capacity x days x 24
             x (1 - TLM) x RQM x CHPQM

Prices are held in tenths of a penny and capacity in hundredths of a MW. YR1F x days is a whole
number of days, so a unit's `volume` in a year (capacity x generating days) is whole too, and the
volumes of many winners at one price can be added before they are valued.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from math import lcm

from domain.cfd.framework import Framework
from domain.cfd.terms import Application, Phase, capacity_of
from domain.values import Exact, exact, rounded
from domain.years import days_in, days_left, year_name, year_of

PER_POUND = 1000
PER_PENNY = PER_POUND // 100
PER_MW = 100

Volume = tuple[int, ...]
Money = tuple[Exact, ...]

_whole_year = cache(days_in)


def delivery_year(framework: Framework, technology: str, phases: tuple[Phase, ...]) -> int:
    """The first phase's year. A window may open before the first Delivery Year (reading 12)."""
    first = framework.technologies[technology].delivery_years.start
    return max(first, year_of(getattr(phases[0], framework.valuation.valued_from)))


def administrative_strike_price(
    framework: Framework, technology: str, phases: tuple[Phase, ...], year: int | None = None
) -> Exact:
    """In tenths of a penny. A unit that is delayed past the last year keeps that year's price."""
    table = framework.technologies[technology]
    year = min(year or delivery_year(framework, technology, phases), table.delivery_years[-1])
    price = table.administrative_strike_price[year] * PER_POUND
    if table.blend is None or capacity_of(phases) <= table.blend.above_mw:
        return exact(price)
    other = framework.technologies[table.blend.technology].administrative_strike_price[year]
    share = Fraction(table.blend.above_mw) / Fraction(capacity_of(phases))
    return exact(share * Fraction(price) + (1 - share) * Fraction(other * PER_POUND))


def price_cap(framework: Framework, application: Application, phases: tuple[Phase, ...]) -> Exact:
    """The Administrative Strike Price of a bid on these terms.

    Bids for a varied application's earliest year keep its price from before (AR1 Rule 19.2).
    """
    name, kept = application.technology, application.priced_in
    earliest = kept and delivery_year(framework, name, application.phases)
    applies = earliest and delivery_year(framework, name, phases) <= earliest
    return administrative_strike_price(framework, name, phases, kept if applies else None)


@lru_cache(maxsize=2**14)
def shown_price(price: Exact) -> Decimal:
    """Pounds and pence, with the tenth of a penny only where there is one."""
    tenths = (2 * price + 1) // 2  # only a blended price needs rounding
    return Decimal(f"{tenths}e-3" if tenths % 10 else f"{tenths // 10}e-2")


def shown_mw(capacity: int) -> Decimal:
    return Decimal(f"{capacity}e-2")


def in_year(table: Decimal | dict[int, Decimal], year: int) -> Decimal:
    return table[year] if isinstance(table, dict) else table


def generating_days(framework: Framework, technology: str, phase: Phase, year: int) -> int:
    """YR1F x days."""
    start = getattr(phase, framework.valuation.valued_from)
    return _days_by_year(framework, framework.years_of(technology), start).get(year, 0)


def _days_by_year(framework: Framework, years: range, start: date) -> dict[int, int]:
    first, last_part_year = year_of(start), framework.valuation.last_part_year or years[-1] - 1
    days = {year: _whole_year(year) for year in years if year >= first}
    if first in days and first <= last_part_year:
        days[first] = days_left(start)
    return days


@lru_cache(maxsize=2**10)
def _paid_in_a_day(load_factor: Decimal, tlm: Decimal, rqm: Decimal, chpqm: Decimal) -> Fraction:
    return Fraction(load_factor) * 24 * (1 - Fraction(tlm)) * Fraction(rqm) * Fraction(chpqm)


class Valuer:
    """The formula for some technologies over a run of Budget Years."""

    def __init__(self, framework: Framework, technologies: Iterable[str], years: range) -> None:
        self.framework, self.years = framework, years
        self.floored = framework.valuation.floor_at_zero
        self.nothing: Volume = (0,) * len(years)
        rates = {name: [self._rate(name, year) for year in years] for name in technologies}
        scale = lcm(*(rate.denominator for row in rates.values() for _, rate in row))
        self.per_pound = scale * PER_POUND * PER_MW
        self._rates = {
            name: [(reference, int(rate * scale)) for reference, rate in row]
            for name, row in rates.items()
        }
        self._spans = {name: framework.years_of(name) for name in rates}
        self._caps: dict[tuple[object, ...], tuple[int, Exact]] = {}
        self._days: dict[tuple[range, date], Volume] = {}

    def _rate(self, name: str, year: int) -> tuple[int, Fraction]:
        """The reference price, and the MWh that one MW is paid for in a day."""
        if year not in self.framework.years_of(name):
            return 0, Fraction()
        technology, valuation = self.framework.technologies[name], self.framework.valuation
        reference = valuation.reference_prices[technology.reference_price][year]
        return int(reference * PER_POUND), _paid_in_a_day(
            in_year(technology.load_factor, year),
            in_year(valuation.transmission_loss_multiplier, year),
            technology.renewable_qualifying_multiplier,
            technology.chp_qualifying_multiplier,
        )

    def volume(self, technology: str, phases: tuple[Phase, ...]) -> Volume:
        if len(phases) > 1:
            volumes = [self.volume(technology, (phase,)) for phase in phases]
            return tuple(map(sum, zip(*volumes, strict=True)))
        (phase,) = phases
        key = (self._spans[technology], getattr(phase, self.framework.valuation.valued_from))
        if key not in self._days:
            by_year = _days_by_year(self.framework, *key)
            self._days[key] = tuple([by_year.get(year, 0) for year in self.years])
        capacity = int(phase.capacity_mw * PER_MW)
        return tuple([capacity * days for days in self._days[key]])

    def year_and_cap(self, technology: str, phases: tuple[Phase, ...]) -> tuple[int, Exact]:
        """The Delivery Year and Administrative Strike Price. Only a blend depends on capacity."""
        framework = self.framework
        key = (
            technology,
            year_of(getattr(phases[0], framework.valuation.valued_from)),
            framework.technologies[technology].blend and capacity_of(phases),
        )
        if key not in self._caps:
            cap = administrative_strike_price(framework, technology, phases)
            self._caps[key] = delivery_year(framework, technology, phases), cap
        return self._caps[key]

    def value(self, technology: str, price: Exact, volume: Volume) -> Money:
        """The budget impact in each year, in units of which `per_pound` make a pound."""
        floored = self.floored
        return tuple(
            [
                0 if floored and price < reference else (price - reference) * rate * amount
                for (reference, rate), amount in zip(self._rates[technology], volume, strict=True)
            ]
        )

    def may_be_negative(self, technology: str, price: Exact) -> bool:
        """Whether the price is below a reference price, with no floor at zero (reading 18)."""
        return not self.floored and price < max(self._rates[technology])[0]

    def pounds(self, value: Exact) -> Decimal:
        return rounded(value, per=self.per_pound)

    def by_year(self, money: Money) -> dict[str, Decimal]:
        return dict(zip(map(year_name, self.years), map(self.pounds, money), strict=True))
