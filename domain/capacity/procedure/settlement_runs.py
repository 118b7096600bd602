"""The cycle of each month and each year's end: a run, its invoices, and then its credit notes.

A run is never changed. New data makes another, and only the differences are billed.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

from domain.capacity import errata
from domain.capacity.payments import funded, total
from domain.capacity.procedure import monthly_amounts
from domain.capacity.procedure.accounts import Formula, Head, Line, by_holder, net
from domain.capacity.procedure.invoices import Biller
from domain.capacity.procedure.period_debts import not_received, set_offs
from domain.capacity.procedure.repayments import adjustments
from domain.capacity.procedure.state import Agenda, Market, Period, Run, Step
from domain.capacity.procedure.substitutions import follow_reconciliation
from domain.capacity.procedure.supplier_charges import draw_cover, step_task, unpaid_by_suppliers
from domain.capacity.procedure.year_end import year_lines
from domain.editions import corrected
from domain.events import Context, Decision, Event, Record
from domain.months import Month
from domain.procedure import Task, Work
from domain.values import rounded
from domain.working_days import ONE_DAY, end_of, london_date, start_of
from domain.years import year_name

_RECONCILIATION_DAYS = (90, 160, 295)
_DETERMINED = [head for head in Head if head is not Head.SET_OFF]
_SET_OFF = Formula(Head.SET_OFF, "Regulation 49", "the lesser of overdue and credit_left")
_UNFUNDED = Formula(Head.UNFUNDED, "SP 24", "credit x (1 - TAR / TAP)")


class RunMade(Event):
    kind = "capacity.run-made"
    period: str
    run: int
    lines: tuple[Line, ...]

    def evolve(self, state: Market, record: Record) -> None:
        period = state.periods[self.period]
        period.runs.append(Run(self.run, record.number, record.at, self.lines))
        period.done -= {Step.INVOICED, Step.RECEIPTS_SECURED, Step.CREDITED}
        # A month's first run leaves out the suppliers, so what changed for them is still to come.
        if self.run > 1 or not period.month:
            period.changed_at = None
        if self.run > 1 and period.month:
            follow_reconciliation(state, period)
            state.periods[year_name(period.year)].reopen(record.at)


def _run(state: Market, period: Period, rule: str, context: Context) -> Iterator[Decision]:
    if not period.month:
        lines = year_lines(state, period.year)
    elif period.runs:
        lines = monthly_amounts.redetermined(state, period, period.month)
    else:
        lines = monthly_amounts.provider_lines(state, period.year, period.month)
    yield Decision(RunMade(period=period.name, run=len(period.runs) + 1, lines=tuple(lines)), rule)


def _with_set_off(state: Market, lines: list[Line], context: Context) -> Iterator[Line]:
    """Overdue penalties come off a provider's credit, but take it no lower than nothing."""
    overdue = [
        each
        for each in state.live_accounts.values()
        if each.is_invoice and each.has(Head.PENALTY) and end_of(each.bill.due) < context.now
    ]
    for holder, own in by_holder(lines):
        yield from own
        left = net(own)
        for each in (account for account in overdue if account.holder == holder):
            cleared = net((line for line in own if line.subject == each.bill.bill), Head.SET_OFF)
            if (amount := min(left, each.outstanding + cleared)) > 0:
                inputs = {"overdue": each.outstanding + cleared, "credit_left": left}
                yield _SET_OFF.line(holder, each.bill.bill, -amount, **inputs)
                left -= amount


def _invoice(state: Market, period: Period, context: Context) -> Iterator[Decision]:
    rule = "Regulation 41" if period.month else "Regulation 50(4)"
    lines = monthly_amounts.differences(period, [Head.PENALTY, Head.FORFEIT], rule)
    return Biller(state, context, period).issue(lines, rule)


def _credit(state: Market, period: Period, context: Context) -> Iterator[Decision]:
    rule = "Regulation 40" if period.month else "Regulation 42(3); SP 8(3)"
    lines = monthly_amounts.differences(
        period, [Head.PAYMENT, Head.OVER_DELIVERY, Head.RESIDUAL], rule
    )
    if Step.CHARGED in period.done:
        counted, heads = state.working_day(period, 26), (Head.CHARGE, Head.MUTUALISATION)
        received = rounded(total(each.received(*heads, by=counted) for each in period.accounts))
        lines += monthly_amounts.shortfall_lines(
            period.runs[0].lines, received, len(period.accounts)
        )
    cuts = (each for each in lines if each.head is Head.SHORTFALL)
    lines += adjustments(state, period, [*period.runs[0].lines, *cuts])
    biller = Biller(state, context, period)
    return biller.issue(_with_set_off(state, lines, context), rule, state.working_day(period, 33))


