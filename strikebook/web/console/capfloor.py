"""The chart of a cap and floor regime, for its templates."""

from collections.abc import Iterator, Sequence

from domain.years import parse_year
from projections.capfloor.assessment import YearRow
from strikebook.charts import Chart, Point, Series, line_chart

_LINES = {
    "Assessed Revenue": "assessed_revenue_gbp",
    "Cap Level": "cap_level_gbp",
    "Floor Level": "floor_level_gbp",
}


def revenue_chart(years: Sequence[YearRow]) -> Chart:
    series = [Series(name, list(_steps(years, at)), stepped=True) for name, at in _LINES.items()]
    across = f"Relevant Years from the start of {years[0].year}"
    return line_chart("Revenue between the cap and the floor", series, across, "£, outturn prices")


def _steps(years: Sequence[YearRow], field: str) -> Iterator[Point]:
    """Each year is a level step. One that has no figures is a gap."""
    values = {parse_year(row.year): getattr(row, field) for row in years}
    first = min(values)
    for year in range(first, max(values) + 1):
        yield year - first, values.get(year)
        yield year - first + 1, values.get(year)
