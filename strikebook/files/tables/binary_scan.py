"""A pass over the records of an xls or xlsb workbook, to make its `Survey`.

The names and layouts of the records are those of Microsoft's [MS-XLS] and [MS-XLSB].
"""

import io
from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from struct import iter_unpack, unpack_from

from olefile import OleFileIO

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.tables.grids import Block
from strikebook.files.tables.survey import PERCENT_FORMATS, Survey, shows_percent

_Records = Iterator[tuple[int, bytes]]


class _Xls(IntEnum):
    FORMULA = 0x06
    EOF = 0x0A
    FILE_PASS = 0x2F
    BOUND_SHEET = 0x85
    MUL_RK = 0xBD
    RSTRING = 0xD6
    XF = 0xE0
    MERGE_CELLS = 0xE5
    LABEL_SST = 0xFD
    RECALC_ID = 0x1C1
    NUMBER = 0x203
    LABEL = 0x204
    BOOL_ERR = 0x205
    ROW = 0x208
    RK = 0x27E
    FORMAT = 0x41E
    BOF = 0x809


class _Xlsb(IntEnum):
    ROW = 0
    CELL_RK = 2
    CELL_ERROR = 3
    CELL_ISST = 7
    FORMULA_ERROR = 11
    SST_ITEM = 19
    FORMAT = 44
    XF = 47
    BUNDLE_SHEET = 156
    MERGE_CELL = 176
    BEGIN_CELL_XFS = 617


_XLS_CELLS = frozenset(
    {_Xls.FORMULA, _Xls.RSTRING, _Xls.LABEL_SST, _Xls.NUMBER, _Xls.LABEL, _Xls.BOOL_ERR, _Xls.RK}
)


def scan_xls(data: bytes, file: str) -> Survey:
    """Also refuses a workbook of any format that has a password, since all use this container."""
    locked = Fault(file, "this workbook has a password; save a copy without one")
    with OleFileIO(io.BytesIO(data)) as container:
        if container.exists("EncryptedPackage"):
            raise UnusableInput(locked)
        stream = container.openstream("Workbook").read()
    survey, formats, styles, sheets = Survey(file), set(PERCENT_FORMATS), [], {}
    survey.calculated = False
    for kind, body in _xls_records(stream, 0):
        if kind == _Xls.FILE_PASS:
            raise UnusableInput(locked)
        if kind == _Xls.RECALC_ID:
            survey.calculated = True
        elif kind == _Xls.FORMAT and shows_percent(_xls_text(body[4:])):
            formats.add(unpack_from("<H", body)[0])
        elif kind == _Xls.XF:
            styles.append(unpack_from("<H", body, 2)[0])
        elif kind == _Xls.BOUND_SHEET:
            sheets[_xls_text(body[7:])] = unpack_from("<I", body)[0]
    percent = {at for at, each in enumerate(styles) if each in formats}
    for name, start in sheets.items():
        with survey.sheet(name):
            for kind, body in _xls_records(stream, start):
                _xls_record(survey, kind, body, percent)
        # Calamine loads every sheet of an xls at once.
        if survey.layout.fault:
            raise UnusableInput(survey.layout.fault)
    return survey


def _xls_record(survey: Survey, kind: int, body: bytes, percent: set[int]) -> None:
    if kind in _XLS_CELLS:
        row, column, style = unpack_from("<3H", body)
        special = body[6] if kind == _Xls.FORMULA and body[12:14] == b"\xff\xff" else None
        failed = special == 2 or (kind == _Xls.BOOL_ERR and body[7] == 1)
        _cell(survey, row, column, percent=style in percent, failed=failed)
        if kind == _Xls.FORMULA:
            survey.result([(row + 1, column + 1)], empty=special == 3 or not any(body[6:14]))
    elif kind == _Xls.MUL_RK:
        row, first = unpack_from("<2H", body)
        for column, (style, _) in enumerate(iter_unpack("<HI", body[4:-2]), start=first):
            _cell(survey, row, column, percent=style in percent, failed=False)
    elif kind == _Xls.ROW and body[12] & 0x20:
        row = unpack_from("<H", body)[0] + 1
        survey.hide(row, row)
    elif kind == _Xls.MERGE_CELLS:
        for top, bottom, left, right in iter_unpack("<4H", body[2:]):
            survey.merge(Block(top + 1, left + 1, bottom + 1, right + 1))


