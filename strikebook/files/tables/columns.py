"""The columns that a model asks for, and where a table keeps them."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from itertools import islice
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AliasChoices, AwareDatetime, BaseModel
from pydantic.fields import FieldInfo

from domain.years import WRITTEN_AS_YEAR
from strikebook.files.tables import cells
from strikebook.files.tables.cells import Cell, CellError, DecimalMark, parse_text
from strikebook.files.tables.grids import Grid
from strikebook.files.tables.synonyms import synonyms
from strikebook.files.tables.units import (
    UNSTATED,
    Unit,
    is_unit_word,
    split_unit,
    unit_named,
    unit_of_column,
    words,
)

MAX_TITLE_ROWS = 30
_MAX_TOP_ROWS = MAX_TITLE_ROWS + 1
_MAX_WORDS = 8
_NUMBER = re.compile(r"[-+(£ ]*\d[\d,. ]*[%)]?")
_REMARK = re.compile(r"|optional|y(es)?(per|or)no?|dd(per)?mm(per)?y+|yyyy(per)?mm(per)?dd")

_PRICE_BASE = re.compile(
    r"\b(?:in )?(?:real )?((?:19|20)\d\d)(?: real)?(?: prices?| money| terms)?\b"
)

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
    unit: Unit | None = None
    stems: tuple[str, ...] = ()
    """Its name and other usual words for it, without spaces or a unit."""
    power: int = 0
    """The power of ten that turns a figure in its heading's unit into one in `unit`."""
    objection: str | None = None
    """Why the figures cannot be read as its heading describes them."""
    price_base: str | None = None
    """The year in whose prices its heading says that the figures are."""

    @property
    def dated(self) -> bool:
        return self.kind in (date, datetime, AwareDatetime)

    @property
    def numeric(self) -> bool:
        return self.kind in (Decimal, int)

    def convert(self, cell: Cell, mark: DecimalMark) -> object:
        if self.power:
            return Decimal(f"{cells.parse_decimal(cell, mark).scaleb(self.power).normalize():f}")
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
        fields = model.model_fields
        self.all = [_column(name, field, fields) for name, field in fields.items()]
        self._by_heading = {_key(text): column for column in self.all for text in column.spellings}
        self._by_stem = {stem: column for column in self.all for stem in column.stems}
        self._required = {column.name for column in self.all if column.required}

    def named(self, heading: Cell) -> Column | None:
        """A heading is a column's name or other words for it, and then perhaps a unit."""
        if not isinstance(heading, str):
            return None
        written = words(heading)
        if column := self._by_heading.get("".join(written)):
            return column
        for length in range(min(len(written), _MAX_WORDS), 0, -1):
            if column := self._by_stem.get("".join(written[:length])):
                before_bracket = len(words(re.split(r"[(\[]", heading, maxsplit=1)[0]))
                return _qualified(column, written[length:], bracketed=length == before_bracket)
        return None

    def heading_row(self, rows: Grid) -> int | None:
        """Of the rows near the top, the first with every required heading, or else with most."""
        near_top = islice((at for at, row in enumerate(rows) if not is_blank(row)), _MAX_TOP_ROWS)
        scores = {at: self.score(rows[at]) for at in near_top if self.may_head(rows[at])}
        whole = (at for at in scores if scores[at] > 1 and self._required <= self._names(rows[at]))
        return next(whole, max(scores, key=scores.__getitem__, default=None))

    def may_head(self, row: list[Cell]) -> bool:
        """A row of data can hold a column's name, as "Northern Ireland" is, but has figures too."""
        names = self._names(row)
        if has_figures(row):
            return len(names) > 2 or (len(names) > 1 and self._required <= names)
        return len(names) > 1 or bool(names & (self._required or names))

    def recognised(self, rows: Grid) -> int:
        index = self.heading_row(rows)
        return 0 if index is None else self.score(rows[index])

    def positions(self, headings: list[Cell]) -> dict[int, Column]:
        return {at: column for at, cell in enumerate(headings) if (column := self.named(cell))}

    def score(self, row: list[Cell]) -> int:
        return len(self._names(row))

    def _names(self, row: list[Cell]) -> set[str]:
        return {column.name for column in self.positions(row).values()}


def _qualified(column: Column, rest: tuple[str, ...], *, bracketed: bool) -> Column | None:
    """The column as it is to be read, given the words that follow its name in a heading."""
    base = _PRICE_BASE.search(" ".join(rest)) if column.name == "strike_price" else None
    # A bare year after the name could as well be a delivery year.
    if base and (bracketed or base[0] != base[1]):
        column = replace(column, price_base=base[1])
        rest = tuple(base.string.replace(base[0], "", 1).split())
    said = "".join(rest)
    if column.unit is None:
        if column.dated and re.fullmatch(r"mm?(per)?dd?(per)?y+", said):
            advice = "write the dates like 2028-04-01, and take the form out of the heading"
            return replace(column, objection=f"puts the month before the day; {advice}")
        return column if said in column.stems or _REMARK.fullmatch(said) else None
    if not rest:
        # "Capacity" could be in any unit, but a strike price has only one.
        return column if column.name in UNSTATED else None
    unit = unit_named(rest)
    if unit and unit.measures == column.unit.measures:
        return replace(column, power=unit.power - column.unit.power)
    if UNSTATED.get(column.name) == "gbppermwh" and said == "gbp":
        return column
    if unit or bracketed or is_unit_word(rest[0]):
        objection = (
            f"does not give a unit that can be turned into {column.unit.shown}; convert the "
            f"figures to {column.unit.shown}, and only then head them {column.name}"
        )
        if re.fullmatch(r"[kmg]w(p|dc)", said):
            objection = (
                f"gives the panels' peak, which is not the station's output, so it {objection}"
            )
        return replace(column, objection=objection)
    return None


def _key(text: str) -> str:
    return "".join(words(text))


def filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell is not None]


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or (isinstance(cell, str) and bool(_NUMBER.fullmatch(cell)))


def has_figures(row: list[Cell]) -> bool:
    return any(isinstance(cell, date) or is_number(cell) for cell in row)


def is_blank(row: list[Cell]) -> bool:
    return row.count(None) == len(row)


def letters(index: int) -> str:
    """A spreadsheet's name for a column: A for 0, AA for 26."""
    before, last = divmod(index, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def _column(name: str, field: FieldInfo, table: Collection[str]) -> Column:
    alias = field.validation_alias
    aliases = alias.choices if isinstance(alias, AliasChoices) else [alias]
    spellings = (name, *(each for each in aliases if isinstance(each, str)))
    kind = _bare(field.rebuild_annotation())
    unit = unit_of_column(name) if kind in (Decimal, int) else None
    stem = "".join(split_unit(words(name))[0]) if unit else _key(name)
    # A publisher's file has many like headings, so the one that a model quotes must be exact.
    stems = () if isinstance(alias, str) else (stem, *map(_key, synonyms(name, table)))
    return Column(name, spellings, field.is_required(), kind, _choices(kind), unit, stems)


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
