"""A delivery year's payments, penalties and over-delivery, for each CMU. All are exact."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from domain.capacity.agreements import Agreement, AuctionKind, Output
from domain.capacity.holdings import Holding
from domain.capacity.payments import (
    annual_value,
    month_held,
    monthly_payment,
    percent,
    prices,
    total,
)
from domain.capacity.penalties import NIL, PERIODS_IN_A_MONTH, StressMonth, held_on, penalty_rate
from domain.capacity.register import Register
from domain.capacity.years import months_of
from domain.months import Index, Month


class Settled(NamedTuple):
    cmu: str
    month: Month
    payment: Fraction
    penalty: Fraction
    stress: StressMonth | None


class Excess(NamedTuple):
    """Over-delivery in one relevant settlement period (regulation 42(2))."""

    output: Output
    mwh: Fraction
    rate: Fraction | None
    """PR, or None where the CMU held no obligation."""


class Settlement:
    def __init__(
        self,
        register: Register,
        year: int,
        factors_percent: Mapping[Month, Decimal],
        cpi: Index,
        outputs: Iterable[Output] = (),
    ) -> None:
        self.year = year
        self.factors = {
            m: percent(factors_percent[m]) for m in months_of(year) if m in factors_percent
        }
        self.prices = prices(register.in_force(year), year, cpi)
        self.awarded: dict[str, list[Agreement]] = defaultdict(list)
        self.held: dict[str, list[Holding]] = {}
        for agreement in register.in_force(year):
            self.awarded[agreement.cmu].append(agreement)
            self.held.setdefault(agreement.cmu, [])
            for holding in register.holdings_of(agreement.agreement, year):
                self.held.setdefault(holding.cmu, []).append(holding)
        for transfer in register.transfers.values():  # one may pass on all that it receives
            if transfer.agreement in self.prices:
                self.held.setdefault(transfer.to_cmu, [])
        self.outputs: dict[tuple[str, int, int], list[Output]] = defaultdict(list)
        for output in outputs:
            self.outputs[output.cmu, output.date.year, output.date.month].append(output)
        for each in self.outputs.values():
            each.sort(key=attrgetter("date", "settlement_period"))

    def __iter__(self) -> Iterator[Settled]:
        return (month for cmu in sorted(self.held) for month in self.of(cmu))

    def payment(self, cmu: str, month: Month) -> Fraction:
        return monthly_payment(self.held[cmu], self.prices, month, self.factors[month])

    def of(self, cmu: str) -> Iterator[Settled]:
        """In order, since each month's annual cap depends on those before it."""
        charged, heavy = NIL, 0
        for month in self.factors:
            stress = self._stress(cmu, month, charged, heavy)
            penalty, periods = stress.charge() if stress else (NIL, 0)
            charged, heavy = charged + penalty, heavy + (periods >= PERIODS_IN_A_MONTH)
            yield Settled(cmu, month, self.payment(cmu, month), penalty, stress)

    def _stress(self, cmu: str, month: Month, charged: Fraction, heavy: int) -> StressMonth | None:
        if not (outputs := self.outputs.get((cmu, *month))):
            return None
        old = any(each.transitional for each in self.awarded[cmu])
        cap, factor = self.annual_cap(cmu, month), self.factors[month]
        return StressMonth(outputs, self.held[cmu], self.prices, factor, cap, charged, heavy, old)

    def annual_cap(self, cmu: str, month: Month) -> Fraction:
        """APC = ACP x G + sum of tACP x G x WF x DT / D, for month M alone (paragraph 6(5A))."""
        awarded = total(
            Fraction(each.capacity_mw)
            * self.prices[each.agreement]
            * percent(each.annual_cap_percent)
            for each in self.awarded[cmu]
        )
        held = total(
            annual_value(each, self.prices)
            * percent(each.agreement.annual_cap_percent)
            * month_held(each, month)
            for each in self.held[cmu]
        )
        return awarded + self.factors[month] * (held - awarded)

    def excesses(self) -> Iterator[Excess]:
        for (cmu, *_), outputs in sorted(self.outputs.items()):
            for each in outputs:
                if each.ae_mwh > each.alfco_mwh:
                    held = held_on(self.held.get(cmu, []), each.date)
                    rate = penalty_rate(held, self.prices) if held else None
                    yield Excess(each, Fraction(each.ae_mwh) - Fraction(each.alfco_mwh), rate)

    def t4_rate(self) -> Fraction | None:
        """The penalty rate of the year's own T-4 auction, if there is one (paragraph 7(2A))."""
        found = {
            self.prices[each.agreement]
            for agreements in self.awarded.values()
            for each in agreements
            if each.auction is AuctionKind.T4 and each.delivery_year == self.year
            if each.capacity_mw  # a secondary-trading row has an earlier auction's price
        }
        return found.pop() / 24 if len(found) == 1 else None


def over_delivery_rate(rate: Fraction, received: Fraction, volume: Fraction) -> Fraction:
    """ODR = min(PR, TPR / TODV) (paragraph 7(2))."""
    return min(rate, received / volume) if volume else NIL
