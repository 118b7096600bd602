"""A monthly price index, as the Office for National Statistics publishes it."""

import re
from collections.abc import Sequence
from decimal import Decimal

from domain.months import Index, Month, MonthField, parse_month
from domain.values import Frozen
from strikebook.files.faults import UnusableInput, quoted
from strikebook.files.reading import Reading
from strikebook.files.tables.cells import (
    Cell,
    CellError,
    DecimalMark,
    decimal_mark,
    parse_decimal,
    parse_text,
)
from strikebook.files.tables.columns import Columns
from strikebook.files.tables.grids import Grid
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.misreads import as_meant
from strikebook.files.tables.reader import read_grid, table_in
from strikebook.files.tables.table import Source, Table

CPI, RPI = Kind("cpi", series="D7BT"), Kind("rpi", series="CHAW")
_KINDS = {kind.series: kind for kind in (CPI, RPI)}
_YEAR_OR_QUARTER = re.compile(r"[0-9]{4}( ?Q[1-4])?", re.IGNORECASE)
_FIGURE = re.compile(r"[0-9][0-9.,]*")
_LIKE_A_MONTH = re.compile(
    r"[0-9].*|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?([^a-z].{0,12})?",
    re.IGNORECASE,
)


class _Row(Frozen):
    month: MonthField
    figure: Decimal


def read_index(source: Source, series: str | None = None, reading: Reading | None = None) -> Index:
    """The monthly figures of a time-series download, or of two plain columns: month and figure.

    A download that names a series other than `series` (a CDID, such as "D7BT") is refused.
    """
    table = table_in(source, _KINDS.get(series) or Kind("index", series=series), reading)
    rows = _rows(table, reading or Reading())
    mark = decimal_mark(table.sheet.delimiter, (row[1] for row in rows))
    figures: dict[Month, Decimal] = {}
    faults = []
    for number, (first, figure, *rest) in enumerate(rows, start=1):
        label = parse_text(first)
        try:
            if label == "CDID":
                _check_series(parse_text(figure), series)
            elif month := _month(label, figure, begun=bool(figures)):
                value = _figure(month, figure, rest, mark)
                if figures.setdefault(month, value) != value:
                    raise CellError(f"{month.in_words} has a different figure in an earlier row")
        except CellError as error:
            faults.append(table.fault(str(error), number))
    if not figures and not faults:
        message = 'there are no monthly figures; give rows such as "2023 OCT","132.0"'
        faults.append(table.fault(message))
    if faults:
        raise UnusableInput(*faults)
    if reading:
        reading.read[table.place] = len(figures)
    return Index(table.file, figures)


def _rows(table: Table, reading: Reading) -> Grid:
    """Each row with its month first, then its figure, then whatever else it has."""
    rows = read_grid(table, reading)
    seconds = (parse_text(row[1]).casefold() if len(row) > 1 else "" for row in rows)
    turn = next((at for at, text in enumerate(seconds) if text == "month"), len(rows))
    month, figure = Columns(_Row).all
    positions = dict(enumerate((figure, month) if turn < len(rows) else (month, figure)))
    with table.being_read(reading):
        rows = as_meant(table.sheet, table.file, -1, positions, reading).rows
    padded = ([*row, None, None] for row in rows)
    return [row if at < turn else [row[1], row[0], *row[2:]] for at, row in enumerate(padded)]


def _check_series(found: str, wanted: str | None) -> None:
    if wanted and found.upper() != wanted:
        raise CellError(f"this is the series {quoted(found)}; download the series {wanted}")


def _month(label: str, figure: Cell, *, begun: bool) -> Month | None:
    """None for the titles above the figures, and for the yearly and quarterly averages."""
    numeric = bool(_FIGURE.fullmatch(parse_text(figure)))
    if numeric and not label:
        raise CellError("this figure has no month beside it")
    if not label or _YEAR_OR_QUARTER.fullmatch(label):
        return None
    try:
        return parse_month(label)
    except ValueError as error:
        if begun or _LIKE_A_MONTH.fullmatch(label) or (numeric and re.search("[0-9]", label)):
            raise CellError(f"{quoted(label)} {error}") from None
        return None


def _figure(month: Month, cell: Cell, rest: Sequence[Cell], mark: DecimalMark) -> Decimal:
    if any(each is not None for each in rest):
        raise CellError(f"{month.in_words} has more than one figure; keep only the index")
    try:
        figure = parse_decimal(cell, mark)
    except CellError as error:
        raise CellError(f"the figure for {month.in_words} {error}") from None
    if figure <= 0:
        raise CellError(f"the figure for {month.in_words} must be more than 0")
    return figure
