"""Capacity payments (paragraphs 2 to 4; regulations 40 and 50)."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.capacity.agreements import Agreement
from domain.capacity.holdings import Holding
from domain.capacity.years import delivery_year, winter
from domain.months import Index, Month
from domain.values import rounded

Prices = Mapping[str, Fraction]
"""PE in pounds for each MW, by agreement."""


def total(amounts: Iterable[Fraction]) -> Fraction:
    return sum(amounts, Fraction())


def percent(figure: Decimal) -> Fraction:
    return Fraction(figure) / 100


def weighting_factor(month: Month, demand_gwh: Index, calculated_in: Month) -> Decimal:
    """WF = A / B, over the three years before the month of calculation (paragraph 2)."""
    demand = {each: Fraction(demand_gwh[each]) for each in calculated_in.plus(-36).run(36)}
    alike = total(figure for each, figure in demand.items() if each.month == month.month)
    return rounded(alike / total(demand.values()), 10)


def indexation(cpi: Index, year: int, base_period: int) -> Fraction:
    """CPI_x / CPI_base (paragraph 3(5) and (7))."""
    return cpi.mean(winter(year - 1)) / cpi.mean(winter(base_period))


def prices(agreements: Iterable[Agreement], year: int, cpi: Index) -> dict[str, Fraction]:
    """PE (paragraph 3(4) to (6))."""
    found: dict[str, Fraction] = {}
    ratios: dict[int, Fraction] = {}
    for each in agreements:
        found[each.agreement] = Fraction(each.price_gbp_per_kw) * 1000
        if each.auction.indexed and (base := each.base_period) is not None:
            if base not in ratios:
                ratios[base] = indexation(cpi, year, base)
            found[each.agreement] *= ratios[base]
    return found


def annual_value(holding: Holding, prices: Prices) -> Fraction:
    """ACP = CO x PE for a whole obligation, and so tACP for a part (paragraph 3(2), (3A))."""
    return holding.mw * prices[holding.agreement.agreement]


def month_held(holding: Holding, month: Month) -> Fraction:
    """DT / D."""
    return Fraction(holding.days_within(month.first_day, month.last_day), month.days)


def monthly_payment(
    held: Iterable[Holding], prices: Prices, month: Month, factor: Fraction
) -> Fraction:
    """MCP = WF x (ACP + sum of tACP x DT / D) (paragraph 3(3)).

    What a CMU holds on a day is its award, plus transfers in, less transfers out, so summing over
    its holdings gives the same figure, and allows for termination too.
    """
    earning = (each for each in held if not each.suspended)
    return factor * total(annual_value(each, prices) * month_held(each, month) for each in earning)


def kept_after_failure(month: Month, met_on: date | None) -> Fraction:
    """The part of MCP still paid where performance was not shown by 30 April (regulation 50)."""
    may = Month(delivery_year(month.first_day) + 1, 5)
    if month < may:
        return Fraction(1)
    if month == may or met_on is None or met_on > month.last_day:
        return Fraction()
    return 1 - Fraction(max(0, (met_on - month.first_day).days), month.days)


def funded(received: Decimal, owed: Decimal) -> Fraction:
    """The part of each payment that the money received will cover (regulation 40(5); SP 24)."""
    in_hand = max(received, Decimal())
    return Fraction(in_hand) / Fraction(owed) if in_hand < owed else Fraction(1)
