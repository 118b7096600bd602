"""The assessment of a period, or of its first years (conditions 3, 6 and 10)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise

from domain.capfloor.relevant_year import NOTHING, RelevantYear
from domain.values import rounded


@dataclass(frozen=True)
class Period:
    """Consecutive years from a period's first. Values are carried to the last of them (6.8(a))."""

    years: Sequence[RelevantYear]

    @property
    def number(self) -> int:
        return self.years[0].licence.period_number(self.years[0].year)

    @property
    def complete(self) -> bool:
        return len(self.years) == self.years[0].licence.years_in_period

    def up_to(self, year: int) -> "Period":
        return Period([each for each in self.years if each.year <= year])

    @cached_property
    def crpi(self) -> dict[int, Fraction]:
        """3.18. No Uplift Factor uses that of the period's first year."""
        return {this.year: this.rpi / last.rpi - 1 for last, this in pairwise(self.years)}

    @cached_property
    def nodr(self) -> dict[int, Fraction]:
        """3.17."""
        odr = Fraction(self.years[0].licence.operational_discount_rate)
        return {year: (1 + odr) * (1 + crpi) - 1 for year, crpi in self.crpi.items()}

    @cached_property
    def uf(self) -> dict[int, Fraction]:
        """3.16."""
        factors = {self.years[-1].year: Fraction(1)}
        for year, rate in reversed(self.nodr.items()):
            factors[year - 1] = factors[year] * (1 + rate)
        return factors

    def _uplifted(self, term: Callable[[RelevantYear], Fraction]) -> Fraction:
        return sum((term(each) * self.uf[each.year] for each in self.years), NOTHING)

    @cached_property
    def arn(self) -> Fraction:
        """3.9."""
        return self._uplifted(lambda year: year.ar)

    @cached_property
    def arn_floor(self) -> Fraction:
        """3.10(a)."""
        return self._uplifted(lambda year: year.ar_floor)

    @cached_property
    def cln(self) -> Fraction:
        """3.11."""
        return self._uplifted(lambda year: year.cl)

    @cached_property
    def fln(self) -> Fraction:
        """3.12."""
        return self._uplifted(lambda year: year.fl)

    @cached_property
    def wpan(self) -> Fraction:
        """3.13."""
        return self._uplifted(lambda year: year.wpa)

    @property
    def rrac(self) -> Fraction:
        """3.5."""
        return self.arn - self.cln

    @property
    def rec(self) -> Fraction:
        """3.6."""
        return max(self.rrac, NOTHING)

    @property
    def rraf(self) -> Fraction:
        """3.7."""
        return self.fln - self.arn_floor

    @property
    def rsf(self) -> Fraction:
        """3.8."""
        return max(self.rraf, NOTHING)

    @property
    def cfa(self) -> Fraction:
        """The four cases of 3.4 in one. An excess and a shortfall need a floor above the cap."""
        return self.rsf - self.rec - self.wpan

    @property
    def pta(self) -> Fraction:
        """7.6."""
        return self._uplifted(lambda year: year.ncoc)

    @property
    def ceiling(self) -> Fraction:
        """The largest Within Period Adjustment for the last year, with its sign (6.5, 6.8(b))."""
        earlier = self.wpan - self.years[-1].wpa
        shortfall, excess = self.rraf - earlier, self.rrac + earlier
        return shortfall if shortfall > 0 else -max(excess, NOTHING)

    def allows(self, adjustment: Decimal) -> bool:
        """The ceiling is paid in pence, so it may be asked for as it is shown."""
        ceiling = rounded(self.ceiling)
        return 0 <= adjustment <= ceiling or ceiling <= adjustment <= 0

    @property
    def icf(self) -> Fraction:
        """For the last year, before the uplift for the timescales of payment (10.4 and 10.5)."""
        last = self.years[-1]
        adjustment = self.cfa + self.pta if self.complete else last.wpa
        return adjustment + Fraction(last.determined.true_up_gbp)


def periods_of(years: Iterable[RelevantYear]) -> list[Period]:
    """Each period, for as long as its years run unbroken from its first. `years` is in order."""
    found = []
    for span, group in groupby(years, lambda each: each.licence.period_of(each.year)):
        if run := [each for each, year in zip(group, span, strict=False) if each.year == year]:
            found.append(Period(run))
    return found


def payable(icf: Fraction, uplift: Decimal) -> Decimal:
    """ICF for a Relevant Year. The licensee's methodology gives the uplift (10.12 to 10.14)."""
    return rounded(icf * Fraction(uplift))


def who_pays(icf: Decimal) -> str:
    """10.16."""
    if icf > 0:
        return "The GB System Operator pays the licensee"
    return "The licensee pays the GB System Operator" if icf else "Nobody pays"
