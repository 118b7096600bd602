"""Any scheme's table as headings and cells, the same for a terminal and for an exhibit."""

from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cache
from typing import Any

from domain.schemes import SCHEMES
from projections.reports import Table
from strikebook.output.labels import heading
from strikebook.output.reports import Sheet
from strikebook.output.rows import aligned, parts_of, spread

Shown = Callable[[object], str]
_WORDS = "strikebook.services.{}.cell_words"


def cells_of(table: Table, shown: Shown) -> Sheet:
    """`shown` writes a plain value, where several must share one cell."""
    return Sheet(*aligned([_cells(row, shown) for row in table.rows]))


def _cells(row: object, shown: Shown) -> dict[str, object]:
    cells: dict[str, object] = {}
    for name, value in parts_of(row).items():
        several = isinstance(value, tuple)
        cell = "; ".join(_item(each, shown) for each in value) if several else value
        cells |= spread(heading(name), cell)
    return cells


def _item(value: object, shown: Shown) -> str:
    if words := _words().get(type(value)):
        return words(value)
    if is_dataclass(value):
        return " ".join(filter(None, map(shown, _cells(value, shown).values())))
    return shown(value)


@cache
def _words() -> dict[type, Callable[[Any], str]]:
    parts = (scheme.part(_WORDS) for scheme in SCHEMES.values() if scheme.has(_WORDS))
    return {kind: words for part in parts for kind, words in part.WORDS.items()}
