"""Seeded, lawful auctions that are built to land on the rules' edges.

Prices and capacities come from coarse grids, so bids tie and limits are met exactly. A limit is
set near the total of some of the cheapest bids, so it binds part of the way up the stack.
"""

from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from random import Random
from typing import NamedTuple

from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.budget import Budget, Limit, Pot
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, Phase, SealedBid
from strikebook.files.cfd.frameworks import load_framework
from tests.reference.outcomes import schedule

PENNY = Decimal("0.01")


class Case(NamedTuple):
    """The first four arguments of `allocate`."""

    framework: Framework
    budget: Budget
    applications: list[Application]
    bids: dict[str, list[SealedBid]]


def generate(framework, seed, size=None):
    """A round under "ar1", "ar3" or "ar7", with 3 to 9 applications unless `size` is given.

    Above 20 applications everyone bids, on a finer grid, so that ties stay small enough to list.
    """
    makers = [_Maker] if size else [_Maker, _Maker, _Interleaving, _Interleaving, _Deferring]
    return makers[seed % len(makers)](framework, seed, size).case()


@cache
def _framework(name):
    return load_framework(name)


class _Maker:
    just_above = 0.25
    """How often a Flexible Bid is a tenth of a penny above the one before."""

    def __init__(self, name, seed, size):
        self.name, self.framework, self.tables = name, _framework(name), schedule(name)
        self.random = random = Random(f"{name} {seed}")
        self.size = size or random.randint(3, 8)
        self.large = self.size > 20
        self.technologies = random.sample(sorted(self.framework.technologies), random.randint(1, 4))
        self.rungs = 10 * self.size if self.large else random.choice([3, 6, 12, 40])
        self.flexibility = random.choice([0.3, 0.7, 1, 1])
        self.round_numbers = self.chance(0.8)
        caps = [
            price
            for each in self.technologies
            for price in self.framework.technologies[each].administrative_strike_price.values()
        ]
        self.top = max(caps) if self.large or self.chance(0.3) else min(caps)

    def chance(self, probability):
        return self.random.random() < probability

    def case(self):
        applications = [self.application(f"A{number:02}") for number in range(self.size)]
        bids = {each.id: found for each in applications if (found := self.bids(each))}
        self.stack = []
        for each in applications:
            offers = [(bid.phases, bid.strike_price) for bid in bids.get(each.id, [])]
            self.stack.append(self.tables.bid(each, *(offers or [(each.phases, None)])[0]))
        self.stack.sort(key=lambda bid: bid.price)
        groups = [self.technologies]
        if len(self.technologies) > 1 and self.chance(0.1):
            groups = [self.technologies[:1], self.technologies[1:]]
        pots = [self.pot(f"Pot {number}", group) for number, group in enumerate(groups, 1)]
        factor = Decimal("1.0193") if self.chance(0.1) else 1
        return Case(self.framework, Budget(pots=pots, price_factor=factor), applications, bids)

    # Applications and bids

    def application(self, name):
        technology = self.random.choice(self.technologies)
        row = self.framework.technologies[technology]
        start = self.day(self.random.choice(row.delivery_years))
        capacity = self.capacity(40 if row.below_mw else 60)
        phases = [self.phase(row, capacity, start)]
        if row.may_be_phased and self.chance(0.4):
            for _ in range(self.random.randint(1, 2)):
                start += timedelta(self.random.choice([100, 365]))
                phases.append(self.phase(row, self.capacity(capacity), start))
        return Application(
            id=name, applicant=name, project=name, technology=technology, phases=phases
        )

    def capacity(self, most):
        if self.round_numbers:
            return Decimal(10 * self.random.randint(1, max(1, int(most) // 10)))
        return self.random.randint(501, int(most * 100)) * PENNY

    def day(self, year):
        return date(year, 4, 1) + timedelta(0 if self.chance(0.6) else self.random.randrange(365))

    def phase(self, row, capacity, target):
        lead = 0 if self.chance(0.7) else self.random.randrange(28 * row.window_months)
        start = target - timedelta(lead)
        return Phase(capacity_mw=capacity, target_commissioning_date=target, window_start=start)

    def ladder(self):
        """The places on the price grid of one application's bids."""
        count = self.random.randint(2, 4) if self.chance(self.flexibility) else 1
        return sorted(self.random.sample(range(self.rungs), min(count, self.rungs)))

    def bids(self, application):
        if not self.large and self.chance(0.1):
            return []
        row = self.framework.technologies[application.technology]
        cap = self.tables.bid(application, application.phases).cap
        top = min(self.top, cap.numerator // cap.denominator)
        bids = []
        for rung in self.ladder():
            price = (top * (1 + Decimal(rung + 1) / self.rungs) / 2).quantize(PENNY)
            if bids and self.chance(self.just_above):
                price = bids[-1].strike_price + Decimal("0.001")
            for _ in range(3):
                phases = application.phases
                if row.may_bid_flexibly:
                    phases = self.flex(row, phases, lowest=not bids)
                bid = SealedBid(strike_price=price, phases=phases)
                if not any(faults_in_bids(self.framework, application, [*bids, bid])):
                    bids.append(bid)
                    break
        return bids

    def flex(self, row, phases, lowest):
        if lowest and self.chance(0.9):
            return phases
        delay = timedelta(self.random.choice([0, 0, 30, 366]))
        return tuple(
            self.phase(row, self.capacity(each.capacity_mw), each.target_commissioning_date + delay)
            for each in phases[: self.random.randint(1, 3)]
        )

    # The budget notice

    def pot(self, name, technologies):
        minima, maxima, free = [], [], list(technologies)
        for number in range(self.random.choice([0, 0, 0, 1, 1, 2])):
            some = self.random.sample(technologies, self.random.randint(1, len(technologies)))
            terms = self.terms(some, pounds=self.name == "ar7")
            minima.append(Limit(name=f"Low {number}", **terms))
        for number in range(self.random.choice([0, 0, 1, 1, 2])):
            if some := [free.pop() for _ in range(min(len(free), self.random.randint(1, 2)))]:
                terms = self.terms(some, pounds=self.name != "ar1")
                maxima.append(Limit(name=f"High {number}", **terms))
        terms = self.terms(technologies, pounds=True, share_in_pounds=0.5)
        if maxima and self.chance(0.25):
            terms = {"technologies": technologies, "capacity_mw": 200 * self.size}
        return Pot(name=name, minima=minima, maxima=maxima, **terms)

    def terms(self, technologies, pounds, share_in_pounds=0.25):
        terms = {"technologies": technologies}
        if pounds and self.chance(share_in_pounds):
            terms["budget_gbp"] = self.pounds(technologies)
        if "budget_gbp" not in terms or self.chance(0.35):
            total = sum(bid.mw for bid in self.cheapest(technologies))
            nudge = self.random.choice([0, 0, 0, 5, 10, 20, -10])
            terms["capacity_mw"] = max(Decimal(int(total * 100)) * PENNY + nudge, 0)
            terms["soft"] = self.name == "ar7" and self.chance(0.45)
        return terms

    def capacity_limit(self, mw, softly=0.5):
        return {"capacity_mw": int(mw), "soft": self.name == "ar7" and self.chance(softly)}

    def cheapest(self, technologies):
        bids = [bid for bid in self.stack if bid.technology in technologies]
        return bids[: self.random.randint(1, len(bids) or 1)]

    def pounds(self, technologies):
        bids = self.cheapest(technologies)
        years = sorted({year for each in technologies for year in self.tables.budget_years(each)})
        slack = self.random.choice([1, 1, Decimal("0.8"), Decimal("1.1"), Decimal("1.4")])
        table = {}
        for year in years:
            total = sum(b.budget_impact(self.paid(b, bids), year) for b in bids)
            table[year] = max(Decimal(int(total * 10**12)).scaleb(-12) * slack, 0)
        if self.chance(0.7):
            return max(table.values())
        tight = self.random.choice(years)
        return {
            year: total if year == tight else 3 * max(table.values())
            for year, total in table.items()
            if self.chance(0.95)
        }

    def paid(self, bid, winners):
        rivals = (w for w in reversed(winners) if self.name == "ar7" or w.year == bid.year)
        return min(next(rivals).price, bid.cap)


class _Interleaving(_Maker):
    """The pot and its Maxima bind at about the same price, with small bids to fill the gap."""

    just_above = 0.05

    def __init__(self, name, seed, size):
        super().__init__(name, seed, size)
        self.technologies = self.random.sample(sorted(self.framework.technologies), 3)
        rows = [self.framework.technologies[each] for each in self.technologies]
        self.top = min(min(row.administrative_strike_price.values()) for row in rows)
        self.size, self.rungs = self.random.randint(6, 9), self.random.choice([10, 20, 40])
        self.round_numbers = True

    def capacity(self, most):
        return min(super().capacity(most), self.random.choice([10, 20, most, most]))

    def ladder(self):
        lowest = self.random.randrange(self.rungs // 2)
        return sorted([lowest, *self.random.sample(range(lowest + 1, self.rungs), 2)])

    def pot(self, name, technologies):
        # The pot has no room for the largest of the early bids, but has for smaller ones.
        cut = max(range(1, self.size - 2), key=lambda place: self.stack[place].mw)
        maxima = []
        for each in technologies[: self.random.randint(0, 2)]:
            before = sum(bid.mw for bid in self.stack[:cut] if bid.technology == each)
            terms = self.capacity_limit(before + self.random.choice([5, 10, 20, 30, 60]))
            maxima.append(Limit(name=each, technologies=[each], **terms))
        room = sum(bid.mw for bid in self.stack[: cut + 1]) - self.random.choice([5, 10])
        terms = self.capacity_limit(room, softly=0.15)
        if self.chance(0.3):
            terms["budget_gbp"] = self.pounds(technologies)
        minima = []
        if self.chance(0.15):
            terms_of_minimum = self.capacity_limit(room + self.random.choice([10, 30, 200]))
            minima.append(Limit(name="Low", technologies=technologies, **terms_of_minimum))
        return Pot(name=name, technologies=technologies, minima=minima, maxima=maxima, **terms)


class _Deferring(_Maker):
    """Money binds in one year. A later, larger Flexible Bid escapes it and meets the MW limits."""

    just_above = 0.9

    def __init__(self, name, seed, size):
        super().__init__(name, seed, size)
        self.rungs, self.flexibility = 40, 1

    def day(self, year):
        return date(year, 4, 1)

    def flex(self, row, phases, lowest):
        capacity, target = phases[0].capacity_mw, phases[0].target_commissioning_date
        if lowest:
            return (self.phase(row, self.capacity(capacity), target),)
        capacity = self.random.choice([capacity, self.capacity(capacity)])
        return (self.phase(row, capacity, target + timedelta(366)),)

    def pot(self, name, technologies):
        bids = self.cheapest(technologies)
        year = bids[-1].year if bids else self.tables.delivery_years(technologies[0])[0]
        total = sum(bid.budget_impact(self.paid(bid, bids), year) for bid in bids)
        years = {year for each in technologies for year in self.tables.budget_years(each)}
        pounds = dict.fromkeys(years, 10**10) | {year: max(int(total) - 1, 0)}
        mw = Decimal(int(sum(bid.mw for bid in bids)))
        cap, own = (max(mw + self.random.choice([-5, 0, 0, 5, 40]), 0) for _ in range(2))
        limit = Limit(name="All", technologies=technologies, **self.capacity_limit(own, 0.7))
        kind = self.random.choice(["minima", "minima", "maxima"])
        terms = self.capacity_limit(cap, 0.7) | {"budget_gbp": pounds}
        return Pot(name=name, technologies=technologies, **{kind: [limit]}, **terms)
