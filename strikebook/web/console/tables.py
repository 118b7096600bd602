"""Any view's lists as tables, a page at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import ceil
from typing import Any, NamedTuple

from domain.parties import Role
from strikebook.output.html import shown
from strikebook.output.labels import heading
from strikebook.output.rows import parts_of, spread

PAGE_SIZE = 50
_UNITS = {"strike_price": "Strike price (£/MWh)"}
_HEADING = ("id", "scheme", "name", "rehearsal", "as_of", "stage")


class Column(NamedTuple):
    name: str
    heading: str
    numeric: bool


@dataclass(frozen=True, repr=False)
class Page:
    key: str
    rows: Sequence[Any]
    number: int
    pages: int
    first: int
    total: int


def paged(query: Mapping[str, str], key: str, rows: Sequence[Any], size: int = PAGE_SIZE) -> Page:
    """The page that the query asks for, or the nearest that there is."""
    asked = query.get("page", "") if query.get("table") == key else ""
    pages = max(1, ceil(len(rows) / size))
    number = min(max(1, int(asked[:9]) if asked.isdecimal() else 1), pages)
    start = (number - 1) * size
    return Page(key, rows[start : start + size], number, pages, start + 1, len(rows))


def facts_in(view: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """All that is neither a table nor already at the head of the page."""
    return [
        (heading(key), value)
        for key, value in view.items()
        if key not in _HEADING and value is not None and not isinstance(value, list)
    ]


def grid(
    rows: Sequence[Any], only: Sequence[str] = ()
) -> tuple[list[Column], list[dict[str, Any]]]:
    """The columns that hold anything, and each row's cells."""
    headings: dict[str, str] = {}
    found = []
    for row in rows:
        parts, cells = parts_of(row) or {"value": row}, {}
        for name in only or parts:
            value = parts.get(name)
            for column, each in spread(name, value).items():
                cells[column] = each
                headings[column] = (_UNITS.get(name) or heading(name)) + column.removeprefix(name)
        found.append(cells)
    columns = [
        Column(name, words, any(_is_figure(cells.get(name)) for cells in found))
        for name, words in headings.items()
        if any(cells.get(name) is not None for cells in found)
    ]
    return columns, found


def in_words(value: Any) -> str:
    if isinstance(value, Role):
        return value.in_words
    if type(value) in (list, tuple):
        return "; ".join(map(in_words, value))
    if (parts := parts_of(value)) and not (
        isinstance(value, tuple) and "__str__" in vars(type(value))
    ):
        given = ((name, in_words(each)) for name, each in parts.items())
        return ", ".join(f"{heading(str(name))}: {words}" for name, words in given if words)
    return shown(value)


def _is_figure(value: object) -> bool:
    return type(value) in (int, Decimal)
