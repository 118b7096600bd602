"""A pot's limits in whole numbers, and how a total stands against one."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import compress
from operator import ge, gt, sub

from domain.cfd.auction.results import LimitTest
from domain.cfd.budget import Budget, Limit, Pot, final_year
from domain.cfd.framework import Framework
from domain.cfd.valuation import PER_MW, Money, Valuer, shown_mw
from domain.values import exact
from domain.years import year_name


@dataclass(frozen=True, slots=True, eq=False)
class Bound:
    """The pot, a Minimum or a Maximum."""

    label: str
    technologies: frozenset[str]
    money: Money | None
    capacity: int | None
    soft: bool
    pounds: tuple[Decimal, ...] = ()
    """Its money, as a step shows it."""


class PotLimits:
    def __init__(self, framework: Framework, budget: Budget, pot: Pot) -> None:
        technologies = pot.technologies_under(framework)
        self.valuer = Valuer(framework, technologies, pot.budget_years(framework))
        self.final_year = self.valuer.years.index(final_year(framework, pot))
        """Its place among the Budget Years."""
        self.edition, self._budget = framework.edition, budget
        self.pot = self._bound(pot.name, pot, technologies)
        self.minima = [self._bound(f"{m.name} Minimum", m, m.technologies) for m in pot.minima]
        self.maxima = [self._bound(f"{m.name} Maximum", m, m.technologies) for m in pot.maxima]
        self.maximum_of = {name: bound for bound in self.maxima for name in bound.technologies}

    def _bound(self, label: str, limit: Limit, technologies: tuple[str, ...]) -> Bound:
        pounds = [self._budget.pounds(limit, year) for year in self.valuer.years]
        money = tuple(exact(each * self.valuer.per_pound) for each in pounds if each is not None)
        capacity = None if limit.capacity_mw is None else int(limit.capacity_mw * PER_MW)
        shown = tuple(map(self.valuer.pounds, money))
        return Bound(label, frozenset(technologies), money or None, capacity, limit.soft, shown)


class Gauge:
    """A total and its limit. Years are tested apart; to equal is not to exceed (reading 1)."""

    __slots__ = ("bound", "capacity", "exceeded", "money", "over_capacity", "over_money")

    def __init__(self, bound: Bound, capacity: int, money: Money) -> None:
        self.bound, self.capacity, self.money = bound, capacity, money
        self.over_capacity = bound.capacity is not None and capacity > bound.capacity
        self.over_money = bound.money is not None and any(map(gt, money, bound.money))
        self.exceeded = self.over_capacity or self.over_money

    def admits(self, *, softly: bool) -> bool:
        """Whether the total may stand. A Soft Constraint never excuses money (AR7 Rule 16.1)."""
        return not self.exceeded or (softly and self.bound.soft and not self.over_money)

    @property
    def capacity_reached(self) -> bool:
        return self.bound.capacity is not None and self.capacity >= self.bound.capacity

    @property
    def reached(self) -> bool:
        """Equalled or exceeded. A year with no money is not filled by a total of nothing."""
        limit = self.bound.money or ()
        return self.capacity_reached or any(compress(map(ge, self.money, limit), limit))

    def tests(self, valuer: Valuer) -> list[LimitTest]:
        bound, tests = self.bound, []
        if bound.capacity is not None:
            mw = (self.capacity, bound.capacity, bound.capacity - self.capacity)
            total, allowed, margin = map(shown_mw, mw)
            tests.append(
                LimitTest(bound.label, "MW", None, total, allowed, margin, self.over_capacity)
            )
        if bound.money is not None:
            margins = list(map(sub, bound.money, self.money))
            used = [index for index, total in enumerate(self.money) if total] or [-1]
            at = min(used, key=margins.__getitem__)
            total, margin = valuer.pounds(self.money[at]), valuer.pounds(margins[at])
            year, allowed = year_name(valuer.years[at]), bound.pounds[at]
            tests.append(
                LimitTest(bound.label, "GBP", year, total, allowed, margin, self.over_money)
            )
        return tests
