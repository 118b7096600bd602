"""A streaming pass over a workbook's XML, before calamine loads it.

Calamine allocates the whole rectangle around a sheet's cells, so one far-away cell could exhaust
memory. It also gives a failed formula and the lower part of a merged cell as blanks, which would
silently take their columns' defaults, and it does not say which numbers are percentages.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from xml.parsers import expat
from zipfile import ZipFile

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.tables.grids import MAX_TABLE_BYTES, check_extent
from strikebook.files.text import MEGABYTE

MAX_UNPACKED_BYTES = 250 * MEGABYTE

_REFERENCE = re.compile(r"([A-Za-z]{1,7})([0-9]{1,10})")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_PERCENT_FORMATS = ("9", "10")
"""The built-in 0% and 0.00%."""
_Attributes = dict[str, str]


@dataclass
class Layout:
    """What calamine does not tell about one sheet. Rows and columns count from 1."""

    rows: int = 0
    columns: int = 0
    fault: Fault | None = None
    failed: list[tuple[int, int]] = field(default_factory=list)
    percentages: list[tuple[int, int]] = field(default_factory=list)
    merged_down: list[tuple[int, int, int]] = field(default_factory=list)
    """The column, first row and last row of each cell that is merged downwards."""


def scan(archive: ZipFile, file: str) -> dict[str, Layout]:
    """Each sheet's layout by its name, or a refusal as soon as a limit is passed."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // MEGABYTE
        message = f"the workbook unpacks to more than the limit of {limit} MB"
        raise UnusableInput(Fault(file, message))
    reader = _Ods(archive, file) if "content.xml" in archive.namelist() else _Xlsx(archive, file)
    reader.run()
    return reader.layouts


