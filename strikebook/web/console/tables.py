"""Any view's lists as tables."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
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


def fact_names(view: Mapping[str, Any]) -> list[str]:
    """All that is neither a table nor already at the head of the page."""
    return [
        key
        for key, value in view.items()
        if key not in _HEADING and value is not None and not isinstance(value, list)
    ]


def facts_in(view: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(heading(key), view[key]) for key in fact_names(view)]


def grid(
    rows: Sequence[Any], only: Sequence[str] = ()
) -> tuple[list[Column], list[dict[str, Any]]]:
    """The columns that hold anything, and each row's cells."""
    headings: dict[str, str] = {}
    found = []
    for row in rows:
        parts, cells = parts_of(row) or {"text": row}, {}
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
