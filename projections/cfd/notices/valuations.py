"""The Applications Valuations, as the Secretary of State is given them (regulation 29)."""

from collections.abc import Iterator, Sequence

from domain.cfd.procedure.actions import find_timetable
from domain.cfd.procedure.disputes import in_dispute
from domain.cfd.procedure.state import Entry, Timetable
from domain.cfd.procedure.valuations import ApplicationsValued, ApplicationValued
from projections.cfd.event_sentences import OCCASIONS
from projections.cfd.notices.notice import (
    SECRETARY_OF_STATE,
    Fact,
    Letter,
    Scene,
    Table,
    YearlyRow,
    by_year,
    writes,
)
from projections.cfd.valuation_totals import PERIODS, over_periods


@writes(ApplicationsValued)
def _valuation(event: ApplicationsValued, scene: Scene) -> Iterator[Letter]:
    timetable = find_timetable(scene.round, event.timetable)

    def table(caption: str, headings: Sequence[str], rows: Sequence[YearlyRow]) -> Table:
        yearly = by_year(caption, headings, rows)
        sums = (over_periods(scene.round.framework, timetable, amounts) for _, amounts in rows)
        cells = [[*row, *more] for row, more in zip(yearly.rows, sums, strict=True)]
        return Table(caption, [*yearly.headings, *PERIODS], cells)

    totals = [
        ((each.group, each.standing, each.applications, each.capacity_mw), each.value_gbp)
        for each in event.totals
    ]
    values = {each.application: each.value_gbp for each in scene.all_of(ApplicationValued)}
    yield Letter(
        "Applications Valuations",
        [SECRETARY_OF_STATE],
        [
            f"The applications were valued when {OCCASIONS[event.occasion]}, at their "
            "Administrative Strike Prices. Those that have been withdrawn are left out."
        ],
        [
            Fact("Reviews requested", event.reviews, "Regulation 32"),
            Fact("Appeals made", event.appeals, "Regulation 32"),
        ],
        [
            table("Totals (£)", ["Group", "Standing", "Applications", "MW"], totals),
            *(
                table(caption, ["Application"], [([e.id], values[e.id]) for e in entries])
                for caption, entries in _lists(event, scene, timetable)
            ),
        ],
    )


def _lists(
    event: ApplicationsValued, scene: Scene, timetable: Timetable
) -> Iterator[tuple[str, list[Entry]]]:
    """Regulation 29(2)(a), (b) and (c)(i)."""
    valued = {each.application for each in scene.all_of(ApplicationValued)}
    live = [entry for entry in timetable.live() if entry.id in valued]
    if any(isinstance(each, ApplicationValued) for each in scene.batch):
        yield "Each application (£)", live
    if event.occasion != "closing":
        yield "Each Qualifying Application (£)", [entry for entry in live if entry.qualifying]
        disputed = [entry for entry in live if in_dispute(scene.round, entry, scene.record.at)]
        yield "Each application under review or appeal (£)", disputed
