"""Files for a browser to save. Users' text stays text in their cells and their headers."""

import json
import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Literal
from urllib.parse import quote

from fastapi import Response

from domain.plain_json import plain
from strikebook.output.rows import aligned, parts_of, spread
from strikebook.output.spreadsheets import csv_bytes, xlsx_bytes
from strikebook.web.failures import Rejected

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
BYTES = "application/octet-stream"
CALENDAR, HTML = "text/calendar", "text/html"


def attachment(content: bytes, name: str, media_type: str = BYTES) -> Response:
    """It is never shown in place, so a lodged page cannot run as one of ours."""
    simple = re.sub(r"[^A-Za-z0-9._-]+", "-", name)
    exact = quote(re.sub(r"[/\\]", "-", name), safe="")
    disposition = f"attachment; filename=\"{simple}\"; filename*=UTF-8''{exact}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


def exhibit_file(page: str, stream: str, about: str) -> Response:
    return attachment(page.encode(), f"{stream}-{about}-exhibit.html", HTML)


def calendar_file(content: bytes, stream: str) -> Response:
    return attachment(content, f"{stream}.ics", CALENDAR)


def tables_in(shown: Mapping[str, Any], only: str | None = None) -> dict[str, list[Any]]:
    tables = {key: value for key, value in shown.items() if isinstance(value, list)}
    if only is not None and only not in tables:
        raise Rejected(422, "invalid", f"Name one of this view's tables: {', '.join(tables)}.")
    return {key: rows for key, rows in tables.items() if only in (None, key)}


def spreadsheet(
    shown: Mapping[str, Any], form: Literal["csv", "xlsx"], table: str | None = None
) -> Response:
    """A view's tables, or the one named. A CSV file holds only the first."""
    mark = {"rehearsal": True} if shown["rehearsal"] else {}
    grids = {
        key: aligned([_cells(row) | mark for row in rows])
        for key, rows in tables_in(shown, table).items()
    }
    first = next(iter(grids))
    name = f"{shown['id']}-{first}.{form}"
    if form == "csv":
        return attachment(csv_bytes(*grids[first]), name, CSV)
    return attachment(xlsx_bytes(grids), name, XLSX)


def _cells(row: object) -> dict[str, object]:
    parts = {"text": row} if isinstance(row, str) else parts_of(row)
    return {
        column: _cell(each)
        for name, value in parts.items()
        for column, each in spread(name, value).items()
    }


def _cell(value: object) -> object:
    if isinstance(value, Decimal | date):
        return value
    held = plain(value)
    if isinstance(held, list) and all(isinstance(each, str) for each in held):
        return "; ".join(held)
    return json.dumps(held, ensure_ascii=False) if isinstance(held, list | dict) else held
