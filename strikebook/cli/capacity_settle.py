"""`strikebook capacity settle`, which needs nothing but files."""

from pathlib import Path
from typing import Annotated

import typer

from domain.years import parse_year
from strikebook.cli.output import Json, note, print_json, print_table
from strikebook.cli.saving import Output, save
from strikebook.files.capacity_folder import CapacityFolder, read_capacity
from strikebook.files.faults import Fault, UnusableInput, quoted
from strikebook.reporting import check_output
from strikebook.reporting.capacity import settled_year, settlement_report

Folder = Annotated[Path, typer.Argument(help="A Capacity Market folder.")]
YearOption = Annotated[
    str | None, typer.Option("--year", help="Such as 2023/24, if the folder covers several.")
]


def read_year(text: str | None) -> int | None:
    try:
        return None if text is None else parse_year(text)
    except ValueError:
        message = f"{quoted(text or '')} is not a delivery year, such as 2023/24"
        raise UnusableInput(Fault("--year", message)) from None


def read_folder(folder: Path, year: str | None) -> CapacityFolder:
    files = read_capacity(folder, read_year(year))
    for warning in files.warnings:
        note(f"Warning: {warning}")
    return files


def settle(
    folder: Folder, year: YearOption = None, output: Output = None, as_json: Json = False
) -> None:
    """Settle a delivery year from files. Needs no server and stores nothing.

    Example: strikebook capacity settle examples/capacity-year --year 2023/24
    """
    check_output(output, folder)
    settled = settled_year(read_folder(folder, year))
    report = settlement_report(settled)
    if output:
        save(output, report)
    if as_json:
        print_json(settled)
    else:
        whole = ("All", settled.year, settled.total("payment_gbp"), settled.total("penalty_gbp"))
        headings = ("CMU", "Month", "Payment (£)", "Penalty (£)")
        print_table(report.title, headings, [*report.sheets["Months"].rows, whole])
