"""What a round needs and the planning database does not give: dates, pots, budgets and prices."""

import json
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import ROUND_UP, Context, Decimal

from domain.cfd.framework import Framework
from domain.cfd.terms import Application
from domain.cfd.valuation import PER_POUND, Valuer
from strikebook.files.cfd.folder import Dates
from strikebook.output.reports import Sheet

CREDIT = (
    "Projects are from DESNZ's Renewable Energy Planning Database. Contains public sector "
    "information licensed under the Open Government Licence v3.0."
)
LOW, LIKELY, HIGH = 70, 85, 100
"""In per cent of the Administrative Strike Price."""
ENTERS = Decimal("0.7")
_WINDOW = timedelta(days=20)
_ESTABLISHED = (
    "Energy from Waste with CHP",
    "Hydro",
    "Landfill Gas",
    "Onshore Wind",
    "Remote Island Wind",
    "Sewage Gas",
    "Solar PV",
)
_FROM_AR7 = {
    "Offshore Wind": "Pot 3",
    "Offshore Wind Scotland": "Pot 3",
    "Floating Offshore Wind": "Pot 4",
}

_ROUND = """\
# Projects are from DESNZ's Renewable Energy Planning Database. Contains public sector information
# licensed under the Open Government Licence v3.0.
#
# The database gives names, technologies and capacities. All else here is an ASSUMPTION to replace:
# - applications.csv: each project applies once, unphased, at its whole listed capacity. Its target
#   date and its window's start are 1 April of its technology's last Delivery Year. It meets every
#   check that the database cannot show, such as a grid connection. Listed solar capacity may be
#   the panels' peak, which is more than the station's output.
# - price_ranges.csv: bids are from {low}% to {high}% of the Administrative Strike Price,
#   most likely {likely}%, in {base} prices. A project enters with probability {enters}.
#   These are not real bids.
# - bids.csv has no bids, so that a forecast draws them all. A bid that you put there stays fixed.
# - repd_assumptions.csv has what was assumed of particular projects.
# repd_left_out.csv has every other row of the database, with the reason.
name = "Planning database round (illustrative)"
framework = {framework}

# ASSUMPTION: the dates. Permissions that run out too soon for these dates were left out.
[dates]
applications_open = {dates.applications_open}
applications_close = {dates.applications_close}
"""
_POT = """
# ASSUMPTION: the pot and its budget, with no Minimum or Maximum. The budget pays for half of what
# is expected to enter, or for the dearest project if that is more, at the likely prices.
[[pots]]
name = "{name}"
technologies = {technologies}
budget_gbp = {budget:_}  # for each Budget Year
"""


def dates_for(framework: Framework) -> Dates:
    """The framework's own if it prints them. Otherwise, as far ahead of delivery as AR7 was."""
    first = min(each.delivery_years.start for each in framework.technologies.values())
    printed = framework.printed_dates
    closes = printed.applications_close if printed else date(first - 2, 8, 27)
    return Dates(applications_open=closes - _WINDOW, applications_close=closes)


def round_file(
    framework: Framework, named: str, dates: Dates, applications: Sequence[Application]
) -> bytes:
    """`named` is how the file refers to the framework."""
    head = _ROUND.format(
        low=LOW,
        likely=LIKELY,
        high=HIGH,
        enters=ENTERS,
        base=framework.price_base,
        framework=json.dumps(named),
        dates=dates,
    )
    return "".join([head, *_pots(framework, applications)]).encode()


def price_ranges(framework: Framework, applications: Sequence[Application]) -> Sheet:
    remark = f"An assumption, not real bids: {LOW}% to {HIGH}% of the Administrative Strike Price"
    rows = [
        (name, *(_price(framework, name, share) for share in (LOW, HIGH, LIKELY)), ENTERS, remark)
        for name in sorted({each.technology for each in applications})
    ]
    return Sheet(["technology", "low", "high", "likely", "enters", "notes"], rows)


def _price(framework: Framework, technology: str, percent: int) -> Decimal:
    """A large unit's blended ceiling is never below the lower of its two prices."""
    terms = framework.technologies[technology]
    blended = [framework.technologies[terms.blend.technology]] if terms.blend else []
    year = terms.delivery_years[-1]
    ceiling = min(each.administrative_strike_price[year] for each in (terms, *blended))
    return ceiling * percent // 1 * Decimal("0.01")


def _pots(framework: Framework, applications: Sequence[Application]) -> Iterator[str]:
    pot_of = {name: _pot_name(framework, name) for name in framework.technologies}
    for pot in sorted({pot_of[each.technology] for each in applications}):
        technologies = [name for name in pot_of if pot_of[name] == pot]
        held = [each for each in applications if pot_of[each.technology] == pot]
        # A likely price below the reference price costs nothing, and so cannot size a budget.
        budget = _budget(framework, held, LIKELY) or _budget(framework, held, HIGH) // 2
        listed = json.dumps(technologies, ensure_ascii=False)
        yield _POT.format(name=pot, technologies=listed, budget=budget)


def _pot_name(framework: Framework, technology: str) -> str:
    if framework.rulebook == "ar3" or technology in _ESTABLISHED:
        return "Pot 1"
    return _FROM_AR7.get(technology, "Pot 2") if framework.rulebook == "ar7" else "Pot 2"


def _budget(framework: Framework, applications: Sequence[Application], percent: int) -> int:
    """In the dearest year, rounded up to two figures."""
    names = {each.technology for each in applications}
    valuer = Valuer(framework, names, framework.years_of_all(names))
    prices = {name: int(_price(framework, name, percent) * PER_POUND) for name in names}
    values = [
        valuer.value(name, prices[name], valuer.volume(name, each.phases))
        for each in applications
        for name in [each.technology]
    ]
    total = valuer.pounds(max(map(sum, zip(*values, strict=True))))
    dearest = valuer.pounds(max(map(max, values)))
    return int(Context(2, ROUND_UP).plus(max(total * ENTERS / 2, dearest, Decimal())))
