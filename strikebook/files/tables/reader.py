"""The one reader of tables: CSV, TSV, xlsx and ods."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from strikebook.files.faults import Fault, UnusableInput, quoted
from strikebook.files.reading import Reading
from strikebook.files.tables.cells import Cell, fold, parse_text
from strikebook.files.tables.columns import Columns, is_blank
from strikebook.files.tables.delimited import read_delimited
from strikebook.files.tables.grids import MAX_TABLE_BYTES, Grid, Sheet
from strikebook.files.tables.records import headings_of, records_of
from strikebook.files.tables.table import Source, Table
from strikebook.files.text import decode, read_bytes

M = TypeVar("M", bound=BaseModel)

SUFFIXES = (".csv", ".tsv", ".xlsx", ".ods")

_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"


def find_table(folder: Path, stem: str) -> Path | None:
    """The folder's table of that name, in whichever format it was saved."""
    names = {f"{stem}{suffix}".casefold() for suffix in SUFFIXES}
    try:
        found = sorted(path for path in folder.iterdir() if path.name.casefold() in names)
    except OSError as error:
        message = f"the folder cannot be read: {error.strerror}"
        raise UnusableInput(Fault(str(folder), message)) from None
    if len(found) > 1:
        others = " and ".join(path.name for path in found[1:])
        message = f"the folder also has {others}; keep only the one that should be read"
        raise UnusableInput(Fault(found[0].name, message))
    return found[0] if found else None


def table_in(source: Source, model: type[BaseModel] | None = None) -> Table:
    """The sheet of a file that holds the model's table."""
    return _table(source, Columns(model).recognised if model else lambda rows: 0)


def read_grid(source: Source, reading: Reading | None = None) -> Grid:
    """Every cell, for a layout that is not one row of headings above rows of values."""
    table = table_in(source)
    with table.being_read(reading or Reading()):
        return table.sheet.rows


def read_table(
    source: Source,
    model: type[M],
    *,
    secret: Collection[str] = (),
    ignore_unknown: bool = False,
    reading: Reading | None = None,
) -> list[tuple[int, M]]:
    """Each row's number and model, or `UnusableInput` with all the faults.

    The columns are the model's fields, and a blank cell leaves a field to its default. If any
    column is `secret`, no message quotes any cell, because a price may be in the wrong column.
    `ignore_unknown` passes over the columns that the model does not have.
    """
    reading = reading or Reading()
    table = table_in(source, model)
    with table.being_read(reading):
        return records_of(
            table.sheet, table.file, model, reading, secret=secret, ignore_unknown=ignore_unknown
        )


def unknown_headings(source: Source, model: type[BaseModel]) -> list[str]:
    """Those that `ignore_unknown` would pass over."""
    columns = Columns(model)
    headings = _headings(source, columns)
    return [parse_text(cell) for cell in headings if cell is not None and not columns.named(cell)]


def missing_columns(source: Source, model: type[BaseModel]) -> set[str]:
    """The model's fields that have no heading."""
    columns = Columns(model)
    found = columns.positions(_headings(source, columns)).values()
    return model.model_fields.keys() - {each.name for each in found}


def _headings(source: Source, columns: Columns) -> list[Cell]:
    table = _table(source, columns.recognised)
    with table.being_read(Reading()):
        return headings_of(table.sheet, table.file, columns)


def _table(source: Source, recognised: Callable[[Grid], int]) -> Table:
    if isinstance(source, Table):
        return source
    return Table(source.name, _read_sheet(source, recognised))


def _read_sheet(path: Path, recognised: Callable[[Grid], int]) -> Sheet:
    """Goes by the contents, since exports are often given the wrong suffix."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith(_OLD_OR_LOCKED_WORKBOOK):
        message = "this workbook has a password or is in the old xls format; save it as plain xlsx"
        raise UnusableInput(Fault(path.name, message))
    if not data.startswith(_ZIP):
        return read_delimited(decode(data, path.name), path.name, recognised)
    from strikebook.files.tables.workbooks import read_workbook

    return _choose_sheet(path, read_workbook(data, path.name), recognised)


def _choose_sheet(path: Path, sheets: list[Sheet], recognised: Callable[[Grid], int]) -> Sheet:
    if faults := [sheet.fault for sheet in sheets if sheet.fault]:
        raise UnusableInput(*faults)
    filled = [each for each in sheets if not (each.hidden or all(map(is_blank, each.rows)))]
    if not filled:
        raise UnusableInput(Fault(path.name, "the workbook is empty"))
    scores = [recognised(sheet.rows) for sheet in filled]
    # A sheet of notes may mention a heading, but one with most of them is a rival table.
    likely = [each for each, score in zip(filled, scores, strict=True) if score * 2 > max(scores)]
    candidates = likely or filled
    named = [sheet for sheet in candidates if fold(sheet.name or "") == fold(path.stem)]
    if len(named or candidates) > 1:
        names = ", ".join(quoted(sheet.name or "") for sheet in candidates)
        advice = f"name the one to read {quoted(path.stem)}, or remove the others"
        raise UnusableInput(Fault(path.name, f"the table could be on any of {names}; {advice}"))
    return (named or candidates)[0]
