"""Suppliers: their demand, their cover, their monthly charge and their defaults."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from domain.capacity.procedure import figures
from domain.capacity.procedure.accounts import NO_MONEY, Account, Head, net
from domain.capacity.procedure.billing import Biller, pay, step_taken
from domain.capacity.procedure.entries import Default
from domain.capacity.procedure.opening import SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Agenda, Market, Period, Step
from domain.capacity.suppliers import cover_required
from domain.capacity.years import first_day, last_day
from domain.duties import Duty
from domain.events import Context, Decision, Event, Record
from domain.months import Month, parse_month
from domain.parties import Role
from domain.procedure import Task
from domain.values import Amount, Name, Number
from domain.working_days import ONE_DAY, cut_off, end_of, london_date, start_of
from domain.years import Year, add_months, year_name

MonthName = Annotated[str, AfterValidator(lambda text: str(parse_month(text)))]


class DemandForecast(Act):
    """Forecast your net demand in the periods of high demand."""

    kind = "capacity.demand-forecast"
    verb, roles, basis = "forecast-demand", (Role.SUPPLIER,), "SP 4"
    supplier: Name
    delivery_year: Year
    demand_mwh: Amount

    def decide(self, state: Market, context: Context) -> str:
        self.own(context, self.supplier)
        begun = any(Step.CHARGED in each.done for each in state.months(self.delivery_year))
        again = self.supplier in state.year(self.delivery_year).forecasts
        self.check(not (begun and again), "late", "Charges on your forecast have begun.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        data = state.open_year(self.delivery_year)
        data.forecasts[self.supplier], data.estimates = self.demand_mwh, None


class DemandRecorded(Act):
    """Record a supplier's actual demand. Once all are known, the charges are reconciled."""

    kind = "capacity.demand-recorded"
    verb, roles, basis = "record-demand", SETTLEMENT_BODY, "SP Schedule 1, paragraph 3"
    supplier: Name
    delivery_year: Year
    demand_mwh: Amount

    def decide(self, state: Market, context: Context) -> str:
        self.has_come(context, date(self.delivery_year + 1, 3, 1))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        year, data = self.delivery_year, state.open_year(self.delivery_year)
        data.actuals[self.supplier] = self.demand_mwh
        if data.demand is data.actuals:  # from April, because the levy follows the financial year
            state.reopen(date(year, 4, 1), last_day(year), record.at)


