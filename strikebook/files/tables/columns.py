"""The columns that a model asks for, and where a table keeps them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from itertools import islice
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AliasChoices, AwareDatetime, BaseModel
from pydantic.fields import FieldInfo

from domain.years import WRITTEN_AS_YEAR
from strikebook.files.faults import Fault, closest, quoted
from strikebook.files.tables import cells
from strikebook.files.tables.cells import Cell, CellError, DecimalMark, fold, parse_text
from strikebook.files.tables.grids import Grid

MAX_TITLE_ROWS = 30

_PARSERS: dict[object, Callable[[Cell], object]] = {
    bool: cells.parse_bool,
    date: cells.parse_date,
    datetime: cells.parse_datetime,
    AwareDatetime: cells.parse_datetime,
}


@dataclass(frozen=True)
class Column:
    name: str
    spellings: tuple[str, ...]
    required: bool
    kind: object
    choices: Mapping[str, object]

    @property
    def numeric(self) -> bool:
        return self.kind in (Decimal, int)

    def convert(self, cell: Cell, mark: DecimalMark) -> object:
        if self.kind is Decimal and self.name.endswith("_percent") and isinstance(cell, str):
            # The column is in per cent already, so 200% is 200.
            return cells.parse_decimal(cell, mark).scaleb(2 if "%" in cell else 0)
        if self.kind is Decimal:
            return cells.parse_decimal(cell, mark)
        if self.kind is int:
            return cells.parse_int(cell, mark)
        if not self.choices:
            return _PARSERS.get(self.kind, parse_text)(cell)
        try:
            return cells.parse_choice(cell, self.choices)
        except CellError:
            # The model may know other spellings, and refuses the text itself if not.
            return parse_text(cell)


class Columns:
    """A model's fields, by every heading that may stand for them."""

    def __init__(self, model: type[BaseModel]) -> None:
        self.all = [_column(name, field) for name, field in model.model_fields.items()]
        self._by_heading = {fold(text): column for column in self.all for text in column.spellings}

    def named(self, heading: Cell) -> Column | None:
        return self._by_heading.get(fold(parse_text(heading)))

    def heading_row(self, rows: Grid) -> int | None:
        """The index of the first row, of those near the top, that names the most columns."""
        filled = (index for index, row in enumerate(rows) if not is_blank(row))
        scores = {index: self._score(rows[index]) for index in islice(filled, MAX_TITLE_ROWS + 1)}
        return max(scores, key=scores.__getitem__) if any(scores.values()) else None

    def recognised(self, rows: Grid) -> int:
        index = self.heading_row(rows)
        return 0 if index is None else self._score(rows[index])

    def positions(self, headings: list[Cell]) -> dict[int, Column]:
        return {at: column for at, cell in enumerate(headings) if (column := self.named(cell))}

    def _score(self, row: list[Cell]) -> int:
        return len({column.name for column in self.positions(row).values()})


def heading_faults(
    columns: Columns, headings: list[Cell], file: str, row: int, *, sealed: bool, lenient: bool
) -> Iterator[Fault]:
    """Repeated, unknown and missing headings. `lenient` lets the unknown ones pass."""
    found: dict[str, int] = {}
    for at, column in columns.positions(headings).items():
        if (first := found.setdefault(column.name, at)) != at:
            message = f"this heading is in both columns {letters(first)} and {letters(at)}"
            yield Fault(file, f"{message}; remove or rename one", row, column.name)
    absent = [column for column in columns.all if column.name not in found]
    missing = [column.name for column in absent if column.required]
    for at, cell in enumerate(headings):
        if cell is None or lenient or columns.named(cell):
            continue
        text = parse_text(cell)
        guess = closest(text, (column.name for column in absent))
        if guess in missing:
            missing.remove(guess)
        known = ", ".join(c.name for c in sorted(columns.all, key=lambda c: not c.required))
        advice = f"did you mean {guess}?" if guess else f"remove it, or use one of: {known}"
        # A price can stray into the row of headings.
        shown = "here" if sealed and any(map(str.isdigit, text)) else quoted(text)
        yield Fault(file, f"the heading {shown} is not known; {advice}", row, letters(at))
    for name in missing:
        yield Fault(file, "this column is missing; add it to the headings", row, name)


def is_blank(row: list[Cell]) -> bool:
    return row.count(None) == len(row)


def letters(index: int) -> str:
    """A spreadsheet's name for a column: A for 0, AA for 26."""
    before, last = divmod(index, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def _column(name: str, field: FieldInfo) -> Column:
    alias = field.validation_alias
    aliases = alias.choices if isinstance(alias, AliasChoices) else [alias]
    spellings = (name, *(each for each in aliases if isinstance(each, str)))
    kind = _bare(field.rebuild_annotation())
    return Column(name, spellings, field.is_required(), kind, _choices(kind))


def _bare(annotation: Any) -> Any:
    """The type inside Annotated, Optional and NewType."""
    origin = get_origin(annotation)
    if origin is Annotated:
        inner, *marks = get_args(annotation)
        return str if WRITTEN_AS_YEAR in marks else _bare(inner)
    if origin in (Union, UnionType):
        members = [member for member in get_args(annotation) if member is not NoneType]
        return _bare(members[0]) if len(members) == 1 else str
    return _bare(annotation.__supertype__) if hasattr(annotation, "__supertype__") else annotation


def _choices(kind: Any) -> dict[str, object]:
    if get_origin(kind) is Literal:
        return {str(choice): choice for choice in get_args(kind)}
    if isinstance(kind, type) and issubclass(kind, Enum):
        return {str(member.value): member for member in kind}
    return {}
