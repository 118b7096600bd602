"""Checking a row of headings: which columns are read, passed over or refused."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from strikebook.files.faults import Fault, closest, quoted
from strikebook.files.reading import SETTLED_FILE, Reading
from strikebook.files.tables.cells import Cell, parse_text
from strikebook.files.tables.columns import Column, Columns, is_number, letters
from strikebook.files.tables.grids import Grid
from strikebook.files.tables.units import arithmetic, is_unit_word, split_unit, unit_named, words

_COMMENTARY = re.compile(r"(\w+ )?(notes?|comments?|remarks?)( \w+)?|source", re.IGNORECASE)
_SETTLE = f"To leave it out, list it under pass_over_columns in {SETTLED_FILE}"
_BID_WORDS = {"strike", "price", "bid", "bids", "offer"}
_SMALL_WORDS = {"on", "to", "in", "at", "of", "from", "per"}
# Among the dozens of optional columns of an application, sharing one of these means nothing.
_COMMON_WORDS = {"date", "number", "status", "site", "area", "contact", "details", "name", "other"}
_FEW_COLUMNS = 12


def is_commentary(heading: Cell) -> bool:
    return bool(_COMMENTARY.fullmatch(" ".join(words(parse_text(heading)))))


def is_set_aside(heading: Cell, reading: Reading) -> bool:
    listed = reading.settled.pass_over_columns
    return heading is not None and words(parse_text(heading)) in map(words, listed)


@dataclass(repr=False)
class Headings:
    """The headings in `rows[top]`. `lenient` lets every unknown one pass without a word."""

    file: str
    columns: Columns
    rows: Grid
    top: int
    reading: Reading
    sealed: bool
    lenient: bool

    def __post_init__(self) -> None:
        self.cells = self.rows[self.top]
        kept = [None if is_set_aside(cell, self.reading) else cell for cell in self.cells]
        self.positions = self.columns.positions(kept)
        found = {column.name for column in self.positions.values()}
        self._absent = [column for column in self.columns.all if column.name not in found]
        self._unknown = [
            at for at, cell in enumerate(kept) if cell is not None and at not in self.positions
        ]

    def check(self) -> list[Fault]:
        """The faults. What is converted or passed over goes into the reading's notes."""
        faults = list(self._known_faults())
        missing = [column for column in self._absent if column.required]
        passed = [at for at, cell in enumerate(self.cells) if is_set_aside(cell, self.reading)]
        if not self.lenient:
            faults += self._table_alongside()
            for at in self._unknown:
                if advice := self._objection(at, missing):
                    faults.append(self._about(at, f"is not known; {advice}"))
                else:
                    passed.append(at)
        self.reading.notes += [self._about(at, "is passed over, with its column") for at in passed]
        message = "this column is missing; add it to the headings"
        return faults + [Fault(self.file, message, self.top + 1, each.name) for each in missing]

    def _about(self, at: int, message: str) -> Fault:
        text = parse_text(self.cells[at])
        # A price can stray into the row of headings.
        shown = "here" if self.sealed and any(map(str.isdigit, text)) else quoted(text)
        return Fault(self.file, f"the heading {shown} {message}", self.top + 1, letters(at))

    def _known_faults(self) -> Iterator[Fault]:
        found: dict[str, int] = {}
        for at, column in self.positions.items():
            if (first := found.setdefault(column.name, at)) != at:
                message = (
                    f"this heading is in both columns {letters(first)} and {letters(at)}; "
                    "remove one, or if these are two tables side by side, part them"
                )
                yield Fault(self.file, message, self.top + 1, column.name)
            elif column.objection:
                yield self._about(at, column.objection)
            elif column.power and column.unit:
                done = f"its figures are {arithmetic(column.power)} to give {column.unit.shown}"
                self.reading.notes.append(self._about(at, f"is read as {column.name}: {done}"))

    def _table_alongside(self) -> Iterator[Fault]:
        filled = [at for at, cell in enumerate(self.cells) if cell is not None]
        for at in self._unknown:
            after_gap = at > filled[0] and self.cells[at - 1] is None
            if after_gap and at + 1 in filled and not is_commentary(self.cells[at]):
                advice = "give it a sheet or file of its own, or remove the blank column"
                yield self._about(at, f"starts a second table beside the first; {advice}")

    def _objection(self, at: int, missing: list[Column]) -> str | None:
        """Why an unknown column may be meant to count. A column it stands for leaves `missing`."""
        if is_commentary(self.cells[at]):
            return None
        heading = words(parse_text(self.cells[at]))
        names = {column.name for column in self.columns.all}
        figures = any(is_number(row[at]) for row in self.rows[self.top + 1 :] if at < len(row))
        applications = "application" in names and "strike_price" not in names
        if applications and figures and _BID_WORDS & set(heading):
            return f"bids are read only from a table of their own. {_SETTLE}"
        guess = _slip_for(heading, self._absent, 0.75) or _slip_for(heading, missing, 0.6)
        if guess:
            if guess in missing:
                missing.remove(guess)
                return _renaming(heading, guess)
            return f"{_renaming(heading, guess)} {_SETTLE}"
        if like := self._resembled(heading, figures=figures):
            unit = f" (in {like.unit.shown})" if like.unit else ""
            return f"it resembles {like.name}{unit}, so it may be meant to count. {_SETTLE}"
        if figures and self.sealed:
            return f"it holds figures, which may be bids. {_SETTLE}"
        if figures and any(name.endswith("_gbp") for name in names):
            return f"it holds figures, which may be revenue or costs. {_SETTLE}"
        return None

    def _resembled(self, heading: tuple[str, ...], *, figures: bool) -> Column | None:
        few = len(self._absent) <= _FEW_COLUMNS
        telling = set(heading) - _SMALL_WORDS - (set() if few else _COMMON_WORDS)
        unit = unit_named(split_unit(heading)[1] or heading)
        for column in self._absent:
            if telling & {word for word in words(column.name) if not is_unit_word(word)}:
                return column
        for column in self._absent:
            if unit and column.unit and unit.measures == column.unit.measures:
                return column
        # A second column of capacities or dates may be the one that is meant.
        rivals = [each for each in self.positions.values() if each.dated or figures & each.numeric]
        named = (each for each in rivals if set(split_unit(words(each.name))[0]) <= set(heading))
        return next(named, None) or _slip_for(heading, rivals, 0.85)


def _slip_for(heading: tuple[str, ...], columns: list[Column], cutoff: float) -> Column | None:
    known = {stem: column for column in columns for stem in column.stems}
    near = closest("".join(split_unit(heading)[0]), known, cutoff)
    return known[near] if near else None


def _renaming(heading: tuple[str, ...], column: Column) -> str:
    """Never a bare new name for figures that may be in another unit."""
    stated = split_unit(heading)[1]
    if column.unit is None or unit_named(stated) == column.unit:
        return f"did you mean {column.name}?"
    if not any(map(is_unit_word, heading)):
        return f"did you mean {column.name}? Its figures must be in {column.unit.shown}."
    unit = unit_named(stated)
    same = unit is not None and unit.measures == column.unit.measures
    change = arithmetic(unit.power - column.unit.power) if unit and same else "converted"
    return f"to stand for {column.name}, its figures must be {change} to give {column.unit.shown}."
