"""A CMU's payment, penalty and over-delivery, from the formula down to the inputs."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from domain.capacity.agreements import Agreement
from domain.capacity.payments import annual_value
from domain.capacity.penalties import StressMonth, Working
from domain.capacity.procedure import Market
from domain.capacity.procedure.accounts import figure
from domain.capacity.procedure.year_end import paid_excesses
from domain.capacity.years import winter
from domain.months import Index, Month
from domain.values import pounds, rounded
from domain.years import year_name
from projections.reports import Reason, Table, money


@dataclass(frozen=True)
class PeriodRow:
    date: date
    period: int
    alfco: Decimal
    ae: Decimal
    pr: Decimal
    spp: Decimal
    sp: Decimal
    max_sp: Decimal
    mpc: Decimal
    p: Decimal
    sppsa: Decimal
    asppa: dict[str, Decimal]


def _rule(paragraph: str) -> str:
    return f"Schedule 1, paragraph {paragraph}"


def _price(agreement: Agreement, year: int, cpi: Index, price: Fraction) -> Reason:
    cleared = money(Fraction(agreement.price_gbp_per_kw) * 1000)
    opening = f"PE for {agreement.agreement} is {pounds(Decimal(figure(price)))} a MW"
    if not agreement.auction.indexed or agreement.base_period is None:
        return Reason(_rule("3(6)"), f"{opening}: the cleared price, which is not indexed.")
    means = [
        f"{figure(cpi.mean(winter(each)))}, the mean of winter {year_name(each)} "
        f"({', '.join(str(cpi[month]) for month in winter(each))})"
        for each in (year - 1, agreement.base_period)
    ]
    text = f"{opening} = CCP {cleared} x CPI_x / CPI_base."
    return Reason(_rule("3(5)"), f"{text} CPI_x is {means[0]}; CPI_base is {means[1]}.")


def month_workings(
    market: Market, year: int, cmu: str, month: Month
) -> tuple[list[Reason], list[Table]]:
    settlement = market.settlement(year, month)
    settled, span = list(settlement.of(cmu))[-1], (month.first_day, month.last_day)
    held = [each for each in settlement.held[cmu] if each.days_within(*span)]
    agreements = {each.agreement.agreement: each.agreement for each in held}
    steps = [_price(a, year, market.cpi, settlement.prices[n]) for n, a in agreements.items()]
    for each in held:
        came = f"transferred from {each.transfer.from_cmu}" if each.transfer else "awarded"
        text = (
            f"{cmu} held {figure(each.mw)} MW of {each.agreement.agreement}, {came}, for "
            f"{each.days_within(*span)} of {month.days} days. "
            f"MW x PE is {money(annual_value(each, settlement.prices))} a year."
            f"{' It was suspended for those days, which earn nothing.' if each.suspended else ''}"
        )
        steps.append(Reason(_rule("3(3A)" if each.transfer else "3(2)"), text))
    text = (
        f"MCP is {money(settled.payment)} = WF {figure(settlement.factors[month])} x the sum of "
        f"each of those x its days / {month.days}."
    )
    steps.append(Reason(_rule("3(3)"), text))
    if not settled.stress:
        return steps, []
    workings = list(settled.stress.workings())
    steps += _penalty(settled.stress, workings)
    title = "Each relevant settlement period, in MWh and pounds"
    return steps, [Table("periods", title, [_row(each) for each in workings])]


def _row(each: Working) -> PeriodRow:
    output = each.output
    rate, spp, sp, max_sp, mpc, p, sppsa = map(
        rounded, (each.rate, each.spp, each.sp, each.max_sp, each.mpc, each.p, each.sppsa)
    )
    return PeriodRow(
        *(output.date, output.settlement_period, output.alfco_mwh, output.ae_mwh),
        *(rate, spp, sp, max_sp, mpc, p, sppsa),
        {name: rounded(share) for name, share in each.apportioned.items()},
    )


def _penalty(stress: StressMonth, workings: list[Working]) -> Iterator[Reason]:
    last = next((each for each in reversed(workings) if each.output.alfco_mwh), None)
    if last is None:
        yield Reason(_rule("6(2)(b)"), "ALFCO was never above zero, so there is no penalty.")
        return
    yield Reason(
        _rule("5"),
        "In each period, SPP = PR x (ALFCO - AE), or nothing. PR is PE / 24, weighted by MW. "
        f"Their sum, SP, is {money(last.sp)}. "
        f"With no output it would be MaxSP, {money(last.max_sp)}.",
    )
    yield Reason(
        _rule("6(4)"),
        f"MPC is {money(last.mpc)}: MW x PE x WF x F for each obligation then held, plus what was "
        "apportioned (ASPPA) to any that had left.",
    )
    yield Reason(_rule("6(3)"), f"P is {money(last.p)} = SP / MaxSP x min(MaxSP, MPC).")
    if last.annual_cap_applies:
        text = (
            f"The annual cap applies. Q is {money(stress.q)} = APC {money(stress.annual_cap)} "
            f"less {money(stress.charged_earlier)} for earlier months, or nothing."
        )
    else:
        text = "The annual cap does not apply until six months each have eight periods of penalty."
    yield Reason(_rule("6(2A) and (5)"), text)
    yield Reason(
        _rule("6(2)(b)"),
        f"MPSA is {money(last.sppsa)}: SPPSA in period {last.output.settlement_period} of "
        f"{last.output.date}, the last with an ALFCO above zero.",
    )


@dataclass(frozen=True)
class ExcessRow:
    date: date
    period: int
    alfco: Decimal
    ae: Decimal
    pr: Decimal


def over_delivery_table(market: Market, year: int, cmu: str) -> Table:
    rows = [
        ExcessRow(o.date, o.settlement_period, o.alfco_mwh, o.ae_mwh, rounded(rate))
        for excess, rate in paid_excesses(market, market.settlement(year))
        if (o := excess.output).cmu == cmu
    ]
    return Table("over_delivery", "Over-delivery, in MWh and pounds", rows, "None.")
