"""The one reader of tables: CSV, TSV, xlsx and ods."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from strikebook.files.faults import Fault, UnusableInput, quoted
from strikebook.files.reading import Reading
from strikebook.files.tables.cells import Cell, DecimalMark, fold, marks_used, parse_text
from strikebook.files.tables.columns import Column, Columns, heading_faults, is_blank
from strikebook.files.tables.delimited import read_delimited
from strikebook.files.tables.grids import MAX_TABLE_BYTES, Grid, Sheet
from strikebook.files.tables.rows import RowReader
from strikebook.files.text import decode, read_bytes

M = TypeVar("M", bound=BaseModel)

SUFFIXES = (".csv", ".tsv", ".xlsx", ".ods")
MAX_FAULTS = 1_000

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


def read_grid(path: Path) -> Grid:
    """Every cell, for a layout that is not one row of headings above rows of values."""
    return _read_sheet(path, lambda rows: 0).rows


def read_table(
    path: Path,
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
    columns = Columns(model)
    sheet = _read_sheet(path, columns.recognised)
    top = _heading_row(path.name, sheet, columns)
    headings, sealed = sheet.rows[top], bool(secret)
    positions = columns.positions(headings)
    mark = _decimal_mark(sheet, top, positions)
    reader = RowReader(
        path.name, model, headings, positions, sheet.delimiter, mark, sealed, ignore_unknown
    )
    faults = list(
        heading_faults(columns, headings, path.name, top + 1, sealed=sealed, lenient=ignore_unknown)
    )
    records, row_faults = _read_rows(reader, sheet.rows, top, headings_sound=not faults)
    if faults := [*_rows_above(reader, sheet.rows[:top]), *faults, *row_faults]:
        raise UnusableInput(*faults)
    return records


def unknown_headings(path: Path, model: type[BaseModel]) -> list[str]:
    """Those that `ignore_unknown` would pass over."""
    columns = Columns(model)
    headings = _headings(path, columns)
    return [parse_text(cell) for cell in headings if cell is not None and not columns.named(cell)]


def missing_columns(path: Path, model: type[BaseModel]) -> set[str]:
    """The model's fields that have no heading."""
    columns = Columns(model)
    found = columns.positions(_headings(path, columns)).values()
    return model.model_fields.keys() - {each.name for each in found}


def _headings(path: Path, columns: Columns) -> list[Cell]:
    sheet = _read_sheet(path, columns.recognised)
    return sheet.rows[_heading_row(path.name, sheet, columns)]


def _rows_above(reader: RowReader[M], rows: Grid) -> Iterator[Fault]:
    """Sorting a sheet can move rows above the headings, where they would pass for titles."""
    for number, row in enumerate(rows, start=1):
        if len(row) - row.count(None) > 1 and not isinstance(reader.read(number, row), list):
            message = "this row is above the headings; move it below them, or delete it"
            yield Fault(reader.file, message, number)


def _read_rows(
    reader: RowReader[M], rows: Grid, top: int, *, headings_sound: bool
) -> tuple[list[tuple[int, M]], list[Fault]]:
    # A misspelt heading is reported once, and not again as a blank in every row.
    absent = {None, *reader.model.model_fields} - {each.name for each in reader.positions.values()}
    records: list[tuple[int, M]] = []
    faults: list[Fault] = []
    for number, row in enumerate(rows[top + 1 :], start=top + 2):
        if is_blank(row):
            continue
        if len(faults) >= MAX_FAULTS:
            message = f"checking stopped here, after {len(faults):,} faults"
            return [], [*faults, Fault(reader.file, message, number)]
        result = reader.read(number, row)
        if isinstance(result, list):
            faults += [fault for fault in result if headings_sound or fault.column not in absent]
        else:
            records.append((number, result))
    return records, faults


def _heading_row(file: str, sheet: Sheet, columns: Columns) -> int:
    top = columns.heading_row(sheet.rows)
    if top is None:
        needed = [column for column in columns.all if column.required] or columns.all
        names = ", ".join(column.name for column in needed)
        raise UnusableInput(Fault(file, f"no headings were found; start with a row of: {names}"))
    return top


def _decimal_mark(sheet: Sheet, top: int, positions: dict[int, Column]) -> DecimalMark:
    """The mark that the table's own numbers show, where its format allows either."""
    if sheet.delimiter in (None, ","):
        return "."
    numeric = [at for at, column in positions.items() if column.numeric]
    used = marks_used({row[at] for row in sheet.rows[top + 1 :] for at in numeric if at < len(row)})
    if len(used) == 1:
        return used.pop()
    # Spreadsheets write semicolons in just those countries that use a decimal comma.
    return None if used or sheet.delimiter == ";" else "."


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
    filled = [sheet for sheet in sheets if not all(map(is_blank, sheet.rows))]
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
