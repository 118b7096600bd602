"""`strikebook capfloor assess`."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Annotated

import typer

from domain.capfloor.period import periods_of
from domain.capfloor.year import RelevantYear
from domain.refusals import Unusable
from domain.years import year_name
from projections.capfloor import assessment
from projections.capfloor.terms import TERMS
from projections.capfloor.workings import explain_term
from projections.reports import Table
from strikebook.cli.output import Json, note, print_json, say
from strikebook.cli.reports import print_explanation, print_tables
from strikebook.files.capfloor_folder import read_folder
from strikebook.files.writers import Rows, write_atomically, xlsx_bytes

Folder = Annotated[Path, typer.Argument(help="A folder with regime.toml, years.csv and rpi.csv.")]
Sheets = dict[str, tuple[Sequence[str], Rows]]


def assess(
    folder: Folder,
    output: Annotated[Path | None, typer.Option(help="Write a workbook (.xlsx) here.")] = None,
    explain: Annotated[
        str | None, typer.Option(metavar="TERM", help="Work through one, such as CL@2023/24.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Assess revenue against the cap and floor, from files. Needs no server and stores nothing.

    A part period is assessed as if it ended with its last year.

    Example: strikebook capfloor assess examples/capfloor-above-cap --output assessment.xlsx
    """
    files = read_folder(folder, any_items=True)
    explanation = None if explain is None else explain_term(files.years, explain)
    warnings = [*files.warnings(), *assessment.warnings(files.years)]
    tables = [
        assessment.years_table(files.years),
        assessment.periods_table(files.years),
        assessment.payments_table(files.years, files.uplifts),
    ]
    if output:
        write_workbook(output, files.name, files.years, tables, warnings)
    for warning in warnings:
        note(warning)
    if as_json:
        document = {"name": files.name, **{table.key: table.rows for table in tables}}
        told = {"summary": explanation.summary, "steps": explanation.steps} if explanation else {}
        print_json(document | told | {"warnings": warnings})
        return
    say(files.name)
    if explanation:
        print_explanation(explanation)
    else:
        print_tables(tables)


def write_workbook(
    path: Path, title: str, years: list[RelevantYear], tables: list[Table], notes: list[str]
) -> None:
    if path.suffix.casefold() != ".xlsx":
        raise Unusable(f"The assessment is a workbook, so {path.name} must end in .xlsx.")
    sheets: Sheets = {
        table.title: ([each.name for each in fields(table.rows[0])], map(astuple, table.rows))
        for table in tables
        if table.rows
    }
    about = [title, "Each figure is worked out exactly, and rounded only to be shown.", *notes]
    sheets |= _workings(years) | {"Notes": (["Notes"], [[line] for line in about])}
    write_atomically(path, xlsx_bytes(sheets))
    note(f"Wrote {path}")


def _workings(years: list[RelevantYear]) -> Sheets:
    """A row for each term, and a column for each year or period."""
    periods = periods_of(years)
    by_year = {year_name(year.year): (year, each) for each in periods for year in each.years}
    by_period = {assessment.span(each): (each.years[-1], each) for each in periods}
    return {
        title: (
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
