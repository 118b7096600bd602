"""`strikebook sweep`."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from domain.refusals import Unusable
from strikebook.cli.cfd.allocate import (
    ApproximateTies,
    Folder,
    Seed,
    note_qualification,
    read_aloud,
    round_reading,
)
from strikebook.cli.failures import PAST_THE_LIMIT
from strikebook.cli.output_option import save
from strikebook.cli.progress import counting
from strikebook.cli.steps_option import RANGE, read_steps
from strikebook.cli.terminal import Json, note, print_json, print_table
from strikebook.cli.warnings import warn
from strikebook.files.cfd.folder import RoundFolder
from strikebook.output import charts
from strikebook.output.disk import write_atomically
from strikebook.output.reports import Report, Sheet, check_output
from strikebook.services.cfd import allocation
from strikebook.services.cfd.sweep import MOST_POINTS, Point, Sweep, Varied, clear_each, sweep_of

app = typer.Typer()

_OPTIONS = {
    Varied.BUDGET: ("--budget", "100m:300m:10m", "Budget (£ a year)"),
    Varied.CAPACITY: ("--capacity", "1000:5000:250", "Capacity cap (MW)"),
    Varied.BID: ("--bid", "50:75:0.50", "Bid (£/MWh)"),
}


@app.command(
    help=f"""Clear a pot across a range of budgets, capacity caps or one application's bids.

    Give one range, of at most {MOST_POINTS:,} points. Needs no server and stores nothing.

    Example: strikebook sweep examples/ar7a --pot "Pot 1" --budget 100m:400m:10m --output sweep.xlsx
    """
)
def sweep(
    folder: Folder,
    pot: Annotated[str | None, typer.Option(help="The pot, if there are several.")] = None,
    budget: Annotated[str | None, typer.Option(metavar=RANGE, help="Pounds a year.")] = None,
    capacity: Annotated[str | None, typer.Option(metavar=RANGE, help="The cap, in MW.")] = None,
    application: Annotated[str | None, typer.Option(help="Whose bid to vary.")] = None,
    bid: Annotated[str | None, typer.Option(metavar=RANGE, help="Its only bid, in £/MWh.")] = None,
    output: Annotated[
        Path | None, typer.Option(help="An .html report, or .csv or .xlsx with an .svg beside it.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=256, help="Processes. By default, one for each core.")
    ] = None,
    seed: Seed = "",
    as_json: Json = False,
    approximate_ties: ApproximateTies = False,
) -> None:
    varied, values = _range({Varied.BUDGET: budget, Varied.CAPACITY: capacity, Varied.BID: bid})
    if (varied is Varied.BID) != (application is not None) or (application and pot):
        raise Unusable("Give --application with --bid, and --pot with --budget or --capacity.")
    check_output(output, folder)
    files = read_aloud(folder)
    qualification = allocation.qualify(files)
    study = sweep_of(files, qualification, varied, application or pot, seed)
    study = replace(study, approximate_ties=approximate_ties)
    study.check(values)
    note_qualification(qualification)
    points = []
    with counting(len(values)) as progress:
        for point in clear_each(study, values, jobs):
            points.append(point)
            progress(len(points))
    warn(_approximations(points))
    title = f"{files.notice.name}: {application or study.pot.name}"
    if output:
        _write(output, title, study, points, files)
    if as_json:
        subject = {"varied": varied, "pot": study.pot.name, "application": application}
        warnings = {"warnings": [*files.reading.warnings, *_approximations(points)]}
        print_json(subject | {"points": points} | round_reading(files) | warnings)
    elif not output:
        print_table(title, *_table(study, points))
    if errors := [point.error for point in points if point.error]:
        note(f"{len(errors):,} of the points could not be cleared. {errors[0]} {PAST_THE_LIMIT}")
        raise typer.Exit(1)


def _approximations(points: Sequence[Point]) -> list[str]:
    return [f"At {point.value:,}: {tie}" for point in points for tie in point.approximated]


def _range(given: dict[Varied, str | None]) -> tuple[Varied, list[Decimal]]:
    chosen = [(varied, text) for varied, text in given.items() if text is not None]
    if len(chosen) != 1:
        raise Unusable(f"Give just one of --budget, --capacity and --bid, as {RANGE}.")
    ((varied, text),) = chosen
    option, example, _ = _OPTIONS[varied]
    return varied, read_steps(text, option, example, MOST_POINTS)


def _technologies(points: Sequence[Point]) -> list[str]:
    return sorted({name for point in points for name in point.strike_prices})


def _table(study: Sweep, points: Sequence[Point]) -> tuple[list[str], list[Sequence[object]]]:
    fields = {_OPTIONS[study.varied][2]: "value"}
    if study.bidder:
        fields |= {"Successful": "successful", "Paid (£/MWh)": "paid"}
    fields |= {"Awards": "awards", "MW": "capacity_mw", "Cost (£)": "cost_gbp", "In": "cost_year"}
    columns = {heading: [getattr(p, name) for p in points] for heading, name in fields.items()}
    for name in _technologies(points):
        columns[f"{name} (£/MWh)"] = [point.strike_prices.get(name) for point in points]
    if any(point.approximated for point in points):
        columns["Approximated"] = [" ".join(map(str, p.approximated)) or None for p in points]
    if any(point.error for point in points):
        columns["Not cleared"] = [point.error for point in points]
    return list(columns), list(zip(*columns.values(), strict=True))


def _chart(title: str, study: Sweep, points: Sequence[Point]) -> charts.Chart:
    def panel(heading: str, unit: str, lines: dict[str, list[Decimal | None]]) -> charts.Chart:
        series = [
            charts.Series(label, list(zip(values, line, strict=True)), stepped=True)
            for label, line in lines.items()
        ]
        return charts.line_chart(heading, series, _OPTIONS[study.varied][2], unit)

    values = [point.value for point in points]
    prices = {name: [p.strike_prices.get(name) for p in points] for name in _technologies(points)}
    panels = [
        panel("Highest strike price", "£/MWh", prices),
        panel("Capacity awarded", "MW", {"Capacity": [p.capacity_mw for p in points]}),
        panel("Cost in the dearest Budget Year", "£", {"Cost": [p.cost_gbp for p in points]}),
    ]
    if study.bidder:
        paid = {study.bidder.id: [point.paid for point in points]}
        panels.insert(0, panel("Paid to the application, where it succeeds", "£/MWh", paid))
    return charts.stacked(title, panels)


def _write(
    output: Path, title: str, study: Sweep, points: Sequence[Point], files: RoundFolder
) -> None:
    sheets, chart = {"Sweep": Sheet(*_table(study, points))}, _chart(title, study, points)
    notes = [files.reading.account, allocation.without_bids_in_words(files)]
    warnings = [*files.reading.warnings, *_approximations(points)]
    save(output, Report("Sweep", title, sheets, lambda: [chart], notes=notes, warnings=warnings))
    if output.suffix.casefold() != ".html":
        write_atomically(output.with_suffix(".svg"), str(chart).encode())
        note(f"Wrote {output.with_suffix('.svg')}")
