"""Which file or sheet of a folder is which table. Each one is read or accounted for."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from strikebook.files.faults import Fault, UnusableInput, gathering, quoted
from strikebook.files.reading import Reading
from strikebook.files.tables.grids import Sheet
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.sheets import (
    choose_sheet,
    only_one,
    report_copy,
    report_unrelated,
    require_matches,
    settling,
    sheets_in,
    visible_rivals,
)
from strikebook.files.tables.subfolders import files_beneath
from strikebook.files.tables.table import Table

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_UNREADABLE = (".numbers", ".gsheet", ".fods", ".parquet")
_TEXT = (".txt", ".tab", ".dat", ".prn", "")
"""These are more often documents than tables."""
_LEFT_BY_PROGRAMS = re.compile(r"~\$.*|\.~lock\..*|\._.*", re.DOTALL)
_COMPANIONS = re.compile(
    r"expected.*|(price_ranges|repd_left_out|repd_assumptions)\..*", re.DOTALL | re.IGNORECASE
)
_REPORTS = (
    {"application", "project", "pot", "strike_price", "delivery_year"},
    {"cmu", "month", "payment_gbp", "penalty_gbp"},
    {"year", "assessed_revenue_gbp", "position"},
    {"application", "chance", "chance_low", "chance_high"},
    {"Awards", "MW", "Cost (£)"},
)
"""Headings that mark the first sheet of what `--output` writes."""


class Folder:
    """A table is the file named for it, or else the sheet named for it in any workbook."""

    def __init__(self, path: Path, kinds: Sequence[Kind], reading: Reading) -> None:
        self.path, self.reading, self._kinds = path, reading, kinds
        self._reports: set[str] = set()
        entries = reading.settled.pass_over
        found = [table for file in self._files() for table in self._open(file)]
        reading.found += [each.place for each in found]
        others = [Table(each, Sheet([])) for each in entries if self._exists(each)]
        require_matches(entries, [*found, *others])
        self._tables = [each for each in found if not any(map(each.is_at, entries))]
        self._chosen: dict[Kind, Table] = {}
        self._faults: dict[Kind, list[Fault]] = {kind: [] for kind in kinds}
        for kind in kinds:
            with gathering(self._faults[kind]):
                if table := self._choose(kind):
                    self._chosen[kind] = table
        taken = {each.place for each in self._chosen.values()}
        rest = [each for each in self._tables if each.place not in taken and not each.is_empty]
        self._rest = [(each, self._resembled(each)) for each in rest]
        for table, alike in self._rest:
            if not (alike or table.file in self._reports or _suffix(table.file) in _TEXT):
                report_unrelated(table, reading)

    def find(self, kind: Kind) -> Table | None:
        """None only if nothing that was passed over looks like the table."""
        if faults := self._faults[kind]:
            raise UnusableInput(*faults)
        alike = [table for table, kinds in self._rest if kind in kinds]
        if chosen := self._chosen.get(kind):
            for other in alike:
                self._report(other, chosen, kind)
            return chosen
        if alike:
            raise UnusableInput(*(_misnamed(each, kind) for each in alike))
        doubts = self.reading.doubts
        doubts += [each for each in self._may_hold(kind) if each not in doubts]
        return None

    def _may_hold(self, kind: Kind) -> Iterator[Fault]:
        """Where a table that the folder lacks could be."""
        for table in self._unopened():
            message = "this cannot be read, and may hold a table that the folder lacks; mend it, or"
            yield table.fault(f"{message} {settling(table)}")
        lacking = f"the folder has no table named {kind.name}, and this may be one"
        for file in sorted(self.path.iterdir()):
            table = Table(file.name, Sheet([]))
            settled = any(map(table.is_at, self.reading.settled.pass_over))
            if kind.is_named(file.stem) and file.is_file() and not settled:
                advice = f"save it as {kind.name}.csv if it is, and if not, {settling(table)}"
                yield table.fault(f"{lacking}, but it cannot be read as a table; {advice}")
        for table, alike in self._rest:
            document = table.file in self._reports or _suffix(table.file) in _TEXT
            if not (alike or document) and kind.hinted_at(table.sheet.rows):
                yield table.fault(f"{lacking}; if it is, name it so, and if not, {settling(table)}")
        for table in self._beneath:
            if kind in self._resembled(table) and kind.headed_like(table.sheet.rows):
                subfolder = Table(table.file.partition("/")[0], Sheet([]))
                advice = f"move it up if it is, and if not, {settling(subfolder)}"
                yield table.fault(f"{lacking}, but subfolders are not read; {advice}")

    @cached_property
    def _beneath(self) -> list[Table]:
        found: list[Table] = []
        left_out = {each.casefold() for each in self.reading.settled.pass_over}
        for file in files_beneath(self.path, SUFFIXES, self._kinds[0].name):
            place = file.relative_to(self.path)
            if place.parts[0].casefold() not in left_out:
                with suppress(UnusableInput):
                    tables = sheets_in(file, self._kinds)
                    if not any(map(_is_report, tables)):
                        found += [Table(place.as_posix(), each.sheet) for each in tables]
        return found

    def require(self, kind: Kind) -> Table:
        if table := self.find(kind):
            return table
        name = kind.name
        message = f"there is no {name}.csv (or .xlsx, .ods), and no sheet named {quoted(name)}"
        unopened = [each.sheet.fault for each in self._unopened() if each.sheet.fault]
        raise UnusableInput(Fault(str(self.path), message), *unopened)

    def _files(self) -> list[Path]:
        try:
            return sorted(filter(self._is_table_like, self.path.iterdir()))
        except OSError as error:
            message = f"the folder cannot be read: {error.strerror}"
            raise UnusableInput(Fault(str(self.path), message)) from None

    def _is_table_like(self, file: Path) -> bool:
        if not file.suffix:
            return any(kind.is_named(file.name) for kind in self._kinds) and file.is_file()
        suffixes = {each.casefold().rstrip("#") for each in file.suffixes}
        return _suffix(file.name) in _TEXT or not suffixes.isdisjoint((*SUFFIXES, *_UNREADABLE))

    def _exists(self, name: str) -> bool:
        return any(each.name.casefold() == name.casefold() for each in self.path.iterdir())

    def _open(self, file: Path) -> list[Table]:
        """A file that cannot be opened keeps its fault, which matters only if it is wanted."""
        name, unread = file.name, Table(file.name, Sheet([]))
        companion = _COMPANIONS.fullmatch(name) and not any(k.named_like(name) for k in self._kinds)
        left_out = any(map(unread.is_at, self.reading.settled.pass_over))
        if companion or _LEFT_BY_PROGRAMS.fullmatch(name) or left_out:
            return [unread]
        faults = [Fault(name, "this format is not read; save it as xlsx or CSV")]
        if _suffix(name) not in _UNREADABLE:
            with gathering(faults):
                tables = sheets_in(file, self._kinds)
                if tables and _is_report(tables[0]):
                    self._reports.add(name)
                return tables or [unread]
        return [Table(name, Sheet([], fault=faults[-1]))]

    def _choose(self, kind: Kind) -> Table | None:
        own = [each for each in self._tables if _is_file_of(kind, each.file)]
        file, *more = [*dict.fromkeys(each.file for each in own)] or [""]
        if more:
            advice = (
                f"keep only the one that should be read, or {settling(Table(more[0], Sheet([])))}"
            )
            raise UnusableInput(Fault(file, f"the folder also has {' and '.join(more)}; {advice}"))
        if own:
            return choose_sheet(file, self._free(own, kind) or own, kind)
        books = [
            each
            for each in self._tables
            if _suffix(each.file) in SUFFIXES and each.file not in self._reports
        ]
        named = [each for each in books if kind.is_named(each.sheet.name) and not each.is_empty]
        if not named:
            return None
        beside = self._free([each for each in books if each.file == named[0].file], kind)
        return only_one([*named, *visible_rivals(named[0], beside, kind)], kind)

    def _free(self, tables: list[Table], kind: Kind) -> list[Table]:
        """Those that are not named for another table."""
        others = [each for each in self._kinds if each != kind]
        return [t for t in tables if not any(each.is_named(t.sheet.name) for each in others)]

    def _resembled(self, table: Table) -> list[Kind]:
        """Two tables may have the same headings, so the name decides between them."""
        kinds, sheet = self._kinds, table.sheet
        named = [kind for kind in kinds if kind.named_like(sheet.name or "")]
        if not named and all(each.file != table.file for each in self._chosen.values()):
            named = [kind for kind in kinds if kind.named_like(Path(table.file).stem)]
        headed = [k for k in kinds if not _is_report(table) and k.headed_like(sheet.rows)]
        if table.file in self._reports:
            # A report is no copy of an input, but may have been filled in as one.
            return [kind for kind in headed if kind not in self._chosen]
        return [kind for kind in named if kind in headed] or list(dict.fromkeys(headed + named))

    def _report(self, other: Table, chosen: Table, kind: Kind) -> None:
        """Sharing a word of its name does not make a table a copy, unless it has no headings."""
        rows = other.sheet.rows
        unheaded = kind.model is None and rows and _suffix(other.file) not in _TEXT
        if kind.headed_like(rows) or kind.is_named(other.sheet.name) or unheaded:
            report_copy(other, chosen, kind, self.reading)
        elif _suffix(other.file) not in _TEXT:
            report_unrelated(other, self.reading)

    def _unopened(self) -> list[Table]:
        """Workbooks whose sheets are not known."""
        books = (*SUFFIXES[2:], *_UNREADABLE)
        return [
            table
            for table, _ in self._rest
            if table.sheet.fault and table.sheet.name is None and _suffix(table.file) in books
        ]


def _misnamed(table: Table, kind: Kind) -> Fault:
    name = kind.name
    mend = f"save it as {name}.csv or {name}.xlsx"
    if table.sheet.name is not None:
        mend = f"name the sheet {quoted(name)}"
    unread = f" but cannot be read ({table.sheet.fault.message})" if table.sheet.fault else ""
    return table.fault(
        f"the folder has no table named {name}, and this looks like one{unread}. "
        f"If it is, {mend}; if not, {settling(table)}"
    )


def _is_file_of(kind: Kind, file: str) -> bool:
    stem = re.sub(r"[ -]", "_", Path(file).stem.casefold())
    return stem == kind.name and _suffix(file) in SUFFIXES


def _is_report(table: Table) -> bool:
    return any(marks <= set(top) for top in table.sheet.rows[:1] for marks in _REPORTS)


def _suffix(file: str) -> str:
    return Path(file).suffix.casefold()
