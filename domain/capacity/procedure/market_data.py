"""Opening the market's stream, and the data that settlement needs."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from domain.capacity.agreements import Output, Positive, WeightingFactor
from domain.capacity.payments import weighting_factor
from domain.capacity.procedure.state import Act, Agenda, Market, Period
from domain.capacity.suppliers import SETTLEMENT_COSTS_GBP
from domain.capacity.years import delivery_year, first_day, last_day, months_of, winter
from domain.events import Context, Opening, Record
from domain.months import Index, Month, MonthField
from domain.parties import Role
from domain.procedure import Adoption
from domain.refusals import refuse
from domain.values import Amount, Frozen, Name, Number
from domain.working_days import Calendar, cut_off, in_words
from domain.years import Day, Year, add_months, year_name

SETTLEMENT_BODY, DELIVERY_BODY = (Role.SETTLEMENT_BODY,), (Role.DELIVERY_BODY,)
PROVIDER, SECRETARY_OF_STATE = (Role.CAPACITY_PROVIDER,), (Role.SECRETARY_OF_STATE,)


class MarketOpened(Act, Opening):
    """Open a Capacity Market register."""

    kind = "capacity.market-opened"
    verb, roles, basis = "open", DELIVERY_BODY, "Regulation 31"
    name: Name
    holidays: tuple[Day, ...]
    settlement_costs_gbp: Amount = SETTLEMENT_COSTS_GBP

    def decide(self, state: None, context: Context) -> str:
        return self.basis

    def begin(self, record: Record) -> Market:
        return Market(
            name=self.name,
            rehearsal=record.rehearsal_offset is not None,
            latest=record.at,
            calendar=Calendar(frozenset(self.holidays)),
            settlement_costs_gbp=self.settlement_costs_gbp,
        )


class EditionAdopted(Adoption, Act):
    """Carry on under a later edition of the rules."""

    kind, roles = "capacity.edition-adopted", SETTLEMENT_BODY


class MonthlyFigure(Frozen):
    month: MonthField
    figure: Annotated[Positive, Field(ge=1)]


def _set_factors(state: Market, factors: dict[Month, Decimal], record: Record) -> None:
    for month, factor in factors.items():
        year = delivery_year(month.first_day)
        data = state.open_year(year)
        for period in (Period(year, month), Period(year)):
            state.periods.setdefault(period.name, period)
        if data.factors.get(month) != factor:
            data.factors[month], data.estimates = factor, None
            state.reopen_from(month.first_day, record.at)


class FactorsRecorded(Act):
    """Record or correct weighting factors. A month without one is not settled."""

    kind = "capacity.factors-recorded"
    verb, roles, basis = "record-factors", SETTLEMENT_BODY, "Schedule 1, paragraph 2"
    factors: Annotated[tuple[WeightingFactor, ...], Field(min_length=1)]

    def decide(self, state: Market, context: Context) -> str:
        once = len({each.month for each in self.factors}) == len(self.factors)
        self.check(once, "repeated", "A month is given twice.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        _set_factors(state, {f.month: f.weighting_factor_percent for f in self.factors}, record)


class FactorsCalculated(Act):
    """Work out a year's weighting factors from 36 months of demand in Great Britain."""

    kind = "capacity.factors-calculated"
    verb, roles, basis = "calculate-factors", SETTLEMENT_BODY, "Schedule 1, paragraph 2(2)"
    delivery_year: Year
    demand_gwh: tuple[MonthlyFigure, ...]

    def decide(self, state: Market, context: Context) -> str:
        months = sorted(each.month for each in self.demand_gwh)
        whole = months and months == months[0].run(36)
        self.check(whole, "not-three-years", "Give the demand for 36 months in a row.")
        self.has_come(context, months[-1].plus(1).first_day)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        demand = {each.month: each.figure for each in self.demand_gwh}
        index, now = Index("Demand", demand), max(demand).plus(1)
        factors = {m: weighting_factor(m, index, now) * 100 for m in months_of(self.delivery_year)}
        _set_factors(state, factors, record)


