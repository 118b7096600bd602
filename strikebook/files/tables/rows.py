"""Turning the rows beneath a table's headings into validated models."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Generic, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from strikebook.files.faults import Fault, quoted
from strikebook.files.tables.cells import Cell, CellError, DecimalMark, parse_decimal, parse_text
from strikebook.files.tables.columns import Column, letters
from strikebook.files.tables.headings import is_commentary
from strikebook.files.validation_messages import requirement, validator_message, withhold

M = TypeVar("M", bound=BaseModel)

_FORMULA_ERROR = re.compile(r"#(N/A|[A-Z/0]{3,}[!?])|#{3,}|Err:\d{3}")
_SPLIT_NUMBER = re.compile(r"[-£]*[\d.]+,\d[\d.]*%?")
_SPLIT_ADVICE = "if a value contains a comma, put it in quotation marks"


@dataclass(frozen=True)
class RowReader(Generic[M]):
    """Reads one table's rows. In a `sealed` table, no message quotes any cell."""

    file: str
    model: type[M]
    headings: list[Cell]
    positions: dict[int, Column]
    delimiter: str | None
    mark: DecimalMark
    sealed: bool
    lenient: bool

    def read(self, number: int, row: list[Cell]) -> M | list[Fault]:
        """The row's model or its faults. Nothing is raised, so no value can be chained."""
        if misplaced := self._misplaced(number, row):
            return [misplaced]
        values, faults = self._convert(number, row)
        try:
            record = self.model.model_validate(values, by_alias=False, by_name=True)
        except ValidationError as error:
            unreadable = {fault.column for fault in faults}
            found = [self._fault(number, row, each) for each in error.errors()]
            # A check of the whole row says nothing useful while some of its cells are left out.
            faults += [
                fault
                for fault in found
                if not unreadable or (fault.column and fault.column not in unreadable)
            ]
            order = {column.name: at for at, column in self.positions.items()}
            return sorted(faults, key=lambda fault: order.get(fault.column or "", len(row)))
        return faults or record

    @cached_property
    def _before_notes(self) -> list[int]:
        """The columns of figures whose thousands could slide unseen into a column of notes."""
        notes = {at for at, cell in enumerate(self.headings) if is_commentary(cell)}
        return [at for at, column in self.positions.items() if column.numeric and at + 1 in notes]

    def _misplaced(self, number: int, row: list[Cell]) -> Fault | None:
        width = len(self.headings)
        commas = self.delimiter == ","
        if len(row) > width and commas and _has_split_number(row):
            message = f"the row has {len(row)} cells for {width} headings; {_SPLIT_ADVICE}"
            return Fault(self.file, message, number)
        for at in self._before_notes if commas else ():
            if _has_split_number(row[at : at + 2]):
                message = f"a number seems to run on into the next column; {_SPLIT_ADVICE}"
                return Fault(self.file, message, number, self.positions[at].name)
        for at, cell in enumerate(row):
            if cell is not None and (at >= width or not (self.lenient or self.headings[at])):
                advice = _SPLIT_ADVICE if commas and at >= width else "add one, or clear the cell"
                message = f"this cell has no heading above it; {advice}"
                return Fault(self.file, message, number, letters(at))
        return None

    def _convert(self, number: int, row: list[Cell]) -> tuple[dict[str, object], list[Fault]]:
        values: dict[str, object] = {}
        faults = []
        for column, cell in self.filled(row):
            try:
                _refuse_formula_error(cell)
                values[column.name] = column.convert(cell, self.mark)
            except CellError as error:
                faults.append(
                    Fault(self.file, f"{self._subject(cell)} {error}", number, column.name)
                )
        return values, faults

    def filled(self, row: list[Cell]) -> Iterator[tuple[Column, Cell]]:
        for at, column in self.positions.items():
            if at < len(row) and row[at] is not None:
                yield column, row[at]

    def _fault(self, number: int, row: list[Cell], error: ErrorDetails) -> Fault:
        name = str(error["loc"][0]) if error["loc"] else None
        if error["type"] == "missing":
            return Fault(self.file, "this cell is blank; it needs a value", number, name)
        message = validator_message(error)
        if message is None:
            cell = next((cell for column, cell in self.filled(row) if column.name == name), None)
            message = f"{self._subject(cell)} {requirement(error, suggest=not self.sealed)}"
            for column in self.positions.values():
                if column.name == name and column.power and column.unit:
                    message += f" when it is in {column.unit.shown}"
        elif self.sealed:
            texts = [parse_text(cell) for cell in row if cell is not None]
            message = withhold(message, texts, self._numbers(row))
        return Fault(self.file, message, number, name)

    def _subject(self, cell: Cell) -> str:
        return "the value" if self.sealed or cell is None else quoted(parse_text(cell))

    def _numbers(self, row: list[Cell]) -> Iterator[Decimal]:
        for cell in row:
            with suppress(CellError):
                yield parse_decimal(cell, self.mark)


def _refuse_formula_error(cell: Cell) -> None:
    if isinstance(cell, str) and _FORMULA_ERROR.fullmatch(cell):
        raise CellError(
            "comes from a formula that failed or was never calculated; "
            "mend it in the spreadsheet and save again"
        )


def _has_split_number(row: list[Cell]) -> bool:
    """An unquoted 1,380.00 can slide into blank columns and leave a valid row with a price of 1."""
    return any(_SPLIT_NUMBER.fullmatch(f"{left},{right}") for left, right in pairwise(row))
