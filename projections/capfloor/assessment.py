"""An assessment as tables, the same whether it comes from files or from the ledger."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from domain.capfloor.assessment_period import Period, payable, periods_of, who_pays
from domain.capfloor.relevant_year import RelevantYear
from domain.values import rounded
from domain.years import year_name
from projections.reports import Table, money


@dataclass(frozen=True)
class YearRow:
    year: str
    floor_level_gbp: Decimal
    assessed_revenue_gbp: Decimal
    cap_level_gbp: Decimal
    position: str
    within_period_adjustment_gbp: Decimal


@dataclass(frozen=True)
class PeriodRow:
    period: int
    years: str
    complete: bool
    excess_gbp: Decimal
    shortfall_gbp: Decimal
    wpan_gbp: Decimal
    cfa_gbp: Decimal
    pta_gbp: Decimal


@dataclass(frozen=True)
class PaymentRow:
    year: str
    before_uplift_gbp: Decimal
    uplift: Decimal | None
    icf_gbp: Decimal | None
    """Not known until the uplift is."""
    who_pays: str


def position(year: RelevantYear) -> str:
    if year.ar > year.cl:
        return "above the cap"
    if not year.fl:
        return "no floor: unavailable" if year.pyf else "no floor yet"
    return "below the floor" if year.ar < year.fl else "between the levels"


def span(period: Period) -> str:
    ends = (year_name(each.year) for each in (period.years[0], period.years[-1]))
    return " to ".join(dict.fromkeys(ends))


def years_table(years: Sequence[RelevantYear]) -> Table:
    rows = [
        YearRow(
            year_name(each.year),
            rounded(each.fl),
            rounded(each.ar),
            rounded(each.cl),
            position(each),
            rounded(each.wpa),
        )
        for each in years
    ]
    return Table("years", "Relevant Years", rows, "No year has both its figures and its index.")


def periods_table(years: Sequence[RelevantYear]) -> Table:
    rows = [
        PeriodRow(
            each.number,
            span(each),
            each.complete,
            *map(rounded, (each.rec, each.rsf, each.wpan, each.cfa, each.pta)),
        )
        for each in periods_of(years)
    ]
    return Table("periods", "Assessment Periods", rows, "No period can be assessed yet.")


def payments_table(years: Sequence[RelevantYear], uplifts: Mapping[int, Decimal]) -> Table:
    rows = [
        _payment(year, part.icf, uplifts.get(year))
        for year, part in _parts(years)
        if part.complete or part.icf
    ]
    return Table("payments", "Payments", rows, "Nothing is payable yet.")


def _payment(year: int, icf: Fraction, uplift: Decimal | None) -> PaymentRow:
    paid = None if uplift is None else payable(icf, uplift)
    return PaymentRow(year_name(year), rounded(icf), uplift, paid, who_pays(rounded(icf)))


def warnings(years: Sequence[RelevantYear]) -> Iterator[str]:
    """A determination is taken as given, even one that the licensee could not have asked for."""
    for year, part in _parts(years):
        last, name = part.years[-1], year_name(year)
        if last.wpa and part.complete:
            yield f"{name} ends a period, and can have no Within Period Adjustment (Condition 1)."
        elif not part.allows(last.determined.within_period_adjustment_gbp):
            yield (
                f"The Within Period Adjustment for {name} is outside the ceiling on a request, "
                f"{money(part.ceiling)} (Condition 6.8)."
            )
        if 0 < abs(Fraction(last.determined.income_adjusting_gbp)) <= last.income_event_threshold:
            yield (
                f"An Income Adjusting Event in {name} needs costs of more than "
                f"{money(last.income_event_threshold)} (Condition 7.17)."
            )
        if last.figures.non_controllable_costs_gbp is not None and last.bncoa is None:
            yield f"{name} has no bncoa_gbp, so no difference passes through (Condition 7.14)."


def _parts(years: Sequence[RelevantYear]) -> Iterator[tuple[int, Period]]:
    for period in periods_of(years):
        for each in period.years:
            yield each.year, period.up_to(each.year)
