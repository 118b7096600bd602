"""Finding a sheet's headings, and reading the rows beneath them."""

from collections.abc import Collection, Iterator
from typing import TypeVar

from pydantic import BaseModel

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.reading import Reading
from strikebook.files.tables.cells import Cell, DecimalMark, marks_used
from strikebook.files.tables.columns import Column, Columns, heading_faults, is_blank
from strikebook.files.tables.grids import Grid, Sheet
from strikebook.files.tables.misreads import as_meant
from strikebook.files.tables.rows import RowReader

M = TypeVar("M", bound=BaseModel)

MAX_FAULTS = 1_000


def records_of(
    sheet: Sheet,
    file: str,
    model: type[M],
    reading: Reading,
    *,
    secret: Collection[str] = (),
    ignore_unknown: bool = False,
) -> list[tuple[int, M]]:
    """Each row's number and model. The caller adds the sheet's name to what is found."""
    columns = Columns(model)
    top = _heading_row(file, sheet, columns)
    headings, sealed = sheet.rows[top], bool(secret)
    positions = columns.positions(headings)
    sheet = as_meant(sheet, file, top, positions, reading)
    mark = _decimal_mark(sheet, top, positions)
    reader = RowReader(
        file, model, headings, positions, sheet.delimiter, mark, sealed, ignore_unknown
    )
    faults = list(
        heading_faults(columns, headings, file, top + 1, sealed=sealed, lenient=ignore_unknown)
    )
    records, row_faults = _read_rows(reader, sheet.rows, top, headings_sound=not faults)
    if faults := [*_rows_above(reader, sheet.rows[:top]), *faults, *row_faults]:
        raise UnusableInput(*faults)
    return records


def headings_of(sheet: Sheet, file: str, columns: Columns) -> list[Cell]:
    return sheet.rows[_heading_row(file, sheet, columns)]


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
