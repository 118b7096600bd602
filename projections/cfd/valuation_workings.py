"""The Valuation Formula (Schedule 2), term by term for each Budget Year and phase."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from domain.cfd.framework import Framework
from domain.cfd.procedure.state import Entry
from domain.cfd.terms import Phase
from domain.cfd.valuation import (
    PER_POUND,
    Valuer,
    generating_days,
    in_year,
    price_cap,
    shown_price,
)
from domain.values import Exact, exact, pounds
from domain.years import days_in, year_name
from projections.cfd.application_history import framework_for
from projections.cfd.price_explanation import award_of, standing_result
from projections.cfd.unsealing import round_of
from projections.inquiry import Inquiry
from projections.reports import Explanation, Reason, Table

RULE = "Schedule 2"
_FORMULA = (
    "Budget impact = (strike price - reference price) x load factor x YR1F x capacity x days x 24 "
    "x (1 - TLM) x RQM x CHPQM. YR1F is the part of a phase's first year in which it generates."
)


@dataclass(frozen=True, repr=False)
class Terms:
    year: str
    phase: int
    strike_price: Decimal
    reference_price: Decimal
    load_factor: Decimal
    yr1f: str
    """A fraction, such as "183/366", since no decimal is exact."""
    capacity_mw: Decimal
    days: int
    tlm: Decimal
    rqm: Decimal
    chpqm: Decimal
    value_gbp: Decimal


def explain_valuation(inquiry: Inquiry, entry: Entry) -> Explanation:
    framework, application = framework_for(round_of(inquiry), entry), entry.application
    technology = application.technology
    cap = price_cap(framework, application, application.phases)
    bases = [
        ("valuation", "as applied for, at its Administrative Strike Price", application.phases, cap)
    ]
    purpose = f"explain the valuation of {entry.id}"
    notified = entry.timetable.results is not None
    if won := award_of(entry, None if notified else standing_result(inquiry, entry, purpose)):
        own_cap = price_cap(framework, application, won.phases)
        # A blended cap is shown rounded, but is valued exactly.
        capped = won.strike_price == shown_price(own_cap)
        price = own_cap if capped else exact(won.strike_price * PER_POUND)
        bases.append(("award_valuation", "as awarded, at its strike price", won.phases, price))
    floor = "counts as nothing" if framework.valuation.floor_at_zero else "counts (reading 18)"
    steps, tables = [Reason(RULE, f"{_FORMULA} A negative value {floor}.")], []
    valuer = Valuer(framework, [technology], framework.years_of(technology))
    for key, basis, phases, price in bases:
        years = valuer.by_year(valuer.value(technology, price, valuer.volume(technology, phases)))
        values = "; ".join(f"{pounds(value)} in {year}" for year, value in years.items())
        steps.append(Reason(RULE, f"Valued {basis} of {pounds(shown_price(price))}/MWh: {values}."))
        tables.append(
            Table(key, f"Valued {basis}", list(_terms(valuer, technology, phases, price)))
        )
    text = f"{entry.id} is valued as {technology}, in {framework.price_base} prices."
    return Explanation(text, steps, tables)


def _terms(
    valuer: Valuer, technology: str, phases: tuple[Phase, ...], price: Exact
) -> Iterator[Terms]:
    framework: Framework = valuer.framework
    table, valuation = framework.technologies[technology], framework.valuation
    values = [valuer.value(technology, price, valuer.volume(technology, (p,))) for p in phases]
    for index, year in enumerate(valuer.years):
        for number, phase in enumerate(phases, 1):
            days, whole = generating_days(framework, technology, phase, year), days_in(year)
            yield Terms(
                year=year_name(year),
                phase=number,
                strike_price=shown_price(price),
                reference_price=valuation.reference_prices[table.reference_price][year],
                load_factor=in_year(table.load_factor, year),
                yr1f=f"{days}/{whole}" if 0 < days < whole else str(days // whole),
                capacity_mw=phase.capacity_mw,
                days=whole,
                tlm=in_year(valuation.transmission_loss_multiplier, year),
                rqm=table.renewable_qualifying_multiplier,
                chpqm=table.chp_qualifying_multiplier,
                value_gbp=valuer.pounds(values[number - 1][index]),
            )
