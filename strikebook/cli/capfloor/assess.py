"""`strikebook capfloor assess`."""

from pathlib import Path
from typing import Annotated

import typer

from projections.capfloor.workings import explain_term
from strikebook.cli.output_option import Output, save
from strikebook.cli.reports import print_explanation, print_tables
from strikebook.cli.terminal import Json, print_json, say
from strikebook.cli.warnings import reading_document, tell
from strikebook.files.capfloor.folder import read_folder
from strikebook.output.reports import check_output
from strikebook.services.capfloor.report import assessment_report, tables_of, warnings_of

Folder = Annotated[Path, typer.Argument(help="A folder with regime.toml, years.csv and rpi.csv.")]


def assess(
    folder: Folder,
    output: Output = None,
    explain: Annotated[
        str | None, typer.Option(metavar="TERM", help="Work through one, such as CL@2023/24.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Assess revenue against the cap and floor, from files. Needs no server and stores nothing.

    A part period is assessed as if it ended with its last year.

    Example: strikebook capfloor assess examples/capfloor-above-cap --output assessment.xlsx
    """
    check_output(output, folder)
    files = read_folder(folder, any_items=True)
    explanation = None if explain is None else explain_term(files.years, explain)
    tables, warnings = tables_of(files), warnings_of(files)
    if output:
        save(
            output,
            assessment_report(
                files.name, files.years, tables, [files.reading.account], warnings=warnings
            ),
        )
    tell(files.reading, warnings)
    if as_json:
        document = {"name": files.name, **{table.key: table.rows for table in tables}}
        told = {"summary": explanation.summary, "steps": explanation.steps} if explanation else {}
        print_json(document | told | reading_document(files.reading, warnings))
        return
    say(files.name)
    if explanation:
        print_explanation(explanation)
    else:
        print_tables(tables)
