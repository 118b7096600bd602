"""The Valuation Formula (Schedule 2), in whole numbers.

    impact = (strike price - reference price) x load factor x YR1F x capacity x days x 24
             x (1 - TLM) x RQM x CHPQM

Prices are held in tenths of a penny and capacity in hundredths of a MW. YR1F x days is a whole
number of days, so a unit's `volume` in a year (capacity x generating days) is whole too, and the
volumes of many winners at one price can be added before they are valued.
"""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import lcm
from operator import add

from domain.cfd.framework import Framework
from domain.cfd.terms import Phase, capacity_of
from domain.values import Exact, exact, rounded
from domain.years import days_in, days_left, year_name, year_of

PER_POUND = 1000
PER_MW = 100

Volume = tuple[int, ...]
Money = tuple[Exact, ...]


def delivery_year(framework: Framework, technology: str, phases: tuple[Phase, ...]) -> int:
    """The first phase's year. A window may open before the first Delivery Year (reading 12)."""
    first = framework.technologies[technology].delivery_years.start
    return max(first, year_of(getattr(phases[0], framework.valuation.valued_from)))


def administrative_strike_price(
    framework: Framework, technology: str, phases: tuple[Phase, ...]
) -> Exact:
    """In tenths of a penny. A unit that a variation has delayed keeps the last year's price."""
    table = framework.technologies[technology]
    year = min(delivery_year(framework, technology, phases), table.delivery_years[-1])
    price = table.administrative_strike_price[year] * PER_POUND
    if table.blend is None or capacity_of(phases) <= table.blend.above_mw:
        return exact(price)
    other = framework.technologies[table.blend.technology].administrative_strike_price[year]
    share = Fraction(table.blend.above_mw) / Fraction(capacity_of(phases))
    return exact(share * Fraction(price) + (1 - share) * Fraction(other * PER_POUND))


def shown_price(price: Exact) -> Decimal:
    """Pounds and pence, with the tenth of a penny only where there is one."""
    tenths = rounded(price, 3, per=PER_POUND)
    pence = rounded(price, 2, per=PER_POUND)
    return pence if pence == tenths else tenths


def shown_mw(capacity: int) -> Decimal:
    return rounded(capacity, per=PER_MW)


def in_year(table: Decimal | dict[int, Decimal], year: int) -> Decimal:
    return table[year] if isinstance(table, dict) else table


def generating_days(framework: Framework, technology: str, phase: Phase, year: int) -> int:
    """YR1F x days."""
    years = framework.years_of(technology)
    start = getattr(phase, framework.valuation.valued_from)
    if year not in years or year < year_of(start):
        return 0
    last_part_year = framework.valuation.last_part_year or years[-1] - 1
    return days_left(start) if year == year_of(start) <= last_part_year else days_in(year)


class Valuer:
    """The formula for some technologies over a run of Budget Years."""

    def __init__(self, framework: Framework, technologies: Iterable[str], years: range) -> None:
        self.framework, self.years = framework, years
        self.nothing: Volume = (0,) * len(years)
        rates = {name: [self._rate(name, year) for year in years] for name in technologies}
        scale = lcm(*(rate.denominator for row in rates.values() for _, rate in row))
        self.per_pound = scale * PER_POUND * PER_MW
        self._rates = {
            name: [(reference, int(rate * scale)) for reference, rate in row]
            for name, row in rates.items()
        }
        self._days: dict[tuple[object, ...], Volume] = {}

    def _rate(self, name: str, year: int) -> tuple[int, Fraction]:
        """The reference price, and the MWh that one MW is paid for in a day."""
        if year not in self.framework.years_of(name):
            return 0, Fraction()
        technology, valuation = self.framework.technologies[name], self.framework.valuation
        reference = valuation.reference_prices[technology.reference_price][year]
        return int(reference * PER_POUND), (
            Fraction(in_year(technology.load_factor, year))
            * 24
            * (1 - Fraction(in_year(valuation.transmission_loss_multiplier, year)))
            * Fraction(technology.renewable_qualifying_multiplier)
            * Fraction(technology.chp_qualifying_multiplier)
        )

    def volume(self, technology: str, phases: tuple[Phase, ...]) -> Volume:
        total = self.nothing
        for phase in phases:
            key = (technology, phase.target_commissioning_date, phase.window_start)
            if key not in self._days:
                self._days[key] = tuple(
                    generating_days(self.framework, technology, phase, year) for year in self.years
                )
            capacity = int(phase.capacity_mw * PER_MW)
            total = tuple(map(add, total, [capacity * days for days in self._days[key]]))
        return total

    def value(self, technology: str, price: Exact, volume: Volume) -> Money:
        """The budget impact in each year, in units of which `per_pound` make a pound."""
        floored = self.framework.valuation.floor_at_zero
        return tuple(
            [
                0 if floored and price < reference else (price - reference) * rate * amount
                for (reference, rate), amount in zip(self._rates[technology], volume, strict=True)
            ]
        )

    def pounds(self, value: Exact) -> Decimal:
        return rounded(value, per=self.per_pound)

    def by_year(self, money: Money) -> dict[str, Decimal]:
        return dict(zip(map(year_name, self.years), map(self.pounds, money), strict=True))
