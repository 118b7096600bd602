"""A page of any list, as the address asks for it, and the addresses of its other pages.

A page's own list takes `q`, `sort`, `filter` and `page`. Where there are several, each takes them
after its name, as in `awards.q`, and a bare one is for them all or for the one that `table` names.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

from fastapi import Request

from strikebook.output.labels import heading, sentence_case
from strikebook.web.console.tables import PAGE_SIZE, in_words
from strikebook.web.downloads import tables_in
from strikebook.web.selection import (
    MOST_CHARACTERS,
    MOST_FILTERS,
    NO_MATCH,
    Selection,
    cells_of,
    is_blank,
    spellings,
    values_in,
)

Pairs = list[tuple[str, str]]
Named = Mapping[str, str] | Sequence[str]
"""Columns, with their headings or without."""

_PARTS = ("q", "sort", "filter", "page", "per_page")
_MOST_ROWS = 1000
_MOST_MENUS, _MOST_CHOICES, _LONGEST_CHOICE = 4, 25, 60


class Menu(NamedTuple):
    heading: str
    choices: dict[str, str]
    """Words, by the filter that they stand for."""
    chosen: str | None


@dataclass(frozen=True, repr=False)
class Page:
    key: str
    prefix: str
    path: str
    elsewhere: Pairs
    """The rest of the query, which every link keeps."""
    selection: Selection
    per_page: str
    whole: Sequence[Any]
    places: Sequence[int]
    """Where each row of this page stands in the whole list."""
    number: int
    pages: int
    first: int
    total: int
    far_down: bool = False
    no_match = NO_MATCH

    @cached_property
    def rows(self) -> list[Any]:
        return [self.whole[place] for place in self.places]

    @property
    def numbers(self) -> list[int | None]:
        """The first, the last and this one's neighbours. None is a gap of two pages or more."""
        near = {1, self.number - 1, self.number, self.number + 1, self.pages}
        found: list[int | None] = []
        for each in range(1, self.pages + 1):
            if each in near or {each - 1, each + 1} <= near:
                found.append(each)
            elif found[-1]:
                found.append(None)
        return found

    @property
    def anchor(self) -> str:
        """Among several lists, or far down a page, a link comes back to its own."""
        return f"#list-{quote(self.key)}" if self.prefix or self.far_down else ""

    def link(self, number: int) -> str:
        return self._address(self.selection, number) + self.anchor

    def order(self, column: str) -> str | None:
        if column != self.selection.column:
            return None
        return "descending" if self.selection.descending else "ascending"

    def sort_link(self, column: str) -> str:
        sort = f"-{column}" if self.order(column) == "ascending" else column
        return self._address(replace(self.selection, sort=sort)) + self.anchor

    def clear_link(self, also: Sequence[str] = ()) -> str:
        kept = [pair for pair in self.elsewhere if pair[0] not in also]
        return replace(self, elsewhere=kept)._address(Selection()) + self.anchor

    def download_link(self, form: str) -> str:
        asked = [*self.elsewhere, ("download", f"{self.key}.{form}")]
        return replace(self, elsewhere=asked, per_page="")._address(self.selection)

    def _address(self, selection: Selection, number: int = 1) -> str:
        own = [("q", selection.q), ("sort", selection.sort)]
        own += [("filter", each) for each in selection.filters]
        own += [("per_page", self.per_page), ("page", str(number) if number > 1 else "")]
        query = self.elsewhere + [(self.prefix + name, value) for name, value in own if value]
        return f"{self.path}?{urlencode(query)}" if query else self.path

    def sorts(self, columns: Named) -> dict[str, str]:
        """Each order that is offered, in words. One that the address asks for is among them."""
        offered = _headed(columns)
        if (asked := self.selection.column) and any(asked in each for each in self._cells):
            offered.setdefault(asked, heading(asked))
        return {
            sign + name: f"{words}, {way}"
            for name, words in offered.items()
            for sign, way in (("", "ascending"), ("-", "descending"))
        }

    def menus(self, columns: Named | None, only: Sequence[str] = ()) -> list[Menu]:
        """For the columns that are named, or else for those in which a few words recur."""
        offered = _headed(self._categories(only) if columns is None else columns)
        found = []
        for name, words in offered.items():
            if len(choices := self._choices(name)) > 1:
                chosen = next((each for each in self.selection.filters if each in choices), None)
                found.append(Menu(words, choices, chosen))
        # A filter that was typed into the address has a menu too, in which it can be lifted.
        shown = {menu.chosen for menu in found}
        for each in (each for each in self.selection.filters if each not in shown):
            name, _, value = each.partition(":")
            found.append(Menu(heading(name).strip() or "Filter", {each: value or "Blank"}, each))
        return found

    @cached_property
    def _cells(self) -> list[dict[str, Any]]:
        return list(map(cells_of, self.whole))

    def _choices(self, column: str) -> dict[str, str]:
        held = (each for cells in self._cells for each in values_in(cells.get(column)))
        values = {named[0]: each for each in held if (named := spellings(each)) and named[0]}
        rows = [{"filter": f"{column}:{text}", "value": each} for text, each in values.items()]
        ordered = Selection(sort="value").of(rows)
        words = _kind if column == "kind" else sentence_case
        return {row["filter"]: words(in_words(row["value"])) for row in ordered}

    def _categories(self, only: Sequence[str]) -> list[str]:
        found = []
        for name in only or dict.fromkeys(name for cells in self._cells for name in cells):
            held = [cells[name] for cells in self._cells if not is_blank(cells.get(name))]
            if all(isinstance(each, str | Enum | bool) for each in held):
                values = set(held)
                few = 1 < len(values) <= min(_MOST_CHOICES, len(held) - 1)
                if few and all(len(str(each)) <= _LONGEST_CHOICE for each in values):
                    found.append((len(values), name))
        fewest = sorted(found)[:_MOST_MENUS]
        return [name for count, name in found if (count, name) in fewest]