def _balances(period: Period, sign: int) -> list[Line]:
    """The differences of the parties that owe on balance, or of those that are owed."""
    groups = by_holder(monthly_amounts.differences(period, _DETERMINED, "SP 20 and 21"))
    return [line for _, own in groups if (net(own) >= 0) == (sign > 0) for line in own]


def _before_payout(state: Market, period: Period, days: int) -> date:
    """T less so many Working Days. A run is made on T-21."""
    return state.calendar.after(state.calendar.day_of(period.runs[-1].at), 21 - days)


def _invoice_balances(state: Market, period: Period, context: Context) -> Iterator[Decision]:
    due = _before_payout(state, period, 14)
    return Biller(state, context, period).issue(_balances(period, -1), "SP 22", due)


@corrected(errata.FAILED_SUPPLIER)
def _unpaid(state: Market, period: Period, credits_: list[Line]) -> tuple[list[Line], Decimal]:
    """The debts that the credits clear, and how much is then still to come in."""
    cleared = list(set_offs(period, credits_))
    return cleared, not_received(period, cleared)


def _credit_balances(state: Market, period: Period, context: Context) -> Iterator[Decision]:
    lines = _balances(period, 1)
    cleared, missing = _unpaid(state, period, lines)
    lines += cleared
    owed, run = net(lines), len(period.runs)
    received = owed - missing
    cut = 1 - funded(received, owed)
    for holder, own in by_holder(list(lines)):
        inputs = {"credit": net(own), "TAR": max(received, 0), "TAP": owed}
        lines.append(_UNFUNDED.line(holder, f"run {run}", -Fraction(net(own)) * cut, **inputs))
    due = _before_payout(state, period, 0)
    return Biller(state, context, period).issue(_with_set_off(state, lines, context), "SP 25", due)


def _ready(state: Market, period: Period) -> bool:
    data = state.year(period.year)
    if not period.month:
        return all(each.settled for each in state.months(period.year))
    unmetered = {Month.of(day) for day, got in data.stress_days.items() if got != "adjusted"}
    return period.month not in unmetered and (Step.CHARGED in period.done or not data.forecasts)


def _settlement(state: Market, period: Period) -> Iterator[Task]:
    """Work due by 17:00 on a day is done as that day starts."""
    run_on = state.working_day(period, 21 if period.month else 28)
    rule = "Regulations 40 and 41" if period.month else "Regulation 42(3)"
    step = partial(step_task, period)
    if not period.runs:
        if _ready(state, period):
            work = partial(_run, state, period, rule)
            yield Task(
                f"Settle {period.in_words}", start_of(run_on), work, period.matter, rule=rule
            )
    elif Step.INVOICED not in period.done:
        work = partial(_invoice, state, period)
        yield step(Step.INVOICED, "Invoice providers", rule, period.runs[0].at, work)
    else:
        penalties = [each.bill.due + ONE_DAY for each in period.accounts if each.has(Head.PENALTY)]
        due = start_of(max([state.working_day(period, 28), *penalties]))
        yield step(Step.CREDITED, "Issue credit notes", rule, due, partial(_credit, state, period))


def _reconciliation(state: Market, period: Period) -> Iterator[Task]:
    def step(taken: Step, what: str, rule: str, days: int, work: Work) -> Task:
        due = start_of(_before_payout(state, period, days))
        return step_task(period, taken, what, rule, due, work)

    if Step.INVOICED not in period.done:
        work = partial(_invoice_balances, state, period)
        yield step(Step.INVOICED, "Invoice the reconciliation", "SP 22", 19, work)
    elif unpaid_by_suppliers(period) and Step.RECEIPTS_SECURED not in period.done:
        work = partial(draw_cover, state, period, "SP 23")
        yield step(Step.RECEIPTS_SECURED, "Draw on suppliers' cover", "SP 23", 9, work)
    else:
        work = partial(_credit_balances, state, period)
        yield step(Step.CREDITED, "Credit the reconciliation", "SP 24", 7, work)


def _next_reconciliation(state: Market, period: Period, changed: date) -> Iterator[Task]:
    """On the next of the three set days, or after those on the next Working Day (SP 18)."""
    days = (state.working_day(period, count) for count in _RECONCILIATION_DAYS)
    day = next((each for each in days if each > changed), state.calendar.after(changed, 1))
    if day <= period.last_chance:
        work = partial(_run, state, period, "SP 18")
        yield Task(f"Reconcile {period.in_words}", start_of(day), work, period.matter, rule="SP 18")


def agenda(state: Market) -> Agenda:
    for period in state.periods.values():
        if Step.CREDITED in period.done and not period.changed_at:
            continue
        if state.missing_cpi(period.year):
            continue
        if not period.settled:
            yield from _settlement(state, period)
        elif Step.CREDITED not in period.done:
            yield from _reconciliation(state, period)
        elif period.changed_at:
            yield from _next_reconciliation(state, period, london_date(period.changed_at))
