"""`strikebook capacity settle`, which needs nothing but files."""

from pathlib import Path
from typing import Annotated

import typer

from strikebook.cli.output_option import Output, save
from strikebook.cli.terminal import Json, print_json, print_table
from strikebook.cli.warnings import reading_document, tell
from strikebook.files.capacity.folder import CapacityFolder, read_capacity
from strikebook.output.reports import check_output
from strikebook.services.capacity.report import settled_year, settlement_report, warnings_of
from strikebook.services.typed_dates import read_year

Folder = Annotated[Path, typer.Argument(help="A Capacity Market folder.")]
YearOption = Annotated[
    str | None, typer.Option("--year", help="Such as 2023/24, if the folder covers several.")
]


def read_folder(folder: Path, year: str | None) -> CapacityFolder:
    files = read_capacity(folder, read_year(year))
    tell(files.reading, warnings_of(files))
    return files


def settle(
    folder: Folder, year: YearOption = None, output: Output = None, as_json: Json = False
) -> None:
    """Settle a delivery year from files. Needs no server and stores nothing.

    Example: strikebook capacity settle examples/capacity-year --year 2023/24
    """
    check_output(output, folder)
    files = read_folder(folder, year)
    settled = settled_year(files)
    report = settlement_report(settled, [files.reading.account])
    if output:
        save(output, report)
    if as_json:
        print_json(vars(settled) | reading_document(files.reading, settled.warnings))
    else:
        whole = ("All", settled.year, settled.total("payment_gbp"), settled.total("penalty_gbp"))
        headings = ("CMU", "Month", "Payment (£)", "Penalty (£)")
        print_table(report.title, headings, [*report.sheets["Months"].rows, whole])