class CpiRecorded(Act):
    """Record or correct months of the Consumer Prices Index."""

    kind = "capacity.cpi-recorded"
    verb, roles, basis = "record-cpi", SETTLEMENT_BODY, "Schedule 1, paragraph 3(7)"
    figures: Annotated[tuple[MonthlyFigure, ...], Field(min_length=1)]

    def decide(self, state: Market, context: Context) -> str:
        self.has_come(context, max(each.month for each in self.figures).last_day)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        changed = {each.month for each in self.figures if state.cpi.get(each.month) != each.figure}
        state.cpi.update((each.month, each.figure) for each in self.figures)
        for year, data in state.years.items():
            used = {
                month for base in data.base_periods for month in winter(base) + winter(year - 1)
            }
            if used & changed:
                state.reopen(first_day(year), last_day(year), record.at)


class BaseRateRecorded(Act):
    """Record the Bank of England's base rate on a 30 June or 31 December."""

    kind = "capacity.base-rate-recorded"
    verb, roles, basis = "record-base-rate", SETTLEMENT_BODY, "Regulation 46"
    on: Day
    percent: Annotated[Number, Field(gt=-5, le=100)]

    def decide(self, state: Market, context: Context) -> str:
        counted = (self.on.month, self.on.day) in ((6, 30), (12, 31))
        self.check(counted, "wrong-day", "Only the rate on 30 June or 31 December counts.")
        self.has_come(context, self.on)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.base_rates[self.on] = self.percent


class StressDeclared(Act):
    """Record that a day had relevant settlement periods. Its month then waits for their output."""

    kind = "capacity.stress-declared"
    verb, roles, basis = "declare-stress", DELIVERY_BODY, "Regulation 2(1)"
    on: Day

    def decide(self, state: Market, context: Context) -> str:
        self.has_come(context, self.on)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.open_year(delivery_year(self.on)).stress_days.setdefault(self.on, "declared")


class OutputsRecorded(Act):
    """Record or correct ALFCO and output. A correction to a settled month makes a new run."""

    kind = "capacity.outputs-recorded"
    verb, roles, basis = "record-outputs", SETTLEMENT_BODY, "Regulation 39"
    outputs: Annotated[tuple[Output, ...], Field(min_length=1)]
    adjusted: bool = Field(True, description="Whether volume reallocation is taken into account.")

    def decide(self, state: Market, context: Context) -> str:
        keys = {(each.cmu, each.date, each.settlement_period) for each in self.outputs}
        self.check(len(keys) == len(self.outputs), "repeated", "A CMU's period is given twice.")
        for cmu in sorted({each.cmu for each in self.outputs if each.alfco_mwh}):
            self.find(state.register.providers, cmu, "CMU")
        for day in sorted({each.date for each in self.outputs}):
            self.has_come(context, day)
            period = state.periods.get(str(Month.of(day)))
            if period and period.runs and context.now > cut_off(period.last_chance):
                message = f"{period.in_words} ended over 28 months ago, and cannot be reopened."
                raise refuse("final", "SP 18", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        changed: set[date] = set()
        state.unmetered.clear()
        for each in self.outputs:
            data = state.open_year(delivery_year(each.date))
            known = data.outputs.setdefault(Month.of(each.date), {})
            key = (each.cmu, each.date, each.settlement_period)
            if known.get(key) != each:
                changed.add(each.date)
            known[key] = each
            if data.stress_days.get(each.date) != "adjusted":
                data.stress_days[each.date] = "adjusted" if self.adjusted else "metered"
        for period in state.periods.values():
            # Through the annual cap, a change reaches the year's later penalties too.
            stressed = not period.month or period.month in state.year(period.year).outputs
            reached = any(first_day(period.year) <= day <= period.last_day for day in changed)
            if period.runs and stressed and reached:
                period.reopen(record.at)


def agenda(state: Market) -> Agenda:
    for year, data in state.years.items():
        name, due = year_name(year), cut_off(add_months(first_day(year), -3))
        if not data.factors:
            yield FactorsRecorded.duty(name, f"Record the weighting factors for {name}", due)
        if missing := state.missing_cpi(year):
            what = f"Record the CPI that {name} needs, starting with {missing[0].in_words}"
            yield CpiRecorded.duty(name, what, due)
        for day, reached in data.stress_days.items():
            if reached != "adjusted":
                what, days = ("AE", 20) if reached == "metered" else ("ALFCO and E", 10)
                due = cut_off(state.calendar.after(Month.of(day).last_day, days))
                yield OutputsRecorded.duty(str(day), f"Determine {what} for {in_words(day)}", due)
