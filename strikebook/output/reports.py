"""Write any command's results as CSV, as a workbook or as a page with charts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from domain.refusals import Unusable
from domain.schemes import SCHEMES
from strikebook.output.disk import write_atomically
from strikebook.output.labels import heading
from strikebook.output.spreadsheets import csv_bytes, xlsx_bytes

if TYPE_CHECKING:
    from strikebook.output.charts import Chart

_INPUTS = {table for scheme in SCHEMES.values() for table in scheme.tables}


class Sheet(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]

    def numeric(self, column: int) -> bool:
        return any(type(row[column]) in (Decimal, int) for row in self.rows)


@dataclass(frozen=True, repr=False)
class Report:
    kind: str
    title: str
    sheets: Mapping[str, Sheet]
    """A CSV file holds only the first."""
    charts: Callable[[], Iterable["Chart"]]
    """Drawn only for a page."""
    facts: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    workings: Mapping[str, Sheet] = field(default_factory=dict)
    """Further sheets, which are too wide for a page."""
    rehearsal: bool = False
    warnings: Sequence[str] = ()
    """Unlike the notes, these reach a CSV file too."""


def sheet_of(kind: type[Any], rows: Iterable[object]) -> Sheet:
    """Rows of one dataclass, under the names that they have in JSON."""
    names = [each.name for each in fields(kind)]
    return Sheet(names, [[getattr(row, name) for name in names] for row in rows])


def check_output(path: Path | None, folder: Path | None = None) -> None:
    """To be called before any work. `folder` holds the input, which must survive."""
    if path is None:
        return
    if path.suffix.casefold() not in _FORMATS:
        raise Unusable(f"The output, {path}, must end in .html, .csv or .xlsx.")
    if path.is_dir():
        raise Unusable(f"The output, {path}, is a folder. Give the name of a file.")
    target = path.resolve()
    if folder and target.parent == folder.resolve() and target.stem.casefold() in _INPUTS:
        raise Unusable(f"{path} would be taken for the folder's {target.stem}. Give another name.")


def write_report(path: Path, report: Report) -> None:
    check_output(path)
    write_atomically(path, _FORMATS[path.suffix.casefold()](report))


def _marked(report: Report, sheet: Sheet) -> Sheet:
    """Every row says so, since rows are copied away from their file."""
    if not report.rehearsal:
        return sheet
    return Sheet([*sheet.headings, "rehearsal"], [[*row, True] for row in sheet.rows])


def _csv(report: Report) -> bytes:
    headings, rows = _marked(report, next(iter(report.sheets.values())))
    if not report.warnings:
        return csv_bytes(headings, rows)
    told = " | ".join(report.warnings)
    rows = [[*row, None if index else told] for index, row in enumerate(rows)]
    return csv_bytes([*headings, "warnings"], rows)


def _workbook(report: Report) -> bytes:
    sheets = {title: _marked(report, sheet) for title, sheet in report.sheets.items()}
    title = f"{report.title}{' (REHEARSAL)' if report.rehearsal else ''}"
    lines = [title, *(f"{name}: {fact}" for name, fact in report.facts.items()), *report.notes]
    lines += [f"Warning: {each}" for each in report.warnings]
    notes = Sheet(["Notes"], [[line] for line in lines])
    return xlsx_bytes({**sheets, **report.workings, "Notes": notes})


def _page(report: Report) -> bytes:
    from strikebook.output.html import render  # slow to import

    return render("report.html", report=report, rehearsal=report.rehearsal, label=_label).encode()


def _label(name: str) -> str:
    """A field's name in words. A heading that is in words already is kept."""
    return heading(name) if name.islower() else name


_FORMATS = {".csv": _csv, ".xlsx": _workbook, ".html": _page}
