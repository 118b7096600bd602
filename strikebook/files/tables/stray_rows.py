"""Rows that are no record: titles, totals, footnotes and the headings of another table."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from strikebook.files.faults import Fault
from strikebook.files.reading import Reading
from strikebook.files.tables.cells import Cell, CellError, parse_text
from strikebook.files.tables.columns import Columns, filled, has_figures, is_number
from strikebook.files.tables.grids import Grid
from strikebook.files.tables.rows import RowReader
from strikebook.files.tables.units import unit_named, words

_TOTAL = re.compile(
    r"((grand|overall|sub)[- ]?)?(totals?|sum)( capacity)?( \(\w{1,3}\))? ?:?", re.IGNORECASE
)
_FOOTNOTE = re.compile(r"(sources?|(foot)?notes?( \d)?|n\.?b\.?) ?:", re.IGNORECASE)
_MARKED = re.compile(r"([*†‡]+|\(\d\)|\[\d\]) ?\S+ \S+ \S|[*†‡]+ \S+ \S")


def second_headings(file: str, first: int, second: int) -> Fault:
    message = (
        f"this is a second row of headings, after row {first}; make one table under one row of "
        "headings, or give each table a sheet or file of its own"
    )
    return Fault(file, message, second)


def faults_above(reader: RowReader[Any], columns: Columns, rows: Grid) -> Iterator[Fault]:
    """Sorting or stacking can leave rows above the headings, where they would pass for titles."""
    # A label and its value, as in "Version:, 2", belong to a title.
    numbered = [
        len(cells := filled(row)) > 1
        and any(map(is_number, cells))
        and not parse_text(cells[0]).endswith(":")
        for row in rows
    ] + [False]
    for at, row in enumerate(rows):
        width = len(filled(row))
        if columns.may_head(row) and width > 1 and (columns.score(row) > 1 or numbered[at + 1]):
            yield second_headings(reader.file, at + 1, len(rows) + 1)
            return
        in_a_table = numbered[at] and (width > 3 or numbered[at - 1] or numbered[at + 1])
        if in_a_table or (width > 1 and _fits(reader, row)):
            message = "this row is above the headings; move it below them, or delete it"
            yield Fault(reader.file, message, at + 1)


def _fits(reader: RowReader[Any], row: list[Cell]) -> bool:
    """Whether the row is a record, or has a figure or date just where a record would."""
    if not isinstance(reader.read(0, row), list):
        return True
    if parse_text(filled(row)[0]).endswith(":"):
        return False
    for column, cell in reader.filled(row):
        if column.numeric or column.dated:
            with suppress(CellError):
                column.convert(cell, reader.mark)
                return True
    return False


@dataclass(repr=False)
class Strays:
    """Tells totals and footnotes from records. `records` grows as the table is read."""

    reader: RowReader[Any]
    reading: Reading
    records: Sequence[tuple[int, BaseModel]]
    _since_total: int = 0

    def is_total(self, number: int, row: list[Cell]) -> bool:
        """For a row that would pass as a record, as a supplier called Total would."""
        if not _is_labelled_total(row):
            return False
        if any(self._sums(row, least=1)):
            self._pass_over_total(number)
            return True
        message = (
            "this row is labelled as a total but is not the sum of the rows above, so it is read "
            "like any other; delete it, or give it a fuller name"
        )
        self.reading.doubts.append(Fault(self.reader.file, message, number))
        return False

    def faults_in(
        self, number: int, row: list[Cell], faults: list[Fault], *, others_sound: bool
    ) -> list[Fault]:
        """What to report of a row that is no record, given the faults in its cells."""
        file, cells = self.reader.file, filled(row)
        if _is_footnote(cells):
            self.reading.notes.append(Fault(file, "this row is passed over as a footnote", number))
            return []
        if _is_labelled_total(row):
            if not others_sound:
                return []  # The sum cannot be checked, and the table is refused already.
            if any(self._sums(row, least=1)):
                self._pass_over_total(number)
                return []
            message = (
                "this looks like a row of totals, but is not the sum of the rows above; "
                "check that none is missing, then delete it"
            )
            return [Fault(file, message, number)]
        if all(map(is_number, cells)):
            sums = self._sums(row, least=2)
            if len(sums) == len(cells) and all(sums):
                self._pass_over_total(number)
                return []
        under_figures = (cell for column, cell in self.reader.filled(row) if column.unit)
        if not has_figures(cells) and any(unit_named(words(str(each))) for each in under_figures):
            message = 'this is a row of units; put each in its heading, as in "Capacity (MW)"'
            return [Fault(file, message, number)]
        text = parse_text(cells[0])
        if (len(cells) == 1 and text.count(" ") > 1) or (
            text.casefold().startswith("total") and all(map(is_number, cells[1:]))
        ):
            message = "if this row is a title, a footnote or a total, delete it; if not, fill it in"
            return [Fault(file, message, number), *faults]
        return faults

    def _pass_over_total(self, number: int) -> None:
        self._since_total = len(self.records)
        message = "this row is passed over as the total of those above"
        self.reading.notes.append(Fault(self.reader.file, message, number))

    def _sums(self, row: list[Cell], *, least: int) -> list[bool]:
        """Whether each figure is the sum of its column, in all or since the last total."""
        runs = [
            run for run in (self.records, self.records[self._since_total :]) if len(run) >= least
        ]
        agree = []
        for column, cell in self.reader.filled(row):
            if column.numeric:
                totals = {sum(getattr(each, column.name) or 0 for _, each in run) for run in runs}
                with suppress(CellError):
                    agree.append(column.convert(cell, self.reader.mark) in totals - {0})
        return agree


def _is_footnote(cells: list[Cell]) -> bool:
    text = parse_text(cells[0])
    if len(cells) == 1:
        return bool(_FOOTNOTE.match(text) or _MARKED.match(text))
    # An unquoted comma parts a footnote into cells.
    return bool(_FOOTNOTE.match(text)) and not has_figures(cells)


def _is_labelled_total(row: list[Cell]) -> bool:
    """The word alone, with nothing but figures after it. "Total Energies" is a name."""
    first = next(cell for cell in row if cell is not None)
    if not (isinstance(first, str) and _TOTAL.fullmatch(first)):
        return False
    return all(map(is_number, filled(row)[1:]))