class Lists:
    """Those of one page. Its own is its view's only table, or the first if it shows no view."""

    def __init__(self, request: Request, shown: Any = None) -> None:
        self._path = quote(request.scope["path"])
        self._query = [pair for pair in request.query_params.multi_items() if pair[1]]
        self._table = request.query_params.get("table")
        self._keys = list(tables_in(shown)) if isinstance(shown, Mapping) else []

    def selection(self, key: str) -> Selection:
        given = self._given(key)
        filters = dict.fromkeys(value for name, value in given if name == "filter")
        q, sort = (dict(given).get(name, "")[:MOST_CHARACTERS].strip() for name in ("q", "sort"))
        return Selection(q, sort, tuple(filters)[:MOST_FILTERS])

    def paged(
        self, key: str, rows: Sequence[Any], size: int = PAGE_SIZE, *, far_down: bool = False
    ) -> Page:
        """The page that the query asks for, or the nearest that there is."""
        self._keys = self._keys or [key]
        selection, given = self.selection(key), dict(self._given(key))
        places = selection.places(rows)
        per_page = _count(given.get("per_page", ""), size, _MOST_ROWS)
        pages = max(1, ceil(len(places) / per_page))
        number = _count(given.get("page", ""), 1, pages)
        start = (number - 1) * per_page
        own = {"table", "download", *(f"{key}.{part}" for part in _PARTS)}
        own |= {*_PARTS} if self._takes_bare(key) else set()
        return Page(
            key=key,
            prefix="" if self._keys == [key] else f"{key}.",
            path=self._path,
            elsewhere=[pair for pair in self._spelt_out(key) if pair[0] not in own],
            selection=selection,
            per_page="" if per_page == size else str(per_page),
            whole=rows,
            places=places[start : start + per_page],
            number=number,
            pages=pages,
            first=start + 1,
            total=len(places),
            far_down=far_down,
        )

    def _takes_bare(self, key: str) -> bool:
        return self._table == key if self._table else key in self._keys

    def _given(self, key: str) -> Pairs:
        bare = [pair for pair in self._query if pair[0] in _PARTS and self._takes_bare(key)]
        named = {f"{key}.{part}": part for part in _PARTS}
        return bare + [(named[name], value) for name, value in self._query if name in named]

    def _spelt_out(self, key: str) -> Pairs:
        """What is bare is kept for the other lists that it reaches, under their names."""
        if self._keys == [key] or not (self._table or len(self._keys) > 1):
            return self._query
        reached = [self._table] if self._table else self._keys
        bare = [pair for pair in self._query if pair[0] in _PARTS]
        named = [(f"{each}.{name}", value) for each in reached for name, value in bare]
        return named + [pair for pair in self._query if pair not in bare]


def _headed(columns: Named) -> dict[str, str]:
    return dict(columns) if isinstance(columns, Mapping) else {c: heading(c) for c in columns}


def _kind(name: str) -> str:
    """`cfd.bids-submitted` is "Bids submitted"."""
    return sentence_case(name.rpartition(".")[2].replace("-", " "))


def _count(typed: str, usual: int, most: int) -> int:
    return min(max(1, int(typed[:9]) if typed.isdecimal() else usual), most)
