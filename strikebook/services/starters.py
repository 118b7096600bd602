"""Write a starter folder for any scheme. Every party, bid and revenue is illustrative."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.refusals import Unusable
from domain.schemes import Scheme
from strikebook.output.reports import Sheet
from strikebook.output.spreadsheets import csv_bytes, xlsx_bytes
from strikebook.services.examples import example

Files = Mapping[str, bytes | Sheet]
"""Whole files by their names, and tables by their stems."""


@dataclass(frozen=True)
class Starter:
    files: Files
    remark: str
    next_steps: tuple[str, ...]
    """Commands to try, with {} for the folder."""


def starter_for(scheme: Scheme, framework: str | None, today: date) -> Starter:
    starter: Starter = scheme.part("strikebook.services.{}.starter").starter(framework, today)
    return starter


def require_no_framework(framework: str | None) -> None:
    if framework:
        raise Unusable("Only a round has a framework. Leave out --framework.")


def files_of(starter: Starter, *, as_csv: bool) -> dict[str, bytes]:
    files = {}
    for name, content in starter.files.items():
        if isinstance(content, bytes):
            files[name] = content
        elif as_csv:
            files[f"{name}.csv"] = csv_bytes(*content)
        else:
            files[f"{name}.xlsx"] = xlsx_bytes({name: content})
    return files


def sheet(headings: str, *rows: tuple[object, ...]) -> Sheet:
    return Sheet(headings.split(), rows)


def published(folder: str, file: str) -> Sheet:
    """An example's monthly series, with any lines above it that name its source."""
    top, *rows = csv.reader((example(folder) / file).read_text("utf-8").splitlines())
    return Sheet(top, [(a, Decimal(b) if a[0].isdecimal() else b) for a, b in rows])
