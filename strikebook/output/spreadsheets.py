"""Writing tables that are safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

Rows = Iterable[Sequence[object]]

# A spreadsheet set up for another country starts a new cell at a semicolon or a tab.
_FORMULA_START = re.compile(r'(^|[;\t\r\n])(?=[\s"]{0,255}[=+\-@\uff1d\uff0b\uff0d\uff20])')
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MAX_TITLE = 31
_MAX_WIDTH = 60


def csv_bytes(headings: Sequence[str], rows: Rows) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(map(_csv_field, headings))
    writer.writerows(map(_csv_field, row) for row in rows)
    text = output.getvalue()
    # Excel needs the byte-order mark to show a pound sign, but it trips up simple scripts.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> bytes:
    """A workbook with a sheet for each name. Text is stored as text, whatever it starts with."""
    from openpyxl import Workbook  # type: ignore[import-untyped]

    workbook = Workbook(write_only=True)
    for name, (headings, rows) in sheets.items():
        _fill(workbook.create_sheet(_title(name, workbook.sheetnames)), headings, list(rows))
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    return _UNWRITABLE.sub("\ufffd", str(value))


def _csv_field(value: object) -> str:
    text = _text(value)
    return text if _NEGATIVE_NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)


def _title(name: str, taken: Sequence[str]) -> str:
    """A name that Excel allows. One that clashes is cut short for openpyxl to number it."""
    title = re.sub(r"[\\/*?:\[\]]", "-", _text(name))[:_MAX_TITLE].strip("'") or "Sheet"
    return title[: _MAX_TITLE - 3] if title.lower() in map(str.lower, taken) else title


def _fill(sheet: Any, headings: Sequence[str], rows: list[Sequence[object]]) -> None:
    from openpyxl.styles import Font  # type: ignore[import-untyped]
    from openpyxl.utils import get_column_letter  # type: ignore[import-untyped]

    # Excel shows a number or a date as #### in a column that is too narrow for it.
    for at, heading in enumerate(headings):
        widest = max((len(_text(row[at])) for row in rows if at < len(row)), default=0)
        width = min(max(widest, len(heading), 10) + 2, _MAX_WIDTH)
        sheet.column_dimensions[get_column_letter(at + 1)].width = width
    sheet.freeze_panes = "A2"
    top = [_xlsx_cell(sheet, heading) for heading in headings]
    for cell in top:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(top)
    for row in rows:
        sheet.append([None if value is None else _xlsx_cell(sheet, value) for value in row])


def _xlsx_cell(sheet: Any, value: object) -> Any:
    from openpyxl.cell import WriteOnlyCell  # type: ignore[import-untyped]

    if isinstance(value, datetime) and value.tzinfo is not None:
        value = _london_clock(value)
    if not isinstance(value, int | float | Decimal | date):
        cell = WriteOnlyCell(sheet, _text(value))
        cell.data_type = "s"
        if _FORMULA_START.match(cell.value):
            # Keeps the cell as text even after someone edits it.
            cell.quotePrefix = True
        return cell
    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, Decimal):
        places = min(len(_text(value).partition(".")[2]), 15)
        cell.number_format = f"0.{'0' * places}".rstrip(".")
    return cell


def _london_clock(moment: datetime) -> datetime | str:
    """Excel has no time zones, so the hour that London repeats is written as text."""
    from zoneinfo import ZoneInfo

    local = moment.astimezone(ZoneInfo("Europe/London"))
    if local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
        return local.isoformat()
    return local.replace(tzinfo=None)
