"""Search, filter and sort any list, alike for the API, the console and a download.

It is given only rows that the visitor may see, so no count, order or choice tells of any other.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any
from weakref import finalize

from domain.parties import Role
from domain.working_days import LONDON
from strikebook.output.html import shown
from strikebook.output.rows import parts_of, spread

NO_MATCH = "Nothing matches the search or the filters."
MOST_CHARACTERS, MOST_FILTERS = 200, 20

_FIGURE = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_TERM = re.compile(r'"([^"]+)"|([^\s"]+)')
_RUN = re.compile(r"0*([0-9]+)|([^0-9]+)")
_texts: dict[int, str | None] = {}


@dataclass(frozen=True, repr=False)  # what was searched for may be a price
class Selection:
    q: str = ""
    """Words, or phrases in double quotes. A row must hold them all, in any case."""
    sort: str = ""
    """A column, with `-` to reverse."""
    filters: tuple[str, ...] = ()
    """Each is `column:value`. A row must match one value of each column that is named."""

    @property
    def column(self) -> str:
        return self.sort.removeprefix("-")

    @property
    def descending(self) -> bool:
        return self.sort.startswith("-")

    @property
    def narrows(self) -> bool:
        return bool(self.q.strip() or self.filters)

    def of(self, rows: Sequence[Any]) -> list[Any]:
        return [rows[place] for place in self.places(rows)]

    def places(self, rows: Sequence[Any]) -> list[int]:
        """Where the chosen rows stand in the list, in the order that was asked for."""
        places = list(range(len(rows)))
        wanted: dict[str, list[str]] = {}
        for each in self.filters:
            column, _, value = each.partition(":")
            wanted.setdefault(column, []).append(value.strip().casefold())
        for column, values in wanted.items():
            places = [at for at in places if _matches(cells_of(rows[at]), column, values)]
        found = _TERM.findall(self.q.casefold())
        if terms := {(phrase or word).removeprefix("£") for phrase, word in found}:
            places = [at for at in places if _holds(rows[at], terms)]
        if not self.column:
            return places
        cells = {at: cells_of(rows[at]).get(self.column) for at in places}
        filled = {at: value for at, value in cells.items() if not is_blank(value)}
        if all(isinstance(each, str) and _FIGURE.fullmatch(each) for each in filled.values()):
            filled = {at: Decimal(str(each)) for at, each in filled.items()}
        ordered = sorted(filled, key=lambda at: _rank(filled[at]), reverse=self.descending)
        return ordered + [at for at in places if at not in filled]


def cells_of(row: object) -> dict[str, Any]:
    """By the names that a download gives its columns."""
    parts = parts_of(row) or {"text": row}
    return {key: each for name, value in parts.items() for key, each in spread(name, value).items()}


def columns_of(rows: Iterable[object]) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in cells_of(row)))


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str | list | tuple) and not value)


def values_in(cell: Any) -> Sequence[Any]:
    """A cell may hold several, such as a pot's technologies."""
    return cell if type(cell) in (list, tuple) else [cell]


def spellings(value: Any) -> list[str]:
    """As JSON has it and then as a page does. A record that has no name of its own has none."""
    if isinstance(value, Enum):
        return [str(value.value), *([value.in_words] if isinstance(value, Role) else [])]
    if isinstance(value, str):
        return [value]
    if isinstance(value, bool):
        return [str(value).lower(), shown(value)]
    if isinstance(value, Decimal | int):
        return [f"{Decimal(value):f}", shown(value)]
    if isinstance(value, datetime):
        return [value.isoformat(), shown(value), value.astimezone(LONDON).date().isoformat()]
    if isinstance(value, date):
        return [value.isoformat(), shown(value)]
    return [str(value)] if isinstance(value, tuple) and "__str__" in vars(type(value)) else []


def remember_words(rows: Iterable[object]) -> None:
    """These never change, so each keeps the words of its first search for as long as it lives."""
    for row in filter(is_dataclass, rows):
        _texts[id(row)] = None
        finalize(row, _texts.pop, id(row), None)


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, str) and not isinstance(value, Enum):
        yield value
    elif named := spellings(value):
        yield from named
    elif value is not None:
        for each in value if isinstance(value, list | tuple) else parts_of(value).values():
            yield from _words(each)


def _holds(row: object, terms: Iterable[str]) -> bool:
    if (text := _texts.get(id(row))) is None:
        text = "\n".join(_words(row)).casefold()
        if id(row) in _texts:
            _texts[id(row)] = text
    return all(term in text for term in terms)


def _matches(cells: Mapping[str, Any], column: str, values: Sequence[str]) -> bool:
    if column not in cells:
        return False
    if is_blank(cells[column]):
        return "" in values
    return any(_equal(held, value) for held in values_in(cells[column]) for value in values)


def _equal(held: object, value: str) -> bool:
    if type(held) in (int, Decimal) and _FIGURE.fullmatch(value):
        return held == Decimal(value)
    return any(each.strip().casefold() == value for each in spellings(held))


def _rank(value: Any) -> tuple[int, Any]:
    """Figures, then dates, then text in which `A9` comes before `A10`."""
    if isinstance(value, Decimal | int):
        return 0, value
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time(), LONDON)
        # Times in one zone compare by the clock on the wall, which repeats an hour in October.
        return 1, moment.replace(tzinfo=None) - (moment.utcoffset() or timedelta())
    runs = _RUN.findall(" ".join(_words(value)).casefold())
    return 2, [(text, len(digits), digits) for digits, text in runs]
