"""A forecast as tables and charts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from decimal import Decimal
from typing import Any

from strikebook.output import charts
from strikebook.output.reports import Report, Sheet, sheet_of
from strikebook.services.cfd.forecast.results import AtBid, Chance, Forecast, Spread

DEFINITIONS = (
    "A technology's price in a run is the highest strike price that it is paid, in any Delivery "
    "Year. Runs in which it wins nothing are left out of its price, and count as 0 MW.",
    "P10, P50 and P90 are the figures that 10%, 50% and 90% of runs do not exceed. Each interval "
    "is a 95% interval. A chance counts not entering as not winning.",
)
_HEADINGS = {"budget_gbp": "Budget", "wins_nothing": "Wins nothing (%)"}
_PERCENTILES = ("p10", "p50", "p90")


def sources_of_bids(forecast: Forecast) -> str:
    counts = Counter(each.basis for each in forecast.applications)
    return ", ".join(f"{basis} ({count:,})" for basis, count in counts.most_common())


def tables(forecast: Forecast) -> dict[str, Sheet]:
    """For people to read: each interval is one cell."""
    found = {
        "Strike price (£/MWh)": _spreads(forecast.prices, "technology", "wins_nothing"),
        "Capacity awarded (MW)": _spreads(forecast.capacities, "technology"),
        "Budget used (£m)": _spreads(forecast.budgets, "pot", "year", "budget_gbp", millions=True),
    }
    if forecast.application:
        found[f"{forecast.application} at each bid"] = Sheet(
            ("Bid (£/MWh)", "Chance (%)", "Interval", "Expected strike price if it wins", "±"),
            [
                (at.bid, *_chance(at), at.expected_strike_price, at.margin)
                for at in forecast.bid_curve
            ],
        )
    found["Chance of winning"] = Sheet(
        (
            "Application",
            "Project",
            "Technology",
            "Bid from",
            "Enters (%)",
            "Chance (%)",
            "Interval",
        ),
        [
            (
                a.application,
                a.project,
                a.technology,
                a.basis.value,
                _per_cent(a.enters),
                *_chance(a),
            )
            for a in forecast.applications
        ],
    )
    return found


def _per_cent(chance: Decimal) -> Decimal:
    """With every digit, so that a small chance is not shown as none."""
    return Decimal(f"{chance.scaleb(2):f}")


def _chance(row: Chance | AtBid) -> tuple[Decimal, str]:
    return _per_cent(row.chance), f"{_per_cent(row.chance_low)} to {_per_cent(row.chance_high)}"


def _spreads(rows: Sequence[Spread], *first: str, millions: bool = False) -> Sheet:
    def cells(row: Spread) -> Iterator[object]:
        yield from (_figure(row, name, millions) for name in first)
        for name in _PERCENTILES:
            yield from (_figure(row, name, millions), _interval(row, name, millions))

    named = [_HEADINGS.get(name, name.capitalize()) for name in first]
    headings = [each for name in _PERCENTILES for each in (name.upper(), "Interval")]
    return Sheet([*named, *headings], [list(cells(row)) for row in rows])


def _figure(row: object, name: str, millions: bool) -> object:
    value = getattr(row, name)
    if name == "wins_nothing":
        return _per_cent(value)
    return round(value / 10**6, 2) if millions and isinstance(value, Decimal) else value


def _interval(row: object, name: str, millions: bool = False) -> str:
    low, high = (_figure(row, f"{name}_{end}", millions) for end in ("low", "high"))
    if low is None or high is None:
        return "" if getattr(row, name) is None else "too few runs"
    return f"{low:,} to {high:,}"


def _data(forecast: Forecast) -> dict[str, Sheet]:
    """For a spreadsheet: each figure is one cell, under its name in the JSON."""

    def spreads(rows: Sequence[Any], *first: str) -> Sheet:
        own = [each.name for each in fields(rows[0] if rows else Spread)]
        names = list(dict.fromkeys([*first, *own]))
        return Sheet(names, [[getattr(row, name) for name in names] for row in rows])

    found = {
        "Applications": sheet_of(Chance, forecast.applications),
        "Prices": spreads(forecast.prices, "technology"),
        "Capacities": spreads(forecast.capacities, "technology"),
        "Budgets": spreads(forecast.budgets, "pot", "year", "budget_gbp"),
    }
    if forecast.application:
        found["Curve"] = sheet_of(AtBid, forecast.bid_curve)
    return found


def forecast_report(forecast: Forecast, account: str, suffix: str) -> Report:
    """`account` says which tables were read, and `suffix` is that of the file to be written."""
    facts = {
        "Runs": f"{forecast.runs:,}",
        "Seed": forecast.seed,
        "Bids from": sources_of_bids(forecast),
    }
    if forecast.application:
        facts["Bid varied for"] = forecast.application
    notes, warnings = [forecast.caveat, *DEFINITIONS, account], forecast.warnings
    if suffix != ".html":
        notes.append("Each chance is a probability, from 0 to 1.")
    if suffix == ".csv":  # it has no notes
        warnings = [forecast.caveat, *warnings]
    sheets = tables(forecast) if suffix == ".html" else _data(forecast)
    return Report(
        "Forecast",
        forecast.name,
        sheets,
        lambda: _charts(forecast),
        facts,
        notes,
        warnings=warnings,
    )


def _charts(forecast: Forecast) -> Iterator[charts.Chart]:
    if name := forecast.application:
        lines = {
            "Chance": "chance",
            "95% interval, low": "chance_low",
            "95% interval, high": "chance_high",
        }
        series = [
            charts.Series(
                label, [(at.bid, _per_cent(getattr(at, key))) for at in forecast.bid_curve]
            )
            for label, key in lines.items()
        ]
        yield charts.line_chart(f"{name}: chance of winning", series, "Bid (£/MWh)", "%")
        paid = charts.Series(
            name, [(at.bid, at.expected_strike_price) for at in forecast.bid_curve]
        )
        title = f"{name}: expected strike price if it wins"
        yield charts.line_chart(title, [paid], "Bid (£/MWh)", "£/MWh")
    for technology, prices in forecast.price_percentiles.items():
        line = charts.Series(technology, list(zip(prices, range(1, 100), strict=True)), True)
        title = f"{technology}: chance that the price is at or below a figure"
        yield charts.line_chart(title, [line], "Strike price (£/MWh)", "% of runs with a winner")
    awarded = [charts.Bar(each.technology, each.mean or 0) for each in forecast.capacities]
    yield charts.bar_chart("Mean capacity awarded", awarded, "MW")
    used = [
        charts.Bar(f"{each.pot}, {each.year}", round(each.mean or 0), round(each.budget_gbp))
        for each in forecast.budgets
        if each.budget_gbp is not None
    ]
    if used:
        yield charts.bar_chart("Mean budget used", used, "pounds")
