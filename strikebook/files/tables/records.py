"""Finding a sheet's headings, and reading the rows beneath them."""

from collections.abc import Collection
from typing import TypeVar

from pydantic import BaseModel

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.reading import Reading
from strikebook.files.tables.captions import doubted_units
from strikebook.files.tables.cells import Cell, DecimalMark, decimal_mark
from strikebook.files.tables.columns import Column, Columns, filled, is_blank
from strikebook.files.tables.grids import Grid, Sheet
from strikebook.files.tables.headings import Headings
from strikebook.files.tables.misreads import as_meant
from strikebook.files.tables.rows import RowReader
from strikebook.files.tables.stray_rows import Strays, faults_above, second_headings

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
    sealed = bool(secret)
    headings = Headings(file, columns, sheet.rows, top, reading, sealed, ignore_unknown)
    positions = headings.positions
    sheet = as_meant(sheet, file, top, positions, reading)
    mark = _decimal_mark(sheet, top, positions)
    reader = RowReader(
        file, model, headings.cells, positions, sheet.delimiter, mark, sealed, ignore_unknown
    )
    faults = headings.check()
    reading.doubts += doubted_units(sheet.rows, file, top, positions)
    records, row_faults = _read_rows(reader, headings, sheet.rows, headings_sound=not faults)
    if faults := [*faults_above(reader, columns, sheet.rows[:top]), *faults, *row_faults]:
        raise UnusableInput(*faults)
    return records


def headings_of(sheet: Sheet, file: str, columns: Columns) -> list[Cell]:
    return sheet.rows[_heading_row(file, sheet, columns)]


def _read_rows(
    reader: RowReader[M], headings: Headings, rows: Grid, *, headings_sound: bool
) -> tuple[list[tuple[int, M]], list[Fault]]:
    # A misspelt heading is reported once, and not again as a fault in every row.
    sound = {each.name for each in reader.positions.values() if not each.objection}
    absent = {None, *reader.model.model_fields} - sound
    records: list[tuple[int, M]] = []
    faults: list[Fault] = []
    strays, top = Strays(reader, headings.reading, records), headings.top
    for number, row in enumerate(rows[top + 1 :], start=top + 2):
        if is_blank(row):
            continue
        if len(faults) >= MAX_FAULTS:
            message = f"checking stopped here, after {len(faults):,} faults"
            return [], [*faults, Fault(reader.file, message, number)]
        result = reader.read(number, row)
        if not isinstance(result, list):
            if not strays.is_total(number, row):
                records.append((number, result))
        elif len(filled(row)) > 1 and headings.columns.may_head(row):
            # A lone cell just above is the second table's title.
            titles = {at + 1 for at in range(top, number) if len(filled(rows[at])) == 1}
            kept = [fault for fault in faults if fault.row not in titles & {number - 1, number - 2}]
            return [], [*kept, second_headings(reader.file, top + 1, number)]
        else:
            found = strays.faults_in(
                number, row, result, others_sound=not faults and headings_sound
            )
            faults += [fault for fault in found if headings_sound or fault.column not in absent]
    return records, faults


def _heading_row(file: str, sheet: Sheet, columns: Columns) -> int:
    top = columns.heading_row(sheet.rows)
    if top is None:
        needed = [column for column in columns.all if column.required] or columns.all
        names = ", ".join(column.name for column in needed)
        raise UnusableInput(Fault(file, f"no headings were found; start with a row of: {names}"))
    return top


def _decimal_mark(sheet: Sheet, top: int, positions: dict[int, Column]) -> DecimalMark:
    numeric = [at for at, column in positions.items() if column.numeric]
    return decimal_mark(
        sheet.delimiter,
        (row[at] for row in sheet.rows[top + 1 :] for at in numeric if at < len(row)),
    )
