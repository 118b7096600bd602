"""An interconnector's assessment, with every term of the licence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from domain.capfloor.assessment_period import periods_of
from domain.capfloor.relevant_year import RelevantYear
from domain.years import parse_year, year_name
from projections.capfloor import assessment
from projections.capfloor.terms import TERMS
from projections.reports import Table
from strikebook.files.capfloor.folder import RegimeFolder
from strikebook.output.charts import Chart, Point, Series, line_chart
from strikebook.output.reports import Report, Sheet, sheet_of

_LINES = {
    "Assessed Revenue": "assessed_revenue_gbp",
    "Cap Level": "cap_level_gbp",
    "Floor Level": "floor_level_gbp",
}


@dataclass(frozen=True)
class Assessment:
    name: str
    years: Sequence[assessment.YearRow]
    periods: Sequence[assessment.PeriodRow]
    payments: Sequence[assessment.PaymentRow]
    warnings: list[str]


def tables_of(folder: RegimeFolder) -> list[Table]:
    return [
        assessment.years_table(folder.years),
        assessment.periods_table(folder.years),
        assessment.payments_table(folder.years, folder.uplifts),
    ]


def warnings_of(folder: RegimeFolder) -> list[str]:
    return [*folder.reading.warnings, *folder.warnings(), *assessment.warnings(folder.years)]


def assessment_of(folder: RegimeFolder) -> Assessment:
    rows = {table.key: table.rows for table in tables_of(folder)}
    return Assessment(folder.name, warnings=warnings_of(folder), **rows)


def assessment_report(
    title: str,
    years: list[RelevantYear],
    tables: list[Table],
    notes: list[str],
    *,
    rehearsal: bool = False,
    warnings: Sequence[str] = (),
) -> Report:
    sheets = {each.title: sheet_of(type(each.rows[0]), each.rows) for each in tables if each.rows}
    return Report(
        "Cap and floor assessment",
        title,
        sheets or {"Relevant Years": sheet_of(assessment.YearRow, [])},
        lambda: _charts(years),
        notes=["Each figure is worked out exactly, and rounded only to be shown.", *notes],
        workings=_workings(years),
        rehearsal=rehearsal,
        warnings=warnings,
    )


def _charts(years: list[RelevantYear]) -> Iterator[Chart]:
    if years:
        yield revenue_chart(assessment.years_table(years).rows)


def revenue_chart(years: Sequence[assessment.YearRow]) -> Chart:
    series = [Series(name, list(_steps(years, at)), stepped=True) for name, at in _LINES.items()]
    across = f"Relevant Years from the start of {years[0].year}"
    return line_chart("Revenue between the cap and the floor", series, across, "£, outturn prices")


def _steps(years: Sequence[assessment.YearRow], field: str) -> Iterator[Point]:
    """Each year is a level step. One that has no figures is a gap."""
    values = {parse_year(row.year): getattr(row, field) for row in years}
    first = min(values)
    for year in range(first, max(values) + 1):
        yield year - first, values.get(year)
        yield year - first + 1, values.get(year)


def _workings(years: list[RelevantYear]) -> dict[str, Sheet]:
    """A row for each term, and a column for each year or period."""
    periods = periods_of(years)
    by_year = {year_name(year.year): (year, each) for each in periods for year in each.years}
    by_period = {assessment.span(each): (each.years[-1], each) for each in periods}
    return {
        title: Sheet(
            ["Term", "Name", "Rule", "Formula", "Unit", *columns],
            [
                [t.symbol, t.name, t.rule, t.formula, t.unit]
                + [t.value(*place) for place in columns.values()]
                for t in TERMS.values()
                if t.of_period == (columns is by_period)
            ],
        )
        for title, columns in (("Terms by year", by_year), ("Terms by period", by_period))
    }
