"""What is learnt of a workbook before calamine loads it.

Calamine allocates the whole rectangle around a sheet's cells, so one far-away cell could exhaust
memory. It also gives a failed formula and the rest of a merged cell as blanks, which would
silently take their columns' defaults, and it does not say which numbers are percentages.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.tables.grids import (
    MAX_ROWS,
    MAX_TABLE_BYTES,
    Block,
    Place,
    Suspects,
    check_extent,
)
from strikebook.files.text import MEGABYTE

PERCENT_FORMATS = (9, 10)
"""The built-in 0% and 0.00%."""
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


@dataclass
class Layout:
    """What calamine does not tell about one sheet. Rows and columns count from 1."""

    rows: int = 0
    columns: int = 0
    fault: Fault | None = None
    failed: list[Place] = field(default_factory=list)
    percentages: list[Place] = field(default_factory=list)
    empty_results: list[Place] = field(default_factory=list)
    merged: list[Block] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)


class Survey:
    def __init__(self, file: str) -> None:
        self.file = file
        self.layouts: dict[str, Layout] = {}
        self.layout = Layout()
        self.row = self.column = self.cells = self.characters = 0
        self.calculated = True
        """Whether the program that saved the workbook works out formulas."""
        self.has_results = False
        self.loadable: bytes | None = None
        """What to load, if not the file itself."""

    @contextmanager
    def sheet(self, name: str) -> Iterator[None]:
        """A sheet that passes a limit keeps its fault, and counts for nothing against the rest."""
        self.layout = self.layouts[name] = Layout()
        self.row = self.column = 0
        before = self.cells, self.characters
        try:
            yield
        except UnusableInput as refusal:
            self.layout = self.layouts[name] = Layout(fault=replace(refusal.faults[0], sheet=name))
            self.cells, self.characters = before

    def occupy(self, row: int, column: int, characters: int = 0) -> None:
        layout = self.layout
        if row > layout.rows or column > layout.columns:
            self.cells -= layout.rows * layout.columns
            layout.rows, layout.columns = max(row, layout.rows), max(column, layout.columns)
            self.cells += layout.rows * layout.columns
            check_extent(self.file, layout.rows, layout.columns, self.cells)
        # A workbook stores repeated text once, so its unpacked size does not bound this.
        self.characters += characters
        if self.characters > MAX_TABLE_BYTES:
            message = f"the cells hold more text than the limit of {MAX_TABLE_BYTES // MEGABYTE} MB"
            raise UnusableInput(Fault(self.file, message))

    def merge(self, block: Block) -> None:
        if block.bottom > block.top or block.right > block.left:
            self.cells += max(min(block.bottom, MAX_ROWS) - block.top, 0)
            check_extent(self.file, 0, 0, self.cells)
            self.layout.merged.append(block)

    def hide(self, first: int, last: int) -> None:
        self.layout.hidden_rows.update(range(first, min(last, MAX_ROWS) + 1))

    def result(self, places: Iterable[Place], *, empty: bool) -> None:
        """A formula's saved result, which is `empty` if it is 0 or no text."""
        if empty:
            self.layout.empty_results += places
        else:
            self.has_results = True

    def suspects(self, layout: Layout) -> Suspects:
        return Suspects(
            uncalculated=frozenset(() if self.calculated else layout.empty_results),
            some_calculated=self.has_results,
            merged=tuple(layout.merged),
            hidden_rows=frozenset(layout.hidden_rows),
        )


def shows_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)
