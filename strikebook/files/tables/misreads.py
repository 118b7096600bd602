"""Values that can be read, but which the file itself suggests were meant otherwise.

No message here quotes a cell, which may be a sealed bid.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.reading import Reading, settle
from strikebook.files.tables.cells import (
    Cell,
    CellError,
    decimal_mark,
    parse_decimal,
    parse_text,
)
from strikebook.files.tables.columns import Column, is_blank, letters
from strikebook.files.tables.date_order import ordered_dates
from strikebook.files.tables.grids import Block, Place, Sheet

_LEAST_LIKELY_CAP_PERCENT = 10
"""Penalty caps are about 100% and 200%, so their fractions can be more than 1."""


def as_meant(
    sheet: Sheet, file: str, top: int, positions: Mapping[int, Column], reading: Reading
) -> Sheet:
    """The sheet as the user has settled it. `top` is the index of its row of headings."""
    body = _Body(sheet, file, top, positions, reading)
    body.check_formulas()
    body.note_hidden_rows()
    body.change(dict(body.merged()))
    body.change(ordered_dates(body.sheet.rows, file, top, positions, reading))
    body.change(dict(body.percentages()))
    return body.sheet


@dataclass
class _Body:
    """The cells that are read: those beneath the headings, in the columns that are known."""

    sheet: Sheet
    file: str
    top: int
    positions: Mapping[int, Column]
    reading: Reading

    def change(self, changes: Mapping[Place, Cell]) -> None:
        if changes:
            rows = [list(row) for row in self.sheet.rows]
            for (number, column), cell in changes.items():
                rows[number - 1][column - 1] = cell
            self.sheet = replace(self.sheet, rows=rows)

    def check_formulas(self) -> None:
        suspects = self.sheet.suspects
        places = sorted(
            (number, column)
            for number, column in suspects.uncalculated
            if self._has_row(number) and column - 1 in self.positions
        )
        if not places or self.reading.settled.formulas:
            return
        number, column = places[0]
        others = f" (and {len(places) - 1:,} more)" if len(places) > 1 else ""
        message = (
            f"the formula in {letters(column - 1)}{number}{others} was saved as 0 or blank, and "
            "seems never to have been calculated; open the workbook in a spreadsheet, recalculate "
            f"it and save it, or {settle('formulas', 'as-saved')}"
        )
        if not suspects.some_calculated:
            raise UnusableInput(self._fault(places[0], message))
        self.reading.doubts.append(self._fault(places[0], message))

    def note_hidden_rows(self) -> None:
        rows = filter(self._has_row, self.sheet.suspects.hidden_rows)
        if hidden := [number for number in rows if not is_blank(self.sheet.rows[number - 1])]:
            which = f"and {len(hidden) - 1:,} more are" if len(hidden) > 1 else "is"
            message = f"this row {which} hidden or filtered out; such rows are read like any other"
            self.reading.notes.append(Fault(self.file, message, min(hidden)))

    def merged(self) -> Iterator[tuple[Place, Cell]]:
        for block in self.sheet.suspects.merged:
            if not self._has_row(block.top):
                continue
            first = self.sheet.rows[block.top - 1]
            value = first[block.left - 1] if block.left <= len(first) else None
            # A caption or a footnote is alone in its row, and is no value of any column.
            if value is None or (block.right > block.left and first.count(None) == len(first) - 1):
                continue
            if covered := self._covered(block):
                self._check_merged(block, covered)
                yield from ((place, value) for place in covered)

    def percentages(self) -> Iterator[tuple[Place, Cell]]:
        settled = self.reading.settled.percentages
        for at, column in self.positions.items():
            if settled == "as-written" or not column.name.endswith("_percent"):
                continue
            if not (small := dict(self._small_percentages(at, column))):
                continue
            if settled:
                message = "the fractions in this column were multiplied by 100"
                self.reading.notes.append(self._fault(min(small), message))
                yield from ((place, number * 100) for place, number in small.items())
            else:
                message = (
                    "this column is in per cent, but the figure is small enough to be a fraction, "
                    "as 2 is for 200%; write it with a % sign, or "
                    + settle("percentages", "fractions", "as-written")
                )
                self.reading.doubts.append(self._fault(min(small), message))

    def _small_percentages(self, at: int, column: Column) -> Iterator[tuple[Place, Decimal]]:
        most = _LEAST_LIKELY_CAP_PERCENT if column.name.endswith("cap_percent") else 1
        rows = enumerate(self.sheet.rows[self.top + 1 :], start=self.top + 2)
        cells = {number: row[at] for number, row in rows if at < len(row) and row[at] is not None}
        mark = decimal_mark(self.sheet.delimiter, cells.values())
        for number, cell in cells.items():
            with suppress(CellError):
                if (
                    "%" not in parse_text(cell)
                    and 0 < (figure := parse_decimal(cell, mark)) <= most
                ):
                    yield (number, at + 1), figure

    def _covered(self, block: Block) -> list[Place]:
        """A row with nothing of its own only makes the row above it taller."""
        rows = self.sheet.rows
        return [
            (number, at + 1)
            for number in range(block.top, min(block.bottom, len(rows)) + 1)
            if not is_blank(rows[number - 1])
            for at in self.positions
            if block.left <= at + 1 <= block.right and (number, at + 1) != (block.top, block.left)
        ]

    def _check_merged(self, block: Block, covered: list[Place]) -> None:
        if self.reading.settled.merged_cells:
            return
        span = f"{letters(block.left - 1)}{block.top}:{letters(block.right - 1)}{block.bottom}"
        advice = f"unmerge them and fill in each, or {settle('merged_cells', 'repeat')}"
        if beside := [place for place in covered if place[1] != block.left]:
            message = f"the cells {span} are merged, so this column has no value of its own"
            raise UnusableInput(self._fault(beside[0], f"{message}; {advice}"))
        column = self.positions[block.left - 1]
        if column.kind is Decimal and not column.name.endswith("_percent"):
            message = f"the cells {span} are merged, and each row was given the whole figure"
            self.reading.doubts.append(self._fault((block.top, block.left), f"{message}; {advice}"))

    def _has_row(self, number: int) -> bool:
        return self.top + 1 < number <= len(self.sheet.rows)

    def _fault(self, place: Place, message: str) -> Fault:
        return Fault(self.file, message, place[0], self.positions[place[1] - 1].name)
