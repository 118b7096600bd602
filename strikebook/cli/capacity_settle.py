"""`strikebook capacity settle`, which needs nothing but files."""

from pathlib import Path
from typing import Annotated

import typer

from domain.values import rounded
from domain.years import parse_year, year_name
from strikebook.cli.output import Json, note, print_json, print_table
from strikebook.files.capacity_folder import CapacityFolder, read_capacity
from strikebook.files.faults import Fault, UnusableInput, quoted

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


def settle(folder: Folder, year: YearOption = None, as_json: Json = False) -> None:
    """Settle a delivery year from files. Needs no server and stores nothing.

    Example: strikebook capacity settle examples/capacity-year --year 2023/24
    """
    files = read_folder(folder, year)
    name = year_name(files.year)
    rows = [
        (each.cmu, str(each.month), rounded(each.payment), rounded(each.penalty))
        for each in files.settlement()
    ]
    if as_json:
        keys = ("cmu", "month", "payment_gbp", "penalty_gbp")
        months = [dict(zip(keys, row, strict=True)) for row in rows]
        print_json({"year": name, "months": months, "warnings": files.warnings})
    else:
        whole = ("All", name, sum(row[2] for row in rows), sum(row[3] for row in rows))
        headings = ("CMU", "Month", "Payment (£)", "Penalty (£)")
        print_table(f"Delivery year {name}", headings, [*rows, whole])
