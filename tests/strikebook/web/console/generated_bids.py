"""Seeded applications and bids, many of them at the very edge of a rule."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

from domain.cfd.terms import Application, Phase, SealedBid
from domain.cfd.valuation import price_cap
from domain.years import add_months
from strikebook.files.cfd.frameworks import load_framework

CAPACITIES = ["4.99", "5", "5.01", "25", "30", "30.01", "45", "75", "100", "300", "750", "750.01"]


def cases(rulebook, count):
    """Each is a framework, an application, its bids and the days of delay."""
    framework, draw = load_framework(rulebook), Random(rulebook)
    known = framework.technologies
    rare = [n for n, t in known.items() if t.may_be_phased or t.blend or not t.may_bid_flexibly]
    for _ in range(count):
        application = _application(draw, framework, draw.choice(draw.choice([[*known], rare])))
        bids = [_bid(draw, framework, application) for _ in range(draw.choice([1, 1, 2, 3, 11]))]
        yield framework, application, bids, draw.choice([0, 0, 1, 200])


def _application(draw, framework, name):
    technology = framework.technologies[name]
    years, phased = technology.delivery_years, technology.may_be_phased and draw.random() < 0.7
    first = date(draw.choice(years), *draw.choice([(4, 1), (8, 31), (12, 31)]))
    days = [add_months(first, 6 * each) for each in range(draw.choice([2, 3]) if phased else 1)]
    since = add_months(first, -12 * 25 - draw.choice([0, 6]))
    return Application(
        id="A",
        applicant="A Ltd",
        project="A",
        technology=name,
        phases=[_phase(draw.choice(CAPACITIES), day, add_months(day, -3)) for day in days],
        priced_in=draw.choice([None, None, years.start]),
        evidence={"repowered": draw.random() < 0.3, "operating_since": since},
    )


def _phase(capacity, target, start):
    return Phase(capacity_mw=capacity, target_commissioning_date=target, window_start=start)


def _flexed(draw, technology, phase):
    last = date(technology.delivery_years.stop, 3, 31)
    target, start = phase.target_commissioning_date, phase.window_start
    ends = add_months(start, technology.window_months)
    target = draw.choice([target, target, start, ends, last, add_months(last, 24)])
    target += timedelta(draw.choice([0, 0, 0, 1, -1, 365, -365]))
    start = draw.choice([start, start, target, add_months(target, -technology.window_months)])
    return _phase(draw.choice([phase.capacity_mw, draw.choice(CAPACITIES)]), target, start)


def _bid(draw, framework, application):
    phases, technology = application.phases, framework.technologies[application.technology]
    if draw.random() < 0.75:
        phases = draw.choice([phases, phases, phases, phases[:1], phases + phases[-1:]])
        phases = tuple(_flexed(draw, technology, each) for each in phases)
    cap = Decimal(int(price_cap(framework, application, phases))) / 1000
    off = draw.choice(["0", "0", "0.001", "0.01", "-0.001", "-0.0001", "-0.01", "-5", "-10.50"])
    price = cap + Decimal(off) if draw.random() < 0.95 else draw.choice([0, -1])
    return SealedBid(strike_price=price, phases=phases)
