"""A round's awards and budgets. It holds no bid, so it can be passed on."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from domain.cfd.auction.large_ties import ApproximatedTie
from domain.cfd.auction.results import Award, PotResult
from domain.cfd.terms import Application
from domain.working_days import in_words
from projections.cfd.results import Results, late_awards_in_words
from strikebook.files.cfd.folder import RoundFolder
from strikebook.output.charts import Bar, Chart, bar_chart
from strikebook.output.reports import Report, Sheet
from strikebook.services.cfd.allocation import (
    Qualification,
    presumed_in_words,
    without_bids_in_words,
)

_AWARD = ("pot", "technology", "capacity_mw", "strike_price", "delivery_year")


def allocation_report(
    folder: RoundFolder,
    qualification: Qualification,
    awards: Sequence[Award],
    pots: Sequence[PotResult],
    rehearsed: Results | None = None,
    approximated: Sequence[ApproximatedTie] = (),
) -> Report:
    sheets = {"Awards": _awards(awards, folder.applications), "Budgets": _budgets(pots)}
    facts = {
        "Framework": folder.framework.title,
        "Awards": f"{len(awards):,} of {len(folder.applications):,} applications",
        "Capacity awarded": f"{sum(each.capacity_mw for each in awards):,} MW",
        "Strike prices": f"£/MWh, in {folder.framework.price_base} prices",
    }
    if rehearsed:
        facts["Round"] = rehearsed.round
        facts["Stage"] = f"{rehearsed.stage}, at {in_words(rehearsed.as_of)}"
    elif left_out := qualification.not_qualifying:
        reasons = [(name, c.rule, c.message) for name, checks in left_out for c in checks]
        sheets["Not qualifying"] = Sheet(("application", "rule", "reason"), reasons)
    notes = [presumed] if (presumed := presumed_in_words(qualification)) else []
    notes += late_awards_in_words(rehearsed) if rehearsed else []
    notes += [folder.reading.account, without_bids_in_words(folder)]
    return Report(
        "Contracts for Difference allocation",
        folder.notice.name,
        sheets,
        lambda: _charts(awards, pots),
        facts,
        notes,
        rehearsal=rehearsed is not None,
        warnings=[
            *folder.reading.warnings,
            *map(str, rehearsed.approximated if rehearsed else approximated),
        ],
    )


def _awards(awards: Sequence[Award], applications: Mapping[str, Application]) -> Sheet:
    rows = [
        [each.application, applications[each.application].project]
        + [getattr(each, name) for name in _AWARD]
        for each in awards
    ]
    return Sheet(("application", "project", *_AWARD), rows)


def _budgets(pots: Sequence[PotResult]) -> Sheet:
    rows = [
        (pot.name, year, used, (pot.budget_gbp or {}).get(year))
        for pot in pots
        for year, used in pot.budget_used_gbp.items()
    ]
    return Sheet(("pot", "budget_year", "budget_used_gbp", "budget_gbp"), rows)


def _charts(awards: Sequence[Award], pots: Sequence[PotResult]) -> Iterator[Chart]:
    capacity: dict[str, Decimal] = defaultdict(Decimal)
    for award in awards:
        capacity[award.technology] += award.capacity_mw
    if bars := [Bar(*each) for each in sorted(capacity.items(), key=lambda each: -each[1])]:
        yield bar_chart("Capacity awarded to each technology", bars, "MW")
    yield from map(budget_chart, pots)


def budget_chart(pot: PotResult) -> Chart:
    """Each year's money against its limit, or the capacity if that is the pot's only limit."""
    if pot.budget_gbp is None:
        bar = Bar("Awarded", pot.capacity_mw, pot.capacity_cap_mw)
        return bar_chart(f"{pot.name}: capacity used", [bar], "MW")
    bars = [Bar(year, used, pot.budget_gbp.get(year)) for year, used in pot.budget_used_gbp.items()]
    return bar_chart(f"{pot.name}: budget used in each year", bars, "pounds")
