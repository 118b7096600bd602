"""A table's cells before any meaning is given to them, and the limits on their number."""

from dataclasses import dataclass, field

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.tables.cells import Cell
from strikebook.files.text import MEGABYTE

MAX_TABLE_BYTES = 50 * MEGABYTE
MAX_ROWS = 250_000
MAX_COLUMNS = 500
MAX_CELLS = 5_000_000

Grid = list[list[Cell]]
"""Empty rows are kept, so that the row a user sees as 1 is at index 0."""


Place = tuple[int, int]
"""A row and a column, counted from 1."""


@dataclass(frozen=True)
class Block:
    """Merged cells. Rows and columns count from 1."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Suspects:
    """What a sheet's values do not show, which matters only in the columns that are read."""

    uncalculated: frozenset[Place] = frozenset()
    """Formulas whose saved result may be a placeholder."""
    some_calculated: bool = False
    """Whether any other formula in the workbook has a real result."""
    merged: tuple[Block, ...] = ()
    hidden_rows: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Sheet:
    """A worksheet, which has a name, or a text file, which has a delimiter."""

    rows: Grid
    name: str | None = None
    delimiter: str | None = None
    hidden: bool = False
    fault: Fault | None = None
    """Why the sheet is not loaded, for whoever wants its table to raise."""
    suspects: Suspects = field(default_factory=Suspects)


def check_extent(file: str, rows: int, columns: int, cells: int) -> None:
    """Refuses a table that has outgrown a limit."""
    if rows > MAX_ROWS:
        limit = f"{MAX_ROWS:,} rows"
    elif columns > MAX_COLUMNS:
        limit = f"{MAX_COLUMNS:,} columns"
    elif cells > MAX_CELLS:
        limit = f"{MAX_CELLS:,} cells"
    else:
        return
    advice = "delete any stray cells far below or to the right of the table"
    raise UnusableInput(Fault(file, f"the file goes beyond the limit of {limit}; {advice}"))
