"""The budget notice: pots, Minima and Maxima (regulation 11)."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, model_validator

from domain.cfd import errata
from domain.cfd.framework import Framework
from domain.cfd.technologies import TechnologyName
from domain.editions import corrected
from domain.refusals import Refusal
from domain.values import Amount, Frozen, Name
from domain.years import Year, year_name


class Limit(Frozen):
    """A Minimum or a Maximum, and what a pot has in common with them."""

    name: Name
    technologies: tuple[TechnologyName, ...] = Field(min_length=1)
    budget_gbp: Amount | dict[Year, Amount] | None = None
    capacity_mw: Annotated[Amount, Field(decimal_places=2)] | None = None
    soft: bool = False

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.budget_gbp is None and self.capacity_mw is None:
            raise ValueError("needs a budget_gbp, a capacity_mw or both")
        if self.soft and self.capacity_mw is None:
            raise ValueError("a Soft Constraint needs a capacity_mw: money is never soft")
        return self


class Pot(Limit):
    technologies: tuple[TechnologyName, ...] = ()
    """All of the framework's, if none is named."""
    minima: tuple[Limit, ...] = ()
    maxima: tuple[Limit, ...] = ()

    def technologies_under(self, framework: Framework) -> tuple[str, ...]:
        return self.technologies or tuple(framework.technologies)

    def budget_years(self, framework: Framework) -> range:
        """From its technologies' first Delivery Year to their last valuation year (reading 1)."""
        return framework.years_of_all(self.technologies_under(framework))


class Budget(Frozen):
    pots: tuple[Pot, ...] = Field(min_length=1, max_length=50)
    price_factor: Annotated[Amount, Field(gt=0)] = Decimal(1)

    def pot_for(self, framework: Framework, technology: str) -> Pot | None:
        return next((p for p in self.pots if technology in p.technologies_under(framework)), None)

    def pounds(self, limit: Limit, year: int) -> Fraction | None:
        """A limit's money in a year, in the prices of the bids. A missing year has nothing."""
        if limit.budget_gbp is None:
            return None
        stated = limit.budget_gbp
        amount = stated.get(year, Decimal()) if isinstance(stated, dict) else stated
        return Fraction(amount) * Fraction(self.price_factor)


@corrected(errata.FINAL_YEAR)
def final_year(framework: Framework, pot: Pot) -> int:
    """That of the Budget Profile, as the notice sets it out (AR7 Schedule 1; reading 1)."""
    years = pot.budget_years(framework)
    stated = pot.budget_gbp if isinstance(pot.budget_gbp, dict) else ()
    return max((year for year in stated if year in years), default=years[-1])


def faults_in_budget(framework: Framework, budget: Budget) -> Iterator[Refusal]:
    """Whatever stops a budget notice being applied under the framework."""
    for name in _repeated(pot.name for pot in budget.pots):
        yield _fault("repeated-name", f"Two pots are called {name}. Give each its own name.")
    held = (set(pot.technologies_under(framework)) for pot in budget.pots)
    for name in _repeated(name for names in held for name in names):
        yield _fault("two-pots", f"{name} is in two pots. List each pot's technologies.")
    for pot in budget.pots:
        yield from _faults_in_pot(framework, pot)


def _faults_in_pot(framework: Framework, pot: Pot) -> Iterator[Refusal]:
    for name in pot.technologies:
        if name not in framework.technologies:
            known = ", ".join(framework.technologies)
            yield _fault("unknown-technology", f"{pot.name}: {name} is not one of {known}.")
    for limit in (*pot.minima, *pot.maxima):
        for name in sorted(set(limit.technologies) - set(pot.technologies_under(framework))):
            yield _fault("outside-pot", f"{limit.name}: {name} is not a technology of {pot.name}.")
    for limits in (pot.minima, pot.maxima):
        for name in _repeated(limit.name for limit in limits):
            yield _fault("repeated-name", f"{pot.name} has two limits called {name}. Rename one.")
    for name in _repeated(name for limit in pot.maxima for name in set(limit.technologies)):
        yield _fault("two-maxima", f"{pot.name}: {name} is under two Maxima (reading 8).")
    years = {year for name in framework.technologies for year in framework.years_of(name)}
    for limit in (pot, *pot.minima, *pot.maxima):
        stated = limit.budget_gbp if isinstance(limit.budget_gbp, dict) else {}
        for year in sorted(stated.keys() - years):
            yield _fault("unknown-year", f"{limit.name}: {year_name(year)} is not a Budget Year.")
    yield from _limits_from_a_later_rulebook(framework, pot)


def _limits_from_a_later_rulebook(framework: Framework, pot: Pot) -> Iterator[Refusal]:
    if framework.rulebook == "ar7":
        return
    for limit in (pot, *pot.minima, *pot.maxima):
        if limit.soft:
            message = f"{limit.name}: {framework.name} has no Soft Constraints. Remove soft."
            yield _fault("soft-not-allowed", message)
    in_mw_only = [(limit, "Minimum", "Rule 9.4") for limit in pot.minima]
    if framework.rulebook == "ar1":
        in_mw_only += [(limit, "Maximum", "Rule 9.5") for limit in pot.maxima]
    for limit, kind, rule in in_mw_only:
        if limit.budget_gbp is not None:
            message = f"{limit.name}: a {kind} in {framework.name} is in MW. Remove budget_gbp."
            yield _fault("pounds-not-allowed", message, rule)


def _repeated(names: Iterable[str]) -> list[str]:
    return sorted(name for name, count in Counter(names).items() if count > 1)


def _fault(code: str, message: str, rule: str = "Regulation 11") -> Refusal:
    return Refusal(code=code, rule=rule, message=message, field="pots")
