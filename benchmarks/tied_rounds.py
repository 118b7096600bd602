"""Made-up rounds in which hundreds of bids tie, for the real rulebooks to clear."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from domain.cfd.budget import Budget, Limit, Pot
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, Phase, SealedBid
from domain.cfd.valuation import PER_POUND, Valuer

ROUND_SIZES = (4990, 4990, 4990, 4999, 5000, 4000, 3000, 2500, 2000)
CHEAPER = 12
"""Bids below the tie, so that its winners have clearing prices to raise."""


@dataclass(frozen=True)
class TiedRound:
    """The first technology has a Maximum and the second a Minimum, if the round has `limits`."""

    rules: str = "ar7"
    technologies: tuple[str, ...] = ("Solar PV", "Onshore Wind")
    others: tuple[str, ...] = ("Hydro", "Landfill Gas", "Sewage Gas", "Energy from Waste with CHP")
    prices: range = range(60, 75)
    bids: int = 500
    other_bids: int = 12
    limits: bool = True
    round_sizes: bool = False
    by_year: bool = False
    """Each Delivery Year has its own, tight, budget."""
    megawatts: bool = False
    """The pot has a capacity cap as well."""


def tied_round(
    shape: TiedRound, framework: Framework, rng: Random
) -> tuple[Budget, list[Application], dict[str, list[SealedBid]]]:
    price = rng.choice(shape.prices)
    names = [rng.choice(shape.technologies) for _ in range(CHEAPER + shape.bids)]
    names += [rng.choice(shape.others) for _ in range(shape.other_bids)]
    units = [_unit(shape, framework, at, name, rng) for at, name in enumerate(names)]
    bids = {
        unit.id: [SealedBid(strike_price=Decimal(price - (at < CHEAPER)), phases=unit.phases)]
        for at, unit in enumerate(units)
    }
    return _budget(shape, framework, units, price, rng), units, bids


def _unit(shape: TiedRound, framework: Framework, at: int, name: str, rng: Random) -> Application:
    years = framework.technologies[name].delivery_years
    day = date(years.start, 4, 1) + timedelta(rng.randrange(365 * len(years)))
    usual = shape.round_sizes and rng.random() < 0.7
    size = rng.choice(ROUND_SIZES) if usual else rng.randint(501, 10_000)
    capacity = Decimal(size - size % 10 if shape.round_sizes and not usual else size) / 100
    phase = Phase(capacity_mw=capacity, target_commissioning_date=day, window_start=day)
    return Application(id=f"A{at}", applicant="A", project="P", technology=name, phases=(phase,))


def _budget(
    shape: TiedRound, framework: Framework, units: list[Application], price: int, rng: Random
) -> Budget:
    names = (*shape.technologies, *shape.others)
    valuer = Valuer(framework, names, framework.years_of_all(names))

    def demand(*among: str) -> tuple[list[int], int]:
        """Pounds in each year, and megawatts."""
        own = [unit for unit in units if unit.technology in among]
        money = [
            valuer.value(
                one.technology, price * PER_POUND, valuer.volume(one.technology, one.phases)
            )
            for one in own
        ]
        pounds = [sum(year) // valuer.per_pound for year in zip(*money, strict=True)]
        return pounds, int(sum(unit.phases[0].capacity_mw for unit in own))

    def share(amount: int, least: int, most: int) -> Decimal:
        return Decimal(max(1, amount * rng.randint(10 * least, 10 * most) // 1000))

    pounds, capacity = demand(*names)
    flat = share(max(pounds), 25, 80)
    starts = framework.technologies[names[0]].delivery_years
    by_year = {
        year: share(amount, 25, 80) if year in starts else flat
        for year, amount in zip(valuer.years, pounds, strict=True)
    }
    minima, maxima = [], []
    if shape.limits:
        most, least = share(demand(names[0])[1], 30, 90), share(max(demand(names[1])[0]), 10, 24)
        maxima.append(Limit(name="Most", technologies=names[:1], capacity_mw=most))
        minimum = {"capacity_mw": share(demand(names[1])[1], 10, 24)}
        if shape.rules == "ar7":
            minimum = {"budget_gbp": least}
        minima.append(Limit(name="Least", technologies=names[1:2], **minimum))
    pot = Pot(
        name="Pot",
        technologies=names,
        budget_gbp=by_year if shape.by_year else flat,
        capacity_mw=share(capacity, 25, 80) if shape.megawatts else None,
        minima=tuple(minima),
        maxima=tuple(maxima),
    )
    return Budget(pots=(pot,))


AR3 = TiedRound("ar3", ("Remote Island Wind", "ACT"), ("Geothermal", "Wave"), range(60, 82))
AR1 = TiedRound("ar1", others=("Hydro", "Sewage Gas", "Energy from Waste with CHP"))
THREE = ("Solar PV", "Onshore Wind", "Hydro")
ROUNDS = {
    "AR7, a pot alone": TiedRound(limits=False),
    "AR7, a Minimum and a Maximum": TiedRound(),
    "AR7, and a capacity cap": TiedRound(megawatts=True),
    "AR7, round capacities": TiedRound(round_sizes=True),
    "AR7, early years bind": TiedRound(by_year=True),
    "AR7, early years bind, a pot alone": TiedRound(by_year=True, limits=False),
    "AR7, 600 of one technology": TiedRound(
        technologies=THREE[:1], bids=600, other_bids=0, limits=False
    ),
    "AR7, 90 of three technologies": TiedRound(
        technologies=THREE, others=(), bids=90, other_bids=0
    ),
    "AR3": replace(AR3, megawatts=True),
    "AR3, a pot alone": replace(AR3, limits=False),
    "AR1": replace(AR1, megawatts=True),
    "AR1, a pot alone": replace(AR1, limits=False),
    "AR1, values of either sign": replace(AR1, prices=range(50, 56), megawatts=True),
}
