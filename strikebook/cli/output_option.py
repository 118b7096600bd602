"""The `--output` option."""

from pathlib import Path
from typing import Annotated

import typer

from strikebook.cli.terminal import note
from strikebook.output.reports import Report, write_report

Output = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Also write the results: .csv, .xlsx, or .html with charts."),
]


def save(path: Path, report: Report) -> None:
    write_report(path, report)
    note(f"Wrote {path}")
