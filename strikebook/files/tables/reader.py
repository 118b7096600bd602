"""The one reader of tables: text files and workbooks."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from strikebook.files.reading import Reading
from strikebook.files.tables.cells import Cell, parse_text
from strikebook.files.tables.columns import Columns
from strikebook.files.tables.grids import Grid
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.records import headings_of, records_of
from strikebook.files.tables.sheets import table_of_file
from strikebook.files.tables.table import Source, Table

M = TypeVar("M", bound=BaseModel)
_IN_PRICES_OF = re.compile(r"\b((?:19|20)\d\d) (?:prices|money)\b", re.IGNORECASE)


def table_in(source: Source, kind: Kind, reading: Reading | None = None) -> Table:
    """The sheet of a file that holds that table."""
    if isinstance(source, Table):
        return source
    return table_of_file(source, kind, reading or Reading())


def read_grid(source: Source, reading: Reading | None = None) -> Grid:
    """Every cell, for a layout that is not one row of headings above rows of values."""
    table = _table(source, None, reading)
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
    table = _table(source, model, reading)
    with table.being_read(reading):
        records = records_of(
            table.sheet, table.file, model, reading, secret=secret, ignore_unknown=ignore_unknown
        )
    reading.read[table.place] = len(records)
    return records


def unknown_headings(table: Table, model: type[BaseModel]) -> list[str]:
    """Those that `ignore_unknown` would pass over."""
    columns = Columns(model)
    headings = _headings(table, columns)
    return [parse_text(cell) for cell in headings if cell is not None and not columns.named(cell)]


def missing_columns(table: Table, model: type[BaseModel]) -> set[str]:
    """The model's fields that have no heading."""
    columns = Columns(model)
    found = columns.positions(_headings(table, columns)).values()
    return model.model_fields.keys() - {each.name for each in found}


def price_base_of(table: Table, model: type[BaseModel]) -> str | None:
    """The year in whose prices a heading, or else a title, says that the figures are."""
    columns, rows = Columns(model), table.sheet.rows
    top = columns.heading_row(rows) or 0
    stated = [each.price_base for each in columns.positions(rows[top]).values()]
    titles = (cell for row in rows[:top] for cell in row if isinstance(cell, str))
    stated += [found[1] for title in titles if (found := _IN_PRICES_OF.search(title))]
    return next(filter(None, stated), None)


def _headings(table: Table, columns: Columns) -> list[Cell]:
    with table.being_read(Reading()):
        return headings_of(table.sheet, table.file, columns)


def _table(source: Source, model: type[BaseModel] | None, reading: Reading | None) -> Table:
    return (
        table_in(source, Kind(source.stem, model), reading) if isinstance(source, Path) else source
    )
