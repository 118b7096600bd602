"""The awards valued again, one at a time, straight from Schedule 2.

This takes only tables from the framework and the budget notice. It calls none of the auction's
code, so that a mistake there cannot be repeated here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal, localcontext
from functools import lru_cache

from domain.cfd.auction.results import Award, PotResult
from domain.cfd.budget import Budget, Limit, Pot
from domain.cfd.framework import Framework
from projections.audit.findings import Total

_DIGITS = 80
"""More than any product of the formula's terms has, so that nothing is rounded."""
_PENNY, _HALF_A_TENTH = Decimal("0.01"), Decimal("0.0005")
_Rates = dict[int, tuple[Decimal, Decimal]]
"""By year, the MWh from one MW in a day, and the Reference Price."""


@dataclass(frozen=True)
class Revaluation:
    totals: list[Total]
    misstated: list[str]
    """The totals that are not the sum of their awards."""
    exceeded: list[str]
    """The hard limits that the awards break."""


@dataclass(frozen=True)
class _Valued:
    technology: str
    mw: Decimal
    mwh: dict[int, Decimal]
    pounds: dict[int, Decimal]


def revalue(
    framework: Framework, budget: Budget, result: PotResult, awards: Sequence[Award], blended: bool
) -> Revaluation:
    """One pot. A `blended` price (AR1) is notified to a tenth of a penny, but valued unrounded."""
    pot = next(each for each in budget.pots if each.name == result.name)
    found, slack = Revaluation([], [], []), _HALF_A_TENTH if blended else Decimal()
    with localcontext(prec=_DIGITS):
        own = [award for award in awards if award.pot == pot.name]
        rates = {name: _rates(framework, name) for name in {award.technology for award in own}}
        valued = [_value(framework, award, rates[award.technology]) for award in own]
        years = sorted({year for name in _held(framework, pot) for year in _years(framework, name)})
        capacity = sum((each.mw for each in valued), Decimal())
        found.totals.append(Total(pot.name, "MW", result.capacity_mw, capacity, pot.capacity_mw))
        if capacity != result.capacity_mw:
            found.misstated.append(f"the capacity of {pot.name}")
        for year in years:
            (pounds, mwh), allowed = _in(valued, year), _allowed(budget, pot, year)
            subject = f"{pot.name} in {_named(year)}"
            stated = result.budget_used_gbp.get(_named(year), Decimal())
            limit = None if allowed is None else _pence(allowed)
            found.totals.append(Total(subject, "GBP", stated, _pence(pounds), limit))
            if not _pence(pounds - slack * mwh) <= stated <= _pence(pounds + slack * mwh):
                found.misstated.append(f"the budget used by {subject}")
        found.exceeded.extend(_breaches(budget, pot, pot.name, valued, years, slack))
        for maximum in pot.maxima:
            under = [each for each in valued if each.technology in maximum.technologies]
            name = f"the {maximum.name} Maximum"
            found.exceeded.extend(_breaches(budget, maximum, name, under, years, slack))
    return found


def _breaches(
    budget: Budget, limit: Limit, name: str, valued: list[_Valued], years: list[int], slack: Decimal
) -> Iterator[str]:
    """A Soft Constraint may be exceeded, but money is never soft (AR7 Rule 16.1)."""
    hard = None if limit.soft else limit.capacity_mw
    if hard is not None and sum(each.mw for each in valued) > hard:
        yield f"the capacity of {name}"
    for year in years if limit.budget_gbp is not None else ():
        pounds, mwh = _in(valued, year)
        if pounds - slack * mwh > (_allowed(budget, limit, year) or 0):
            yield f"the budget of {name} in {_named(year)}"


def _rates(framework: Framework, name: str) -> _Rates:
    technology, valuation = framework.technologies[name], framework.valuation
    return {
        year: (
            _for(technology.load_factor, year)
            * 24
            * (1 - _for(valuation.transmission_loss_multiplier, year))
            * technology.renewable_qualifying_multiplier
            * technology.chp_qualifying_multiplier,
            valuation.reference_prices[technology.reference_price][year],
        )
        for year in _years(framework, name)
    }


def _value(framework: Framework, award: Award, rates: _Rates) -> _Valued:
    valuation, mwh, pounds = framework.valuation, {}, {}
    last_part_year = valuation.last_part_year or max(rates) - 1
    for year, (mwh_for_each, reference) in rates.items():
        megawatt_days = sum(
            phase.capacity_mw * _days(getattr(phase, valuation.valued_from), year, last_part_year)
            for phase in award.phases
        )
        mwh[year] = megawatt_days * mwh_for_each
        top_up = award.strike_price - reference
        pounds[year] = mwh[year] * (max(top_up, Decimal()) if valuation.floor_at_zero else top_up)
    capacity = sum((phase.capacity_mw for phase in award.phases), Decimal())
    return _Valued(award.technology, capacity, mwh, pounds)


@lru_cache(maxsize=4096)
def _days(start: date, year: int, last_part_year: int) -> int:
    """YR1F times the days in the year."""
    april, next_april = date(year, 4, 1), date(year + 1, 4, 1)
    if start >= next_april:
        return 0
    return (next_april - (max(start, april) if year <= last_part_year else april)).days


def _years(framework: Framework, technology: str) -> range:
    priced = framework.technologies[technology].administrative_strike_price
    return range(min(priced), max(priced) + framework.valuation.valuation_years + 1)


def _held(framework: Framework, pot: Pot) -> Sequence[str]:
    return pot.technologies or list(framework.technologies)


def _in(valued: list[_Valued], year: int) -> tuple[Decimal, Decimal]:
    live = [each for each in valued if year in each.mwh]
    pounds = sum((each.pounds[year] for each in live), Decimal())
    return pounds, sum((each.mwh[year] for each in live), Decimal())


def _allowed(budget: Budget, limit: Limit, year: int) -> Decimal | None:
    return None if limit.budget_gbp is None else _for(limit.budget_gbp, year) * budget.price_factor


def _for(table: Decimal | dict[int, Decimal], year: int) -> Decimal:
    return table.get(year, Decimal()) if isinstance(table, dict) else table


def _pence(pounds: Decimal) -> Decimal:
    return pounds.quantize(_PENNY, ROUND_HALF_UP)


def _named(year: int) -> str:
    return f"{year}/{str(year + 1)[2:]}"