class _Survey:
    def __init__(self, archive: ZipFile, file: str) -> None:
        self.archive, self.file = archive, file
        self.parts = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
        self.layouts: dict[str, Layout] = {}
        self.layout = Layout()
        self.row = self.column = self.cells = self.characters = 0

    def parse(
        self,
        part: str,
        start: Callable[[str, _Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        with self.archive.open(self.parts[part.casefold()]) as stream:
            while chunk := stream.read(MEGABYTE):
                parser.Parse(chunk)
        parser.Parse(b"", True)

    def begin_sheet(self, name: str) -> None:
        self.layout = self.layouts[name] = Layout()
        self.row = self.column = 0

    def occupy(self, row: int, column: int, characters: int) -> None:
        layout = self.layout
        if row > layout.rows or column > layout.columns:
            self.cells -= layout.rows * layout.columns
            layout.rows, layout.columns = max(row, layout.rows), max(column, layout.columns)
            self.cells += layout.rows * layout.columns
            check_extent(self.file, layout.rows, layout.columns, self.cells)
        # A workbook stores repeated text once, so its unpacked size does not bound this.
        self.characters += characters
        if self.characters > MAX_TABLE_BYTES:
            message = f"the cells hold more text than the limit of {MAX_TABLE_BYTES // MEGABYTE} MB"
            raise UnusableInput(Fault(self.file, message))

    def merge(self, column: int, first: int, last: int) -> None:
        if last > first:
            self.cells += last - first
            check_extent(self.file, last, column, self.cells)
            self.layout.merged_down.append((column, first, last))


class _Xlsx(_Survey):
    def __init__(self, archive: ZipFile, file: str) -> None:
        super().__init__(archive, file)
        self.lengths: list[int] = []
        self.kind = self.value = self.inside = ""
        self.filled = self.formula = self.percentage = False
        self.percent_styles: set[str] = set()

    def run(self) -> None:
        if "xl/styles.xml" in self.parts:
            self.percent_styles = self._percent_styles()
        if "xl/sharedstrings.xml" in self.parts:
            self.parse("xl/sharedStrings.xml", self._start_string, text=self._string_text)
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link["Id"]: link["Target"] for link in links}
        for sheet in self._elements("xl/workbook.xml", "sheet"):
            target = targets[{_local(key): value for key, value in sheet.items()}["id"]]
            self.begin_sheet(sheet["name"])
            before = self.cells, self.characters
            part = "xl/" + target.removeprefix("/").removeprefix("xl/")
            try:
                self.parse(part, self._start, self._end, self._text)
            except UnusableInput as refusal:
                self.layout.fault = replace(refusal.faults[0], sheet=sheet["name"])
                self.cells, self.characters = before

    def _elements(self, part: str, wanted: str) -> list[_Attributes]:
        found: list[_Attributes] = []
        self.parse(part, lambda tag, keys: found.append(keys) if _local(tag) == wanted else None)
        return found

    def _percent_styles(self) -> set[str]:
        """The numbers of the cell styles that show a hundred times the value."""
        formats, styles, section = set(_PERCENT_FORMATS), [], ""

        def start(tag: str, attributes: _Attributes) -> None:
            nonlocal section
            if (tag := _local(tag)) in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(attributes.get("numFmtId"))
            elif section == "numFmts" and "%" in _LITERAL.sub("", attributes.get("formatCode", "")):
                formats.add(attributes["numFmtId"])

        self.parse("xl/styles.xml", start)
        return {str(number) for number, each in enumerate(styles) if each in formats}

    def _start_string(self, tag: str, attributes: _Attributes) -> None:
        if _local(tag) == "si":
            self.lengths.append(0)
        elif _local(tag) == "sst":
            check_extent(self.file, 0, 0, int(attributes.get("uniqueCount", 0)))

    def _string_text(self, text: str) -> None:
        if self.lengths:
            self.lengths[-1] += len(text)

    def _start(self, tag: str, attributes: _Attributes) -> None:
        tag = self.inside = _local(tag)
        if tag == "c":
            place = attributes.get("r")
            self.row, self.column = _place(place) if place else (self.row, self.column + 1)
            self.kind, self.value = attributes.get("t", ""), ""
            self.filled = self.formula = False
            self.percentage = attributes.get("s", "0") in self.percent_styles
        elif tag in ("v", "is"):
            self.filled = True
        elif tag == "f":
            self.formula = True
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            (top, left), (bottom, right) = _place(first), _place(last or first)
            if left == right:
                self.merge(left, top, bottom)

    def _text(self, text: str) -> None:
        if self.inside == "v":
            self.value += text

    def _end(self, tag: str) -> None:
        self.inside = ""
        if _local(tag) != "c" or not (self.filled or self.formula):
            return
        shared = self.kind == "s" and self.value
        self.occupy(self.row, self.column, self.lengths[int(self.value)] if shared else 0)
        # Only a formula that gives text may rightly have nothing as its result.
        uncalculated = self.formula and not self.value and not (self.kind == "str" and self.filled)
        if self.kind == "e" or uncalculated:
            self.layout.failed.append((self.row, self.column))
        elif self.percentage:
            self.layout.percentages.append((self.row, self.column))


class _Ods(_Survey):
    _CELLS = ("table:table-cell", "table:covered-table-cell")

    def __init__(self, archive: ZipFile, file: str) -> None:
        super().__init__(archive, file)
        self.height = self.length = 0
        self.cell: _Attributes = {}

    def run(self) -> None:
        self.parse("content.xml", self._start, self._end, self._text)

    def _start(self, tag: str, attributes: _Attributes) -> None:
        if tag in self._CELLS:
            self.cell, self.length = attributes, len(attributes.get("office:string-value", ""))
        elif tag == "table:table-row":
            self.height = _count(attributes, "table:number-rows-repeated")
            self.row, self.column = self.row + self.height, 0
        elif tag == "table:table":
            self.begin_sheet(attributes.get("table:name", ""))
        elif tag == "text:s":
            self.length += _count(attributes, "text:c")

    def _text(self, text: str) -> None:
        self.length += len(text)

    def _end(self, tag: str) -> None:
        if tag not in self._CELLS:
            return
        cell, width = self.cell, _count(self.cell, "table:number-columns-repeated")
        self.column += width
        valued = any(key.startswith("office:") for key in cell)
        if not valued and "table:formula" not in cell:
            return
        self.occupy(self.row, self.column, self.length * width * self.height)
        if cell.get("calcext:value-type") == "error":
            self.layout.failed += self._repeats(width)
        elif cell.get("office:value-type") == "percentage":
            self.layout.percentages += self._repeats(width)
        if _count(cell, "table:number-columns-spanned") == 1:
            last = self.row + _count(cell, "table:number-rows-spanned") - 1
            self.merge(self.column, self.row, last)

    def _repeats(self, width: int) -> list[tuple[int, int]]:
        rows = range(self.row - self.height + 1, self.row + 1)
        return [(row, self.column - back) for row in rows for back in range(width)]


def _refuse_doctype(*declaration: object) -> None:
    raise ValueError("no spreadsheet declares entities, which can expand without bound")


def _count(attributes: _Attributes, key: str) -> int:
    return max(int(attributes.get(key, 1)), 1)


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _place(reference: str) -> tuple[int, int]:
    """The row and column of a reference such as B7."""
    match = _REFERENCE.fullmatch(reference)
    if match is None:
        raise ValueError("not a cell reference")
    return int(match[2]), _column_number(match[1])


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    return sum(26**power * (ord(each) - 64) for power, each in enumerate(letters.upper()[::-1]))
