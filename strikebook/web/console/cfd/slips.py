"""Answers that are lawful and may be costly mistakes. They are pointed out, and never refused."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.cfd.budget import Budget
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, SealedBid, capacity_of
from domain.cfd.valuation import PER_POUND, price_cap
from domain.values import pounds, rounded
from domain.years import year_name

FAR = 2
"""A figure is far from another that is over this many times it. static/bid_rules.js agrees."""


def slips_in_bids(
    framework: Framework, application: Application, bids: Sequence[SealedBid]
) -> Iterator[str]:
    applied = capacity_of(application.phases)
    for number, bid in enumerate(bids, 1):
        cap = price_cap(framework, application, bid.phases)
        if Fraction(bid.strike_price) * PER_POUND * FAR < cap:
            yield (
                f"Bid {number}: {pounds(bid.strike_price)}/MWh is less than half of the "
                f"Administrative Strike Price, {pounds(rounded(cap, per=PER_POUND))}/MWh."
            )
        if (offered := capacity_of(bid.phases)) * FAR < applied:
            yield (
                f"Bid {number}: {_mw(offered)} is less than half of the application's "
                f"{_mw(applied)}."
            )


class Change(NamedTuple):
    what: str
    before: str
    after: str
    far: bool


def changes_in_budget(framework: Framework, old: Budget, new: Budget) -> list[Change]:
    """Each figure that differs. Years that change alike are shown as one."""
    before, after = _figures(framework, old), _figures(framework, new)
    years: dict[tuple[str, str, Decimal | None, Decimal | None], list[str]] = {}
    for key in before | after:
        if before.get(key) != after.get(key):
            name, unit, year = key
            years.setdefault((name, unit, before.get(key), after.get(key)), []).append(year)
    return [
        Change(
            ", ".join(filter(None, [name, *held])),
            _in_words(was, unit),
            _in_words(now, unit),
            was is None or now is None or max(was, now) > FAR * min(was, now),
        )
        for (name, unit, was, now), held in years.items()
    ]


def _figures(framework: Framework, budget: Budget) -> dict[tuple[str, str, str], Decimal]:
    found = {("Price factor", "", ""): budget.price_factor}
    for pot in budget.pots:
        limits = [(f"{pot.name}, Minimum {each.name}", each) for each in pot.minima]
        limits += [(f"{pot.name}, Maximum {each.name}", each) for each in pot.maxima]
        for name, limit in [(pot.name, pot), *limits]:
            if limit.capacity_mw is not None:
                found[name, "MW", ""] = limit.capacity_mw
            if (stated := limit.budget_gbp) is not None:
                for year in pot.budget_years(framework):
                    amount = stated.get(year, Decimal()) if isinstance(stated, dict) else stated
                    found[name, "£", year_name(year)] = amount
    return found


def _in_words(amount: Decimal | None, unit: str) -> str:
    if amount is None:
        return "no limit"
    return pounds(amount) if unit == "£" else _mw(amount) if unit else f"{amount:f}"


def _mw(amount: Decimal) -> str:
    return f"{amount.normalize():,f} MW"
