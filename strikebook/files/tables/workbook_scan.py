"""A streaming pass over a zipped workbook, to make its `Survey`."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from xml.parsers import expat
from zipfile import ZipFile

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.tables.binary_scan import scan_xlsb
from strikebook.files.tables.grids import Block, check_extent
from strikebook.files.tables.survey import PERCENT_FORMATS, Survey, shows_percent
from strikebook.files.text import MEGABYTE

MAX_UNPACKED_BYTES = 250 * MEGABYTE

_REFERENCE = re.compile(r"([A-Za-z]{1,7})([0-9]{1,10})")
_CELL_ROW = re.compile(rb'<c (?:[^>]* )?r="[A-Z]+([0-9]{1,10})"')
_STRINGS = "xl/sharedstrings.xml"
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]+)""")
_ODS_TABLE = re.compile(rb"""<table:table(?:\s(?:[^>"']|"[^"]*"|'[^']*')*+)?>""")
_ODS_END = b"</table:table>"
_SPREADSHEET_PROGRAM = re.compile(rb"<meta:generator>[^<]*(?:Office|Gnumeric|Calligra)", re.I)
_TRUE = ("1", "true")
_NOTHING = ("", "0", "0.0")
_Attributes = dict[str, str]


def scan(archive: ZipFile, file: str) -> Survey:
    """Each sheet's layout. The scan of a sheet stops as soon as it passes a limit."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // MEGABYTE
        message = f"the workbook unpacks to more than the limit of {limit} MB"
        raise UnusableInput(Fault(file, message))
    names = archive.namelist()
    kind = _Ods if "content.xml" in names else _Xlsb if "xl/workbook.bin" in names else _Xlsx
    survey = kind(archive, file)
    survey.run()
    return survey


class _Zipped(Survey):
    def __init__(self, archive: ZipFile, file: str) -> None:
        super().__init__(file)
        self.archive = archive
        self.parts = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}

    def chunks(self, part: str) -> Iterator[bytes]:
        with self.archive.open(self.parts[part.casefold()]) as stream:
            while chunk := stream.read(MEGABYTE):
                yield chunk

    def elements(self, part: str, wanted: str) -> list[_Attributes]:
        found: list[_Attributes] = []
        _parse(
            self.chunks(part),
            lambda tag, keys: found.append(keys) if _local(tag) == wanted else None,
        )
        return found

    def targets(self, part: str) -> dict[str, str]:
        return {
            link["Id"]: "xl/" + link["Target"].removeprefix("/").removeprefix("xl/")
            for link in self.elements(part, "Relationship")
        }


class _Xlsb(_Zipped):
    def run(self) -> None:
        def part(name: str) -> bytes:
            return b"".join(self.chunks(name)) if name.casefold() in self.parts else b""

        scan_xlsb(self, part, self.targets("xl/_rels/workbook.bin.rels"))


class _Xlsx(_Zipped):
    def __init__(self, archive: ZipFile, file: str) -> None:
        super().__init__(archive, file)
        self.lengths: list[int] = []
        self.kind = self.value = self.inside = ""
        self.filled = self.formula = self.percentage = False
        self.percent_styles: set[str] = set()

    def run(self) -> None:
        if "xl/styles.xml" in self.parts:
            self.percent_styles = self._percent_styles()
        if _STRINGS in self.parts:
            # Calamine reserves room for as many strings as are declared.
            declared = _STRING_COUNT.search(next(self.chunks(_STRINGS), b""))
            check_extent(self.file, 0, 0, int(declared[1]) if declared else 0)
        # A program that cannot calculate asks the spreadsheet to do so on opening the file.
        self.calculated = not any(
            each.get("fullCalcOnLoad") in _TRUE or each.get("calcOnSave") in ("0", "false")
            for each in self.elements("xl/workbook.xml", "calcPr")
        )
        targets = self.targets("xl/_rels/workbook.xml.rels")
        for sheet in self.elements("xl/workbook.xml", "sheet"):
            part = targets[{_local(key): value for key, value in sheet.items()}["id"]]
            with self.sheet(sheet["name"]):
                self._glance(part)
                if _STRINGS in self.parts and not self.lengths:
                    _parse(self.chunks(_STRINGS), self._start_string, text=self._string_text)
                _parse(self.chunks(part), self._start, self._end, self._text)

    def _glance(self, part: str) -> None:
        """Finds a sheet that is too long without parsing it, from each chunk's last value."""
        for chunk in self.chunks(part):
            value = max(chunk.rfind(b"</v></c>"), chunk.rfind(b"</is></c>"), 0)
            start = chunk.rfind(b"<c ", 0, value)
            if start >= 0 and (cell := _CELL_ROW.match(chunk, start)):
                check_extent(self.file, int(cell[1]), 0, 0)

    def _percent_styles(self) -> set[str]:
        """The numbers of the cell styles that show a hundred times the value."""
        formats, styles, section = set(map(str, PERCENT_FORMATS)), [], ""

        def start(tag: str, attributes: _Attributes) -> None:
            nonlocal section
            if (tag := _local(tag)) in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(attributes.get("numFmtId"))
            elif section == "numFmts" and shows_percent(attributes.get("formatCode", "")):
                formats.add(attributes["numFmtId"])

        _parse(self.chunks("xl/styles.xml"), start)
        return {str(number) for number, each in enumerate(styles) if each in formats}

    def _start_string(self, tag: str, attributes: _Attributes) -> None:
        if _local(tag) == "si":
            self.lengths.append(0)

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
            if attributes.get("hidden") in _TRUE:
                self.hide(self.row, self.row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            (top, left), (bottom, right) = _place(first), _place(last or first)
            self.merge(Block(top, left, bottom, right))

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
            return
        if self.formula:
            self.result([(self.row, self.column)], empty=self.value in _NOTHING)
        if self.percentage:
            self.layout.percentages.append((self.row, self.column))


class _Ods(_Zipped):
    _CELLS = ("table:table-cell", "table:covered-table-cell")

    def __init__(self, archive: ZipFile, file: str) -> None:
        super().__init__(archive, file)
        self.height = self.length = 0
        self.hidden = False
        self.cell: _Attributes = {}

    def run(self) -> None:
        about = b"".join(self.chunks("meta.xml")) if "meta.xml" in self.parts else b""
        self.calculated = bool(_SPREADSHEET_PROGRAM.search(about))
        content = self.archive.read("content.xml")
        kept, done = [], 0
        for table in _ODS_TABLE.finditer(content):
            empty = table[0].endswith(b"/>")
            end = table.end() if empty else content.index(_ODS_END, table.end())
            with self.sheet(_ods_name(table[0])):
                last = max(content.rfind(b"office:value-type", table.end(), end), 0)
                check_extent(
                    self.file, content.count(b"<table:table-row ", table.end(), last), 0, 0
                )
                body = content[table.start() : end]
                _parse([body, b"" if empty else _ODS_END], self._start, self._end, self._text)
            if self.layout.fault:
                kept.append(content[done : table.end()])
                done = end
        if kept:
            self._replace_content(b"".join([*kept, content[done:]]))

    def _replace_content(self, content: bytes) -> None:
        """Calamine loads every sheet of an ods at once, so it gets a copy without the oversized."""
        copy = io.BytesIO()
        with ZipFile(copy, "w") as archive:
            for name in ("mimetype", "META-INF/manifest.xml"):
                archive.writestr(name, self.archive.read(name))
            archive.writestr("content.xml", content)
        self.loadable = copy.getvalue()

    def _start(self, tag: str, attributes: _Attributes) -> None:
        if tag in self._CELLS:
            self.cell, self.length = attributes, len(attributes.get("office:string-value", ""))
        elif tag == "table:table-row":
            self.height = _count(attributes, "table:number-rows-repeated")
            self.row, self.column = self.row + self.height, 0
            self.hidden = attributes.get("table:visibility", "visible") != "visible"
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
        if self.hidden:
            self.hide(self.row - self.height + 1, self.row)
        if "table:formula" in cell and valued:
            saved = cell.get("office:value", "text" if self.length else "")
            self.result(self._repeats(width), empty=saved in _NOTHING)
        # A spreadsheet saves a formula that gives empty text with no value at all.
        if cell.get("calcext:value-type") == "error" or not (valued or self.calculated):
            self.layout.failed += self._repeats(width)
        elif cell.get("office:value-type") == "percentage":
            self.layout.percentages += self._repeats(width)
        bottom = self.row + _count(cell, "table:number-rows-spanned") - 1
        right = self.column + _count(cell, "table:number-columns-spanned") - 1
        self.merge(Block(self.row, self.column, bottom, right))

    def _repeats(self, width: int) -> list[tuple[int, int]]:
        rows = range(self.row - self.height + 1, self.row + 1)
        return [(row, self.column - back) for row in rows for back in range(width)]


def _parse(
    chunks: Iterable[bytes],
    start: Callable[[str, _Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    for chunk in chunks:
        parser.Parse(chunk)
    parser.Parse(b"", True)


def _ods_name(opening: bytes) -> str:
    found: _Attributes = {}
    _parse([opening.rstrip(b"/>"), b"/>"], lambda tag, keys: found.update(keys))
    return found.get("table:name", "")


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
