"""What a run determines: each party's amounts for a month, from the data as it stands."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from domain.capacity import errata
from domain.capacity.payments import funded, kept_after_failure, total
from domain.capacity.procedure.accounts import (
    NO_MONEY,
    Formula,
    Head,
    Holder,
    Line,
    by_holder,
    net,
    provider,
    supplier,
)
from domain.capacity.procedure.period_debts import charge_unpaid
from domain.capacity.procedure.repayments import RECOVERIES, kept_lines, recovery_lines
from domain.capacity.procedure.state import Market, Period, Step
from domain.capacity.settlement import Settlement
from domain.capacity.suppliers import portion, shares
from domain.editions import corrected
from domain.months import Month
from domain.values import rounded
from domain.years import year_of

PENNY = Decimal("0.01")
_PAYMENT = Formula(
    Head.PAYMENT, "Schedule 1, paragraphs 3 and 4; regulation 50", "MCP x kept x days / D"
)
_PENALTY = Formula(Head.PENALTY, "Schedule 1, paragraphs 6 and 8", "MPSA x days / D")
_SHORTFALL = Formula(Head.SHORTFALL, "Regulation 40(5)", "payment x (1 - received / all_payments)")
_CHARGE = Formula(Head.CHARGE, "SP 6", "all_payments x demand / all_demand")
_MUTUALISATION = Formula(Head.MUTUALISATION, "SP 7", "defaulted x share_among_the_rest")
_LEVY = Formula(Head.LEVY, "SP 9", "settlement_costs x share / 12")
_OF_THE_RUN = "determined - billed_before"


def payment_lines(state: Market, settlement: Settlement, month: Month) -> Iterator[Line]:
    unperformed = state.year(settlement.year).unperformed
    for cmu in sorted(settlement.held):
        if mcp := settlement.payment(cmu, month):
            kept = kept_after_failure(month, unperformed[cmu]) if cmu in unperformed else 1
            yield from _by_days(state, _PAYMENT, cmu, month, mcp * kept, MCP=mcp, kept=kept)


def provider_lines(state: Market, year: int, month: Month) -> list[Line]:
    settlement = state.settlement(year, month)
    lines = list(payment_lines(state, settlement, month))
    for cmu in sorted(settlement.held):
        if (cmu, *month) in settlement.outputs and (mpsa := list(settlement.of(cmu))[-1].penalty):
            lines += _by_days(state, _PENALTY, cmu, month, -mpsa, MPSA=mpsa)
    return lines


def _by_days(
    state: Market, formula: Formula, cmu: str, month: Month, amount: Fraction, **inputs: object
) -> Iterator[Line]:
    for name, days in state.register.days_registered(cmu, month.first_day, month.last_day).items():
        share = amount * days / month.days
        yield formula.line(provider(name), cmu, share, **inputs, days=days, D=month.days)


def charge_lines(state: Market, period: Period, payments: Decimal) -> Iterator[Line]:
    """`payments` is the sum of ACP x WF, less what is terminated, reduced or forfeited."""
    demand = state.year(period.year).demand
    whole = sum(demand.values())
    for name, share in shares(demand).items():
        inputs = {"all_payments": payments, "demand": demand[name], "all_demand": whole}
        yield _CHARGE.line(supplier(name), period.name, -portion(payments, share), **inputs)


def defaulters(state: Market, period: Period) -> list[str]:
    entries = state.defaults.items()
    return [name for (month, name), each in entries if month == period.name and each.stage == 2]


def mutualisation_lines(state: Market, period: Period, defaulted: Decimal) -> Iterator[Line]:
    rest = shares(state.year(period.year).demand, defaulters(state, period)) if defaulted else {}
    for name, share in rest.items():
        inputs = {"defaulted": defaulted, "share_among_the_rest": share}
        yield _MUTUALISATION.line(supplier(name), period.name, -portion(defaulted, share), **inputs)


def levy_lines(state: Market, month: Month) -> Iterator[Line]:
    """On last winter's demand, until that of the financial year's own winter is known."""
    year, costs = year_of(month.first_day), state.settlement_costs_gbp
    earlier, own = state.year(year - 1).actuals, state.year(year)
    demand = own.actuals if earlier and own.actuals and own.demand is own.actuals else earlier
    for name, share in shares(demand).items():
        amount = portion(costs, share / 12)
        yield _LEVY.line(supplier(name), str(month), -amount, settlement_costs=costs, share=share)


def shortfall_lines(lines: Sequence[Line], received: Decimal, slack: int) -> Iterator[Line]:
    """Charges are rounded one by one, and a gap of `slack` pence from that is no shortfall."""
    heads = (Head.PAYMENT, *RECOVERIES)
    owed = net(lines, *heads)
    if owed - received > slack * PENNY:
        cut = 1 - funded(received, owed)
        for each in (line for line in lines if line.head in heads):
            inputs = {"payment": each.amount_gbp, "received": received, "all_payments": owed}
            amount = -Fraction(each.amount_gbp) * cut
            yield _SHORTFALL.line(each.holder, each.subject, amount, **inputs)


@corrected(errata.FAILED_SUPPLIER)
def redetermined(state: Market, period: Period, month: Month) -> list[Line]:
    """Others bear only what is unpaid of a charge as it is now determined (SP 7 and 20)."""
    lines = provider_lines(state, period.year, month)
    lines += recovery_lines(state, period, lines)
    if Step.CHARGED not in period.done:
        return lines
    kept = kept_lines(state, period, lines)
    payments = net(kept)
    charges, levies = list(charge_lines(state, period, payments)), list(levy_lines(state, month))
    failed = (charge_unpaid(period, name, charges + levies) for name in defaulters(state, period))
    mutualised = list(mutualisation_lines(state, period, sum(failed, NO_MONEY)))
    owed = [*charges, *mutualised, *levies]
    billed = {each.holder.party for each in period.accounts if each.has(Head.CHARGE)}
    received = payments - sum(charge_unpaid(period, name, owed) for name in billed)
    return [*lines, *shortfall_lines(kept, received - net(mutualised), len(mutualised)), *owed]


def differences(period: Period, heads: Iterable[Head], rule: str) -> list[Line]:
    """What the latest run gives each party under each head, less what has been billed."""
    run, found = period.runs[-1], []
    determined = dict(by_holder(run.lines))
    billed = dict(by_holder(line for each in period.accounts for line in each.bill.lines))
    for head in heads:
        for holder in sorted(determined.keys() | billed.keys()):
            now, before = (net(side.get(holder, ()), head) for side in (determined, billed))
            for allowance in period.allowances.get((holder, head), ()):  # regulation 76(1)
                now = allowance.applied_to(now)
            if now != before:
                formula, run_name = Formula(head, rule, _OF_THE_RUN), f"run {run.number}"
                inputs = {"determined": now, "billed_before": before}
                found.append(formula.line(holder, run_name, now - before, **inputs))
    return found


def receipts(periods: Iterable[Period], head: Head) -> dict[Holder, Fraction]:
    found: dict[Holder, Fraction] = defaultdict(Fraction)
    for account in (each for period in periods for each in period.accounts if each.has(head)):
        found[account.holder] += account.received(head)
    return found


def all_receipts(periods: Iterable[Period], head: Head) -> Decimal:
    return rounded(total(receipts(periods, head).values()))
