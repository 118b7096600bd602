"""Notices about money: budgets and anonymised information."""

from collections.abc import Iterator

from domain.cfd.budget import Budget, Limit
from domain.cfd.framework import Framework
from domain.cfd.procedure import anonymised_information, budgets
from domain.cfd.procedure.actions import TimetableEvent, find_timetable
from domain.values import rounded
from domain.working_days import london_date
from domain.years import year_name
from projections.cfd.notices.announcements import has_price_notice, strike_prices
from projections.cfd.notices.notice import (
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    Fact,
    Letter,
    Scene,
    Table,
    Value,
    supplements,
    writes,
)


@writes(budgets.BudgetNoticeGiven, budgets.BudgetRevised)
def _budget(
    event: budgets.BudgetNoticeGiven | budgets.BudgetRevised, scene: Scene
) -> Iterator[Letter]:
    framework, timetable = scene.round.framework, find_timetable(scene.round, event.timetable)
    effective = timetable.budget_effective or scene.record.at
    tables = list(_budget_tables(framework, event.budget))
    if not has_price_notice(framework):
        tables.append(strike_prices(framework, timetable.technologies))
    revised = isinstance(event, budgets.BudgetRevised)
    yield Letter(
        "Budget revision notice" if revised else "Budget notice",
        [DELIVERY_BODY],
        [f"The Secretary of State {'revises' if revised else 'sets'} the budget, as shown below."],
        [
            Fact("Takes effect", london_date(effective)),
            *_prices(framework, event.budget),
            Fact("Allocation round", scene.round.name),
        ],
        tables,
        public=True,
    )


@writes(anonymised_information.EstimatedBudgetGiven)
def _estimate(event: anonymised_information.EstimatedBudgetGiven, scene: Scene) -> Iterator[Letter]:
    yield Letter(
        "Estimated budget notice",
        [DELIVERY_BODY],
        ["Make a trial run of the auction on this estimate. It does not change the budget."],
        [*_prices(scene.round.framework, event.budget), Fact("Allocation round", scene.round.name)],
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


@supplements(anonymised_information.BidInformationSent)
def _report_on_estimate(event: TimetableEvent, scene: Scene) -> Iterator[Letter]:
    """Regulations 36(1)(a) and 37(1)(a). What is sent is what was last assured."""
    sent = [each for each in find_timetable(scene.round, event.timetable).briefings if each.sent]
    if sent[-1].estimate:
        *_, assured = (
            each
            for each in scene.all_of(anonymised_information.BidInformationAssured)
            if each.timetable in (None, event.timetable)
        )
        yield Letter(
            "Audit report on an estimated budget",
            [SECRETARY_OF_STATE],
            ["The Auditor has examined the trial run."],
            [Fact("The Auditor's report", assured.statement)],
            rule="Regulation 37",
        )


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