class SupplierCoverRecorded(Act):
    """Record all the approved credit cover that a supplier now has."""

    kind = "capacity.supplier-cover-recorded"
    verb, roles, basis = "record-supplier-cover", SETTLEMENT_BODY, "SP 27 and 28"
    supplier: Name
    amount_gbp: Annotated[Amount, Field(decimal_places=2)]

    def decide(self, state: Market, context: Context) -> str:
        known = any(self.supplier in each.forecasts for each in state.years.values())
        self.check(known, "not-found", f"{self.supplier} has given no forecast.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.supplier_cover[self.supplier] = self.amount_gbp
        for (month, name), entry in list(state.defaults.items()):
            if entry.stage == 1 and name not in short_of_cover(state, state.periods[month]):
                del state.defaults[month, name]


class DefaultAmended(Act):
    """Mark an entry in the credit default register as disputed, upheld or overturned."""

    kind = "capacity.default-amended"
    verb, roles, basis = "amend-default", SETTLEMENT_BODY, "SP 30"
    supplier: Name
    month: MonthName
    outcome: Literal["disputed", "upheld", "overturned"]

    def decide(self, state: Market, context: Context) -> str:
        entered = (self.month, self.supplier) in state.defaults
        self.check(entered, "not-found", f"{self.supplier} has no entry for {self.month}.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.defaults[self.month, self.supplier].disputed = self.outcome == "disputed"
        if self.outcome == "overturned":
            del state.defaults[self.month, self.supplier]
            state.periods[self.month].reopen(record.at)


class ChargesEstimated(Event):
    kind = "capacity.charges-estimated"
    delivery_year: Year
    charges_gbp: dict[str, dict[str, Number]]

    def evolve(self, state: Market, record: Record) -> None:
        state.open_year(self.delivery_year).estimates = self.charges_gbp


class DefaultEntered(Event):
    kind = "capacity.default-entered"
    supplier: str
    month: str
    stage: int

    def evolve(self, state: Market, record: Record) -> None:
        entry = state.defaults.setdefault((self.month, self.supplier), Default(1, record.at))
        entry.stage = self.stage


class DefaultNotified(Event):
    kind = "capacity.default-notified"
    supplier: str
    bill: str


class SupplierCoverDrawn(Event):
    kind = "capacity.supplier-cover-drawn"
    supplier: str
    bill: str
    amount_gbp: Number

    def evolve(self, state: Market, record: Record) -> None:
        state.supplier_cover[self.supplier] -= self.amount_gbp
        pay(state, self.bill, london_date(record.at), self.amount_gbp, record.at)


def short_of_cover(state: Market, period: Period) -> dict[str, Decimal]:
    """Each supplier that has too little, with what it needs in all."""
    estimates = (state.year(period.year).estimates or {}).get(period.name, {})
    needed = {name: cover_required(charge) for name, charge in sorted(estimates.items())}
    return {name: due for name, due in needed.items() if state.supplier_cover.get(name, 0) < due}


def _estimate(state: Market, year: int, context: Context) -> Iterator[Decision]:
    settlement, charges = state.settlement(year), {}
    for month in settlement.factors:
        payments = net(figures.payment_lines(state, settlement, month))
        lines = figures.charge_lines(state, state.periods[str(month)], payments)
        charges[str(month)] = {each.party: -each.amount_gbp for each in lines}
    yield Decision(ChargesEstimated(delivery_year=year, charges_gbp=charges), "SP 4 and 27")


def _enter_defaults(state: Market, period: Period, stage: int) -> Iterator[Decision]:
    for name in short_of_cover(state, period):
        if stage == 1 or (period.name, name) in state.defaults:
            yield Decision(DefaultEntered(supplier=name, month=period.name, stage=stage), "SP 28")


def _charge(state: Market, period: Period, month: Month, context: Context) -> Iterator[Decision]:
    payments = net(figures.payment_lines(state, state.settlement(period.year, month), month))
    charges, failed = (
        list(figures.charge_lines(state, period, payments)),
        figures.defaulters(state, period),
    )
    defaulted = -net(each for each in charges if each.party in failed)
    biller = Biller(state, context, period)
    yield from biller.issue(
        [*charges, *figures.mutualisation_lines(state, period, defaulted)], "SP 6"
    )
    yield from biller.issue(figures.levy_lines(state, month), "SP 9")


def unpaid_by_suppliers(period: Period) -> list[Account]:
    """Cover does not secure the levy."""
    return [
        each
        for each in period.accounts
        if each.is_invoice
        and each.outstanding
        and each.has(Head.CHARGE, Head.MUTUALISATION, Head.RESIDUAL)
    ]


def _notify(period: Period, context: Context) -> Iterator[Decision]:
    for each in unpaid_by_suppliers(period):
        if end_of(each.bill.due) < context.now:
            yield Decision(
                DefaultNotified(supplier=each.holder.party, bill=each.bill.bill), "SP 12"
            )


def draw_cover(state: Market, period: Period, rule: str, context: Context) -> Iterator[Decision]:
    left = dict(state.supplier_cover)
    for each in unpaid_by_suppliers(period):
        name = each.holder.party
        amount = min(each.outstanding, left.get(name, NO_MONEY))
        if amount and end_of(each.bill.due) < context.now:
            left[name] -= amount
            drawn = SupplierCoverDrawn(supplier=name, bill=each.bill.bill, amount_gbp=amount)
            yield Decision(drawn, rule)


def step_task(
    period: Period,
    step: Step,
    what: str,
    rule: str,
    due: datetime,
    work: Callable[[Context], Iterator[Decision]],
) -> Task:
    def take(context: Context) -> list[Decision]:
        return [*work(context), step_taken(period, step, rule)]

    return Task(f"{what} for {period.in_words}", due, take, period.matter)


def _month_agenda(state: Market, period: Period, month: Month) -> Agenda:
    """A check is skipped while it would find nothing."""
    after, eve = state.calendar.after, month.first_day - ONE_DAY
    done, step = period.done, partial(step_task, period)
    if Step.CHARGED not in done:
        short, cure_from = short_of_cover(state, period), after(month.first_day, -9)
        for name, amount in short.items():
            cure = (period.name, name) in state.defaults
            due = cut_off(after(cure_from, 5) if cure else after(month.first_day, -12))
            what = f"Have £{amount:,} of credit cover for {month.in_words}"
            yield Duty(
                Role.SUPPLIER, "provide-cover", name, what, "SP 28", due, period.matter, name
            )
        if short and Step.COVER_CHECKED not in done:
            due = start_of(cure_from)
            yield step(Step.COVER_CHECKED, "Check suppliers' cover", "SP 28", due,
                       lambda _: _enter_defaults(state, period, 1))  # fmt: skip
        elif short and Step.COVER_RULED not in done:
            due = start_of(after(month.first_day, -2))
            yield step(Step.COVER_RULED, "Rule on suppliers' cures", "SP 28", due,
                       lambda _: _enter_defaults(state, period, 2))  # fmt: skip
        else:
            work = partial(_charge, state, period, month)
            yield step(Step.CHARGED, "Invoice suppliers", "SP 6", start_of(after(eve, 1)), work)
    elif unpaid_by_suppliers(period) and Step.DEFAULTS_NOTIFIED not in done:
        due, work = start_of(after(eve, 7)), partial(_notify, period)
        yield step(Step.DEFAULTS_NOTIFIED, "Give default notices", "SP 12", due, work)
    elif unpaid_by_suppliers(period) and Step.COVER_DRAWN not in done:
        due, work = start_of(after(eve, 11)), partial(draw_cover, state, period, "SP 12")
        yield step(Step.COVER_DRAWN, "Draw on suppliers' cover", "SP 12", due, work)


def agenda(state: Market) -> Agenda:
    for year, data in state.years.items():
        name = year_name(year)
        for each in sorted(state.year(year - 1).forecasts.keys() - data.forecasts.keys()):
            what, due = f"Forecast your demand for {name}", cut_off(date(year, 6, 1))
            yield DemandForecast.duty(f"{each} {name}", what, due, organisation=each)
        if not (data.forecasts and data.factors) or state.missing_cpi(year):
            continue
        if data.estimates is None:
            due, work = start_of(add_months(first_day(year), -3)), partial(_estimate, state, year)
            yield Task(
                f"Estimate suppliers' charges for {name}", due, work, state.periods[name].matter
            )
            continue
        for period in state.months(year):
            if period.month and not period.runs:
                yield from _month_agenda(state, period, period.month)