def _xls_records(stream: bytes, at: int) -> _Records:
    """Those of the part that starts `at`, without those of any chart within it."""
    depth = 0
    while True:
        kind, size = unpack_from("<2H", stream, at)
        depth += (kind == _Xls.BOF) - (kind == _Xls.EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _xls_text(body: bytes) -> str:
    return body[1:].decode("utf-16-le" if body[0] & 1 else "latin-1", "replace")


def scan_xlsb(survey: Survey, part: Callable[[str], bytes], targets: Mapping[str, str]) -> None:
    formats, styles, begun = set(PERCENT_FORMATS), [], False
    for kind, body in _xlsb_records(part("xl/styles.bin")):
        begun = begun or kind == _Xlsb.BEGIN_CELL_XFS
        if kind == _Xlsb.FORMAT and shows_percent(_xlsb_text(body, 2)[0]):
            formats.add(unpack_from("<H", body)[0])
        elif kind == _Xlsb.XF and begun:
            styles.append(unpack_from("<H", body, 2)[0])
    percent = {at for at, each in enumerate(styles) if each in formats}
    strings = _xlsb_records(part("xl/sharedStrings.bin"))
    lengths = [unpack_from("<I", body, 1)[0] for kind, body in strings if kind == _Xlsb.SST_ITEM]
    for kind, body in _xlsb_records(part("xl/workbook.bin")):
        if kind == _Xlsb.BUNDLE_SHEET:
            link, end = _xlsb_text(body, 8)
            with survey.sheet(_xlsb_text(body, end)[0]):
                _xlsb_sheet(survey, part(targets[link]), percent, lengths)


def _xlsb_sheet(survey: Survey, data: bytes, percent: set[int], lengths: list[int]) -> None:
    row = 0
    for kind, body in _xlsb_records(data):
        if kind == _Xlsb.ROW:
            row = unpack_from("<I", body)[0]
            if body[11] & 0x10:
                survey.hide(row + 1, row + 1)
        elif _Xlsb.CELL_RK <= kind <= _Xlsb.FORMULA_ERROR:
            column, style = unpack_from("<2I", body)
            failed = kind in (_Xlsb.CELL_ERROR, _Xlsb.FORMULA_ERROR)
            _cell(survey, row, column, percent=style & 0xFFFFFF in percent, failed=failed)
            if kind == _Xlsb.CELL_ISST:
                survey.occupy(row + 1, column + 1, lengths[unpack_from("<I", body, 8)[0]])
        elif kind == _Xlsb.MERGE_CELL:
            top, bottom, left, right = unpack_from("<4I", body)
            survey.merge(Block(top + 1, left + 1, bottom + 1, right + 1))


def _xlsb_records(data: bytes) -> _Records:
    at = 0
    while at < len(data):
        kind, at = _seven_bit_number(data, at)
        size, at = _seven_bit_number(data, at)
        yield kind, data[at : at + size]
        at += size


def _seven_bit_number(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for step in range(4):
        number |= (data[at + step] & 0x7F) << 7 * step
        if data[at + step] < 0x80:
            break
    return number, at + step + 1


def _xlsb_text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * unpack_from("<I", body, at)[0]
    return body[at + 4 : end].decode("utf-16-le", "replace"), end


def _cell(survey: Survey, row: int, column: int, *, percent: bool, failed: bool) -> None:
    """`row` and `column` count from 0, as they are stored."""
    survey.occupy(row + 1, column + 1)
    if failed:
        survey.layout.failed.append((row + 1, column + 1))
    elif percent:
        survey.layout.percentages.append((row + 1, column + 1))
