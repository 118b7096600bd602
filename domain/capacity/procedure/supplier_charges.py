"""The monthly charge on suppliers, from the check of their cover to drawing on it."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import partial

from domain.capacity.procedure import monthly_amounts
from domain.capacity.procedure.accounts import NO_MONEY, Account, Head, net
from domain.capacity.procedure.case_files import Default
from domain.capacity.procedure.invoices import Biller, pay, step_taken
from domain.capacity.procedure.state import Agenda, Market, Period, Step
from domain.capacity.procedure.suppliers import DemandForecast, short_of_cover
from domain.capacity.years import first_day
from domain.duties import Duty
from domain.events import Context, Decision, Event, Record
from domain.months import Month
from domain.parties import Role
from domain.procedure import Task, Work
from domain.values import Number
from domain.working_days import ONE_DAY, cut_off, end_of, london_date, start_of
from domain.years import Year, add_months, year_name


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


def _estimate(state: Market, year: int, context: Context) -> Iterator[Decision]:
    settlement, charges = state.settlement(year), {}
    for month in settlement.factors:
        payments = net(monthly_amounts.payment_lines(state, settlement, month))
        lines = monthly_amounts.charge_lines(state, state.periods[str(month)], payments)
        charges[str(month)] = {each.party: -each.amount_gbp for each in lines}
    yield Decision(ChargesEstimated(delivery_year=year, charges_gbp=charges), "SP 4 and 27")


def _enter_defaults(
    state: Market, period: Period, stage: int, context: Context
) -> Iterator[Decision]:
    """Stage 2 is only for a supplier that has had its time to cure."""
    for name in short_of_cover(state, period):
        entry = state.defaults.get((period.name, name))
        if stage == 1 or (entry and _cure_by(state, entry) < context.now):
            yield Decision(DefaultEntered(supplier=name, month=period.name, stage=stage), "SP 28")


def _cure_by(state: Market, entry: Default) -> datetime:
    return state.calendar.deadline(entry.at, 5)


def _charge(state: Market, period: Period, month: Month, context: Context) -> Iterator[Decision]:
    payments = net(
        monthly_amounts.payment_lines(state, state.settlement(period.year, month), month)
    )
    charges, failed = (
        list(monthly_amounts.charge_lines(state, period, payments)),
        monthly_amounts.defaulters(state, period),
    )
    defaulted = -net(each for each in charges if each.party in failed)
    biller = Biller(state, context, period)
    yield from biller.issue(
        [*charges, *monthly_amounts.mutualisation_lines(state, period, defaulted)], "SP 6"
    )
    yield from biller.issue(monthly_amounts.levy_lines(state, month), "SP 9")


def unpaid_by_suppliers(period: Period) -> list[Account]:
    """Cover does not secure the levy."""
    return [
        each
        for each in period.accounts
        if each.is_invoice
        and each.outstanding
        and each.has(Head.CHARGE, Head.MUTUALISATION, Head.RESIDUAL, Head.RETURNED)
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
    work: Work,
) -> Task:
    def take(context: Context) -> list[Decision]:
        return [*work(context), step_taken(period, step, rule)]

    return Task(f"{what} for {period.in_words}", due, take, period.matter, rule=rule)


def _cover_duties(state: Market, period: Period, month: Month) -> Iterator[Duty]:
    usual = cut_off(state.calendar.after(month.first_day, -12))
    for name, amount in short_of_cover(state, period).items():
        entry = state.defaults.get((period.name, name))
        due = _cure_by(state, entry) if entry else usual
        what = f"Have £{amount:,} of credit cover for {month.in_words}"
        yield Duty(Role.SUPPLIER, "provide-cover", name, what, "SP 28", due, period.matter, name)


def _next_step(state: Market, period: Period, month: Month) -> Iterator[Task]:
    """Days count from the month's start. A step is skipped while it has nobody to deal with."""
    defaulted, unpaid = (
        any(key == period.name for key, _ in state.defaults),
        unpaid_by_suppliers(period),
    )
    enter = partial(_enter_defaults, state, period)
    steps: list[tuple[object, Step, str, str, int, Work]] = [
        (True, Step.COVER_CHECKED, "Check suppliers' cover", "SP 28", -9, partial(enter, 1)),
        (defaulted, Step.COVER_RULED, "Rule on suppliers' cures", "SP 28", -2, partial(enter, 2)),
        (
            True,
            Step.CHARGED,
            "Invoice suppliers",
            "SP 6",
            1,
            partial(_charge, state, period, month),
        ),
        (
            unpaid,
            Step.DEFAULTS_NOTIFIED,
            "Give default notices",
            "SP 12",
            7,
            partial(_notify, period),
        ),
        (
            unpaid,
            Step.COVER_DRAWN,
            "Draw on suppliers' cover",
            "SP 12",
            11,
            partial(draw_cover, state, period, "SP 12"),
        ),
    ]
    for needed, step, what, rule, days, work in steps:
        if needed and step not in period.done:
            day = state.calendar.after(month.first_day - ONE_DAY * (days > 0), days)
            yield step_task(period, step, what, rule, start_of(day), work)
            return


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
                f"Estimate suppliers' charges for {name}",
                due,
                work,
                state.periods[name].matter,
                rule="SP 4 and 27",
            )
            continue
        for period in state.months(year):
            if period.month and not period.runs:
                if Step.CHARGED not in period.done:
                    yield from _cover_duties(state, period, period.month)
                yield from _next_step(state, period, period.month)
