"""Notices about money: budgets, valuations and anonymised information."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from domain.cfd.budget import Budget, Limit
from domain.cfd.framework import Framework
from domain.cfd.procedure import anonymised_information, budgets, valuations
from domain.cfd.procedure.actions import TimetableEvent, find_timetable
from domain.values import rounded
from domain.working_days import london_date
from domain.years import year_name
from projections.cfd.notices.notice import (
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    Fact,
    Letter,
    Scene,
    Table,
    Value,
    writes,
)

_OCCASIONS = {
    "closing": "applications closed",
    "final": "the time for challenges ended",
    "appeal allowed": "an appeal was allowed",
    "variation": "the time for varying Target Dates ended",
}


@writes(budgets.BudgetNoticeGiven, budgets.BudgetRevised)
def _budget(
    event: budgets.BudgetNoticeGiven | budgets.BudgetRevised, scene: Scene
) -> Iterator[Letter]:
    effective = find_timetable(scene.round, event.timetable).budget_effective or scene.record.at
    revised = isinstance(event, budgets.BudgetRevised)
    yield Letter(
        "Budget revision notice" if revised else "Budget notice",
        [DELIVERY_BODY],
        [f"The Secretary of State {'revises' if revised else 'sets'} the budget, as shown below."],
        [
            Fact("Takes effect", london_date(effective)),
            *_prices(scene.round.framework, event.budget),
        ],
        list(_budget_tables(scene.round.framework, event.budget)),
        public=True,
    )


@writes(anonymised_information.EstimatedBudgetGiven)
def _estimate(event: anonymised_information.EstimatedBudgetGiven, scene: Scene) -> Iterator[Letter]:
    yield Letter(
        "Estimated budget notice",
        [DELIVERY_BODY],
        ["Make a trial run of the auction on this estimate. It does not change the budget."],
        _prices(scene.round.framework, event.budget),
        list(_budget_tables(scene.round.framework, event.budget)),
    )


@writes(anonymised_information.BidInformationDirected)
def _information_directed(event: TimetableEvent, scene: Scene) -> Iterator[Letter]:
    words = "Send Anonymised Bid Information, once the Auditor has assured it."
    yield Letter("Direction to send bid information", [DELIVERY_BODY], [words])


@writes(anonymised_information.BidInformationSent)
def _information_sent(event: TimetableEvent, scene: Scene) -> Iterator[Letter]:
    sent = [each for each in find_timetable(scene.round, event.timetable).briefings if each.sent]
    what = "Estimated budget run" if sent[-1].estimate else "Anonymised Bid Information"
    words = "The Auditor has assured this, and it is now open to you. It stays under seal."
    yield Letter(what, [SECRETARY_OF_STATE], [words])


@writes(valuations.ApplicationsValued)
def _valuation(event: valuations.ApplicationsValued, scene: Scene) -> Iterator[Letter]:
    totals = [
        ((each.group, each.standing, each.applications, each.capacity_mw), each.value_gbp)
        for each in event.totals
    ]
    singly = [
        ([each.application], each.value_gbp)
        for each in scene.batch
        if isinstance(each, valuations.ApplicationValued)
    ]
    yield Letter(
        "Applications Valuations",
        [SECRETARY_OF_STATE],
        [
            f"The applications were valued when {_OCCASIONS[event.occasion]}, at their "
            "Administrative Strike Prices. Those that have been withdrawn are left out."
        ],
        [
            Fact("Reviews requested", event.reviews, "Regulation 32"),
            Fact("Appeals made", event.appeals, "Regulation 32"),
        ],
        [
            by_year("Totals (£)", ["Group", "Standing", "Applications", "MW"], totals),
            by_year("Each application (£)", ["Application"], singly),
        ],
    )


def by_year(
    caption: str,
    headings: Sequence[str],
    rows: Sequence[tuple[Sequence[Value], Mapping[str, Decimal]]],
) -> Table:
    """Each row's cells, and then a column for each year."""
    years = sorted({year for _, amounts in rows for year in amounts})
    cells = [[*first, *map(amounts.get, years)] for first, amounts in rows]
    return Table(caption, [*headings, *years], cells)


def _prices(framework: Framework, budget: Budget) -> list[Fact]:
    factor = [Fact("Factor already applied to the sums below", budget.price_factor)]
    return [Fact("Price base", framework.price_base), *(factor if budget.price_factor != 1 else [])]


def _budget_tables(framework: Framework, budget: Budget) -> Iterator[Table]:
    """One for each pot, with a column for each of its limits."""
    for pot in budget.pots:
        limits: dict[str, Limit] = {pot.name: pot}
        limits |= {f"{each.name} Minimum": each for each in pot.minima}
        limits |= {f"{each.name} Maximum": each for each in pot.maxima}
        held, everything = limits.values(), pot.technologies_under(framework)
        rows: list[list[Value]] = [
            ["Technologies", *(", ".join(each.technologies or everything) for each in held)],
            ["Capacity (MW)", *(each.capacity_mw for each in held)],
            ["Soft Constraint", *(each.soft or None for each in held)],
        ]
        for year in pot.budget_years(framework):
            sums = (budget.pounds(each, year) for each in held)
            rows.append([f"{year_name(year)} (£)", *(s if s is None else rounded(s) for s in sums)])
        stated = [row for row in rows if any(cell is not None for cell in row[1:])]
        yield Table(pot.name, ["Limit", *limits], stated)
