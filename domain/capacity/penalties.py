"""Penalties, their caps and their apportionment (paragraphs 5, 6 and 6A)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from domain.capacity.agreements import Output
from domain.capacity.holdings import Holding
from domain.capacity.payments import Prices, annual_value, percent, total

NIL = Fraction()
PERIODS_IN_A_MONTH, MONTHS_IN_A_YEAR = 8, 6
"""The test in paragraph 6(2A). Six months of eight periods are its 48 periods."""


class Position(NamedTuple):
    """What a CMU holds on one day."""

    rate: Fraction
    """PR, in pounds for each MWh."""
    caps: dict[str, Fraction]
    """ICO x PE x WF x F for each obligation, in the order of paragraph 6A(4)(b)."""


def penalty_rate(held: Sequence[Holding], prices: Prices) -> Fraction:
    """PE / 24, weighted by the MW of each obligation (paragraph 5(2A) and (3))."""
    mw = total(each.mw for each in held)
    return total(annual_value(each, prices) for each in held) / mw / 24 if mw else NIL


def held_on(held: Sequence[Holding], day: date) -> list[Holding]:
    return [each for each in held if each.first_day <= day <= each.last_day]


def position(held: Sequence[Holding], prices: Prices, factor: Fraction) -> Position:
    def rank(each: Holding) -> tuple[object, ...]:
        price = prices[each.agreement.agreement]
        if each.transfer:
            return price, each.transfer.first_day, False, each.transfer.requested_at
        return price, each.agreement.awarded_on or date.min, True

    caps = {
        each.obligation: (
            annual_value(each, prices) * factor * percent(each.agreement.monthly_cap_percent)
        )
        for each in sorted(held, key=rank, reverse=True)
    }
    return Position(penalty_rate(held, prices), caps)


def scaled(penalties: Fraction, most: Fraction, cap: Fraction) -> Fraction:
    """P = (SP / MaxSP) x min(MaxSP, MPC) (paragraph 6(3))."""
    return penalties / most * min(most, cap) if most else NIL


def apportion(amount: Fraction, headroom: dict[str, Fraction]) -> dict[str, Fraction]:
    """ASPPA for each obligation, taken in order of rank (paragraph 6A(4)(c))."""
    shares, before = {}, NIL
    for name, room in headroom.items():
        shares[name] = room if before + room <= amount else max(amount - before, NIL)
        before += room
    return shares


class Working(NamedTuple):
    """One relevant settlement period."""

    output: Output
    rate: Fraction
    spp: Fraction
    sp: Fraction
    max_sp: Fraction
    mpc: Fraction
    p: Fraction
    annual_cap_applies: bool
    sppsa: Fraction
    apportioned: dict[str, Fraction]


class Charge(NamedTuple):
    mpsa: Fraction
    periods: int
    """Those in which a penalty was incurred."""


@dataclass(frozen=True)
class StressMonth:
    """All that a CMU's penalty for one month depends on."""

    outputs: Sequence[Output]
    """In order of time."""
    held: Sequence[Holding]
    prices: Prices
    factor: Fraction
    annual_cap: Fraction
    charged_earlier: Fraction
    heavy_months: int
    """The year's earlier months with penalties in eight periods or more."""
    transitional: bool

    @property
    def q(self) -> Fraction:
        """Paragraph 6(5)."""
        return max(self.annual_cap - self.charged_earlier, NIL)

    def annual_cap_applies(self, periods: int) -> bool:
        """Paragraph 6(2A), which a transitional agreement does without (SI 2016/742, 1(4))."""
        months = self.heavy_months + (periods >= PERIODS_IN_A_MONTH)
        return self.transitional or months >= MONTHS_IN_A_YEAR

    def workings(self) -> Iterator[Working]:
        sp, max_sp, previous, periods = NIL, NIL, NIL, 0
        borne: dict[str, Fraction] = {}
        for day, outputs in groupby(self.outputs, attrgetter("date")):
            rate, caps = position(held_on(self.held, day), self.prices, self.factor)
            # RMCP, and A - B: what was apportioned to obligations that have left (paragraph 6(4)).
            mpc = total(caps.values()) + total(borne[name] for name in borne.keys() - caps.keys())
            for output in outputs:
                alfco = Fraction(output.alfco_mwh)
                spp = rate * max(alfco - Fraction(output.ae_mwh), NIL)
                sp, max_sp, periods = sp + spp, max_sp + rate * alfco, periods + (spp > 0)
                p, capped = scaled(sp, max_sp, mpc), self.annual_cap_applies(periods)
                sppsa = min(p, self.q) if capped else p
                headroom = {name: cap - borne.get(name, NIL) for name, cap in caps.items()}
                shares = apportion(sppsa - previous, headroom)
                borne |= {name: borne.get(name, NIL) + share for name, share in shares.items()}
                previous = sppsa
                yield Working(output, rate, spp, sp, max_sp, mpc, p, capped, sppsa, shares)

    def charge(self) -> Charge:
        """MPSA is SPPSA in the last period with an ALFCO above zero (paragraph 6(2)(b))."""
        held = held_on(self.held, self.outputs[0].date)
        steady = all(held == held_on(self.held, day) for day in {o.date for o in self.outputs})
        if steady and all(each.ae_mwh >= 0 for each in self.outputs):
            return self._steady_charge(position(held, self.prices, self.factor))
        mpsa, periods = NIL, 0
        for working in self.workings():
            mpsa = working.sppsa if working.output.alfco_mwh else mpsa
            periods += working.spp > 0
        return Charge(mpsa, periods)

    def _steady_charge(self, held: Position) -> Charge:
        """With nothing coming or going, the rate and cap are fixed and the totals are enough."""
        with localcontext(prec=MAX_PREC):
            short = [o.alfco_mwh - o.ae_mwh for o in self.outputs if o.alfco_mwh > o.ae_mwh]
            missed, owed = sum(short, Decimal()), sum(o.alfco_mwh for o in self.outputs)
        sp, max_sp = held.rate * Fraction(missed), held.rate * Fraction(owed)
        p, periods = scaled(sp, max_sp, total(held.caps.values())), len(short) if held.rate else 0
        return Charge(min(p, self.q) if self.annual_cap_applies(periods) else p, periods)
