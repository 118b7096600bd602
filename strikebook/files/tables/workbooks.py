"""Reading the cells of xlsx, xlsm, xlsb, xls and ods workbooks."""

import io
import math
from datetime import date
from decimal import Decimal
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.tables.binary_scan import scan_xls
from strikebook.files.tables.cells import Cell, from_float, tidy
from strikebook.files.tables.grids import Grid, Sheet
from strikebook.files.tables.survey import Layout
from strikebook.files.tables.workbook_scan import scan

_FAILED = "#ERROR!"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def read_workbook(data: bytes, file: str) -> list[Sheet]:
    """Every worksheet, with each formula's last calculated result."""
    try:
        return _sheets(data, file)
    except (UnusableInput, KeyboardInterrupt, SystemExit):
        raise
    # A damaged archive fails in many ways, and a panic in calamine is not even an Exception.
    # The error may quote a cell, so it is dropped before the refusal is raised.
    except BaseException:
        message = "this is not an Excel or ods workbook, or it is damaged or has a password"
    raise UnusableInput(Fault(file, f"{message}; save it again as plain xlsx or CSV"))


def _sheets(data: bytes, file: str) -> list[Sheet]:
    if data.startswith(_COMPOUND_FILE):
        survey = scan_xls(data, file)
    else:
        with ZipFile(io.BytesIO(data)) as archive:
            survey = scan(archive, file)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(survey.loadable or data))
    return [
        Sheet(
            [] if layout.fault else _grid(workbook, sheet.name, layout),
            name=sheet.name,
            hidden=sheet.visible != SheetVisibleEnum.Visible,
            fault=layout.fault,
            suspects=survey.suspects(layout),
        )
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
        for layout in [survey.layouts[sheet.name]]
    ]


def _grid(workbook: CalamineWorkbook, name: str, layout: Layout) -> Grid:
    values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows = [[_cell(value) for value in row] for row in values]
    rows += [[] for _ in range(layout.rows - len(rows))]
    for row in rows:
        row += [None] * (layout.columns - len(row))
    for number, column in layout.failed:
        rows[number - 1][column - 1] = _FAILED
    for number, column in layout.percentages:
        if isinstance(share := rows[number - 1][column - 1], Decimal):
            rows[number - 1][column - 1] = f"{share.scaleb(2):f}%"
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, bool | date):
        return value
    if isinstance(value, int | float):
        return from_float(value) if math.isfinite(value) else _FAILED
    return tidy(str(value))
