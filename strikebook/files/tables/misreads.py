"""Values that can be read, but which the file itself suggests were meant otherwise."""

from collections.abc import Mapping

from strikebook.files.faults import Fault
from strikebook.files.reading import Reading
from strikebook.files.tables.columns import Column
from strikebook.files.tables.grids import Sheet


def as_meant(
    sheet: Sheet, file: str, top: int, positions: Mapping[int, Column], reading: Reading
) -> Sheet:
    """The sheet as the user has settled it. `top` is the index of its row of headings."""
    if hidden := [row for row in sheet.suspects.hidden_rows if row > top + 1]:
        reading.notes.append(Fault(file, "this row is hidden, and was read", min(hidden)))
    return sheet
