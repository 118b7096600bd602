"""A sheet that has been chosen, and the place that messages about it give."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.reading import Reading
from strikebook.files.tables.columns import is_blank
from strikebook.files.tables.grids import Sheet


@dataclass(frozen=True, repr=False)
class Table:
    file: str
    sheet: Sheet

    @property
    def place(self) -> str:
        """As `pass_over` names it."""
        return self.file if self.sheet.name is None else f"{self.file}:{self.sheet.name}"

    @property
    def is_empty(self) -> bool:
        return not self.sheet.fault and all(map(is_blank, self.sheet.rows))

    def is_at(self, place: str) -> bool:
        return place.casefold() in (self.file.casefold(), self.place.casefold())

    def fault(self, message: str, row: int | None = None, column: str | None = None) -> Fault:
        return Fault(self.file, message, row, column, self.sheet.name)

    @contextmanager
    def being_read(self, reading: Reading) -> Iterator[None]:
        """Names the sheet in each fault, note and doubt that turns up meanwhile."""
        marks = [(found, len(found)) for found in (reading.notes, reading.doubts)]
        try:
            if self.sheet.fault:
                raise UnusableInput(self.sheet.fault)
            if self.sheet.hidden:
                reading.notes.append(self.fault("this sheet is read, though it is hidden"))
            yield
        except UnusableInput as error:
            error.args = error.faults = tuple(map(self._placed, error.faults))
            raise
        finally:
            for found, start in marks:
                found[start:] = map(self._placed, found[start:])

    def _placed(self, fault: Fault) -> Fault:
        ours = fault.file == self.file and fault.sheet is None
        return replace(fault, sheet=self.sheet.name) if ours else fault


Source = Path | Table
