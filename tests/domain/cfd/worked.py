"""Shorthand for worked examples, in the notation of tests/cases/auctions.toml."""

from datetime import date
from decimal import Decimal
from functools import cache

from domain.cfd.budget import Budget, Pot
from domain.cfd.terms import Application, Phase, SealedBid
from strikebook.files.cfd.frameworks import load_framework
from tests.reference.generator import Case

framework = cache(load_framework)


def cells(row):
    return [cell.strip() for cell in row.split("|")]


def phase(mw, target, window_start=None):
    return Phase(
        capacity_mw=Decimal(str(mw)),
        target_commissioning_date=date.fromisoformat(target),
        window_start=date.fromisoformat(window_start or target),
    )


def application(technology, *phases, name="A"):
    return Application(id=name, applicant=name, project=name, technology=technology, phases=phases)


def bid(price, *phases):
    return SealedBid(strike_price=Decimal(price), phases=phases)


def limit(*technologies, **terms):
    return {"name": technologies[0], "technologies": technologies, **terms}


def case(name, pot, rows):
    """Each row is `application | technology | MW | date | price`; its first is the application."""
    applications, bids = {}, {}
    for who, technology, mw, day, price in map(cells, rows):
        applications.setdefault(who, application(technology, phase(mw, day), name=who))
        if price != "-":
            bids.setdefault(who, []).append(bid(price, phase(mw, day)))
    budget = Budget(pots=[Pot(name="Pot", **pot)])
    return Case(framework(name), budget, list(applications.values()), bids)
