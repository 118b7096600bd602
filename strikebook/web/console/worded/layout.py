"""A scheme's tables in the law's words, with each figure linked to how it was reached."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple

from projections.vocabulary import Vocabulary, in_unit, unit_of
from strikebook.output.html import shown
from strikebook.output.rows import parts_of, spread
from strikebook.web.console import tables
from strikebook.web.console.current_stream import Place
from strikebook.web.console.worded.choices import Chooser

Row = Mapping[str, Any]


class Link(NamedTuple):
    words: str
    address: str


class Cell(NamedTuple):
    words: str
    explanation: str | None


class Line(NamedTuple):
    name: str
    cells: list[Cell]
    actions: list[Link]


class Layout:
    words: ClassVar[Vocabulary]
    chooser: ClassVar[type[Chooser]]
    ACTED_ON: ClassVar[Mapping[str, str]]
    """By table, the field of a command that names one of its rows."""
    FILTERS: ClassVar[Sequence[str]]
    FIRST: ClassVar[Mapping[str, Sequence[str]]]
    """By table, the columns to put where a narrow screen still shows them."""

    def __init__(self, place: Place) -> None:
        self.place = place

    def unit(self, table: str, name: str, row: Row) -> str:
        return unit_of(name)

    def explanation(self, table: str, name: str, row: Row) -> str | None:
        raise NotImplementedError

    def say(self, table: str, name: str, value: Any, row: Row) -> str:
        if type(value) in (int, Decimal):
            return in_unit(value, self.unit(table, name, row))
        return self.words.options(table, name).get(str(value)) or shown(value)

    def heading(self, table: str, name: str) -> str:
        field, _, key = name.partition(" ")
        return f"{self.words.column(table, field) or field} {key}".strip()

    def facts(self, view: Row) -> list[tuple[str, str]]:
        named = ((name, view[name]) for name in tables.fact_names(view))
        return [(self.heading("", name), self.say("", name, v, view)) for name, v in named]

    def filters(self, table: str, rows: Sequence[Any]) -> dict[str, str]:
        held = parts_of(rows[0]) if rows else {}
        return {name: self.heading(table, name) for name in self.FILTERS if name in held}

    def grid(self, table: str, rows: Sequence[Any]) -> tuple[list[tables.Column], list[Line]]:
        columns = [c._replace(heading=self.heading(table, c.name)) for c in tables.grid(rows)[0]]
        first = self.FIRST.get(table, ())
        columns.sort(key=lambda each: first.index(each.name) if each.name in first else len(first))
        parts, field = [parts_of(each) for each in rows], self.ACTED_ON.get(table)
        subjects = [str(row.get(field or "") or next(iter(row.values()))) for row in parts]
        actions = self.actions(field, subjects) if field else {}
        lines = []
        for row, subject in zip(parts, subjects, strict=True):
            found = dict(self._cells(table, row))
            cells = [found.get(each.name, Cell("", None)) for each in columns]
            lines.append(Line(cells[0].words, cells, actions.get(subject, [])))
        return columns, lines

    def _cells(self, table: str, row: Row) -> Iterator[tuple[str, Cell]]:
        explains = "explanation" in self.place.views
        for name, held in row.items():
            for column, value in spread(name, held).items():
                if value is not None:
                    link = self.explanation(table, name, row) if explains else None
                    yield column, Cell(self.say(table, name, value, row), link)

    def actions(self, field: str, subjects: Sequence[str]) -> dict[str, list[Link]]:
        """What the visitor can do now about each."""
        place, found = self.place, dict[str, list[Link]]()
        commands = [each for each in place.commands.values() if field in each.model_fields]
        if not commands:
            return found
        with place.home.ledger.reading(place.stream) as state:
            chooser = self.chooser(place, state)
            for command in commands:
                for each in chooser.candidates(command) or ():
                    about = each.answers.get(field)
                    if about and about in subjects and chooser.is_open(command, each):
                        words, links = self.words.actions[command.verb], found.setdefault(about, [])
                        if all(link.words != words for link in links):
                            address = place.link(f"act/{command.verb}", subject=each.subject)
                            links.append(Link(words, address))
        return found
