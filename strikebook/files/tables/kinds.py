"""The tables that a command looks for, and what looks like one."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from pydantic import BaseModel

from strikebook.files.faults import closest
from strikebook.files.tables.cells import fold, parse_text
from strikebook.files.tables.columns import MAX_TITLE_ROWS, Columns, filled, has_figures
from strikebook.files.tables.grids import Grid
from strikebook.files.tables.units import words

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


@dataclass(frozen=True)
class Kind:
    name: str
    model: type[BaseModel] | None = None
    """None for a price index, which has no headings of ours."""
    series: str | None = None
    """The price index's CDID."""
    telltales: tuple[str, ...] = ()
    """Words that mark a heading of this table, however the others are put."""

    @cached_property
    def _columns(self) -> Columns | None:
        return Columns(self.model) if self.model else None

    def recognised(self, rows: Grid) -> int:
        """How many of its headings the sheet has."""
        if self._columns:
            return self._columns.recognised(rows)
        marks = ({"cdid", fold(self.series or "")}, {"month", fold(self.name)}, {"month", "index"})
        top = ({fold(parse_text(cell)) for cell in row[:2]} for row in islice(rows, MAX_TITLE_ROWS))
        return int(any(each in marks for each in top))

    def is_named(self, name: str | None) -> bool:
        return name is not None and fold(name) == fold(self.name)

    def named_like(self, name: str) -> bool:
        """As "Sealed bids", "bid" and "bdis" are like bids, and "Bideford" is not."""
        own, parts = fold(self.name), [word.casefold() for word in _WORD.findall(name)]
        singular = own.removesuffix("s")
        return (len(own) > 3 and own in fold(name)) or any(
            word == singular or sorted(word) == sorted(own) or closest(word, [own], 0.85)
            for word in (*parts, fold(name))
        )

    def hinted_at(self, rows: Grid) -> bool:
        """A row near the top has a telltale among several headings."""
        top = [filled(row) for row in islice(rows, MAX_TITLE_ROWS)]
        headings = (cell for row in top if len(row) > 1 and not has_figures(row) for cell in row)
        return any(word in self.telltales for cell in headings for word in words(parse_text(cell)))

    def headed_like(self, rows: Grid) -> bool:
        """It has more than two thirds of the headings that the table cannot do without."""
        if (columns := self._columns) is None:
            return bool(self.recognised(rows))
        if (top := columns.heading_row(rows)) is None:
            return False
        found = {column.name for column in columns.positions(rows[top]).values()}
        needed = {column.name for column in columns.all if column.required}
        if len(needed) < 2:
            needed = {column.name for column in columns.all}
        return len(found & needed) * 3 > len(needed) * 2
