"""A monthly price index, as the Office for National Statistics publishes it."""

import re
from collections.abc import Sequence
from decimal import Decimal

from domain.months import Index, Month, parse_month
from strikebook.files.faults import UnusableInput, quoted
from strikebook.files.reading import Reading
from strikebook.files.tables.cells import Cell, CellError, parse_decimal, parse_text
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.reader import read_grid, table_in
from strikebook.files.tables.table import Source

CPI, RPI = Kind("cpi", series="D7BT"), Kind("rpi", series="CHAW")
_KINDS = {kind.series: kind for kind in (CPI, RPI)}
_YEAR_OR_QUARTER = re.compile(r"[0-9]{4}( ?Q[1-4])?", re.IGNORECASE)


def read_index(source: Source, series: str | None = None, reading: Reading | None = None) -> Index:
    """The monthly figures of a time-series download, or of two plain columns: month and figure.

    A download that names a series other than `series` (a CDID, such as "D7BT") is refused.
    """
    table = table_in(source, _KINDS.get(series) or Kind("index", series=series), reading)
    figures: dict[Month, Decimal] = {}
    faults, month_second = [], False
    for number, row in enumerate(read_grid(table, reading), start=1):
        first, figure, *rest = [*row, None, None]
        month_second = month_second or parse_text(figure).casefold() == "month"
        if month_second:
            first, figure = figure, first
        label = parse_text(first)
        try:
            if label == "CDID":
                _check_series(parse_text(figure), series)
            elif month := _month(label, begun=bool(figures)):
                value = _figure(month, figure, rest)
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


def _check_series(found: str, wanted: str | None) -> None:
    if wanted and found.upper() != wanted:
        raise CellError(f"this is the series {quoted(found)}; download the series {wanted}")


def _month(label: str, *, begun: bool) -> Month | None:
    """None for the titles above the figures, and for the yearly and quarterly averages."""
    if not label or _YEAR_OR_QUARTER.fullmatch(label):
        return None
    try:
        return parse_month(label)
    except ValueError as error:
        if begun or label[0].isdecimal():
            raise CellError(f"{quoted(label)} {error}") from None
        return None


def _figure(month: Month, cell: Cell, rest: Sequence[Cell]) -> Decimal:
    if any(each is not None for each in rest):
        raise CellError(f"{month.in_words} has more than one figure; keep only the index")
    try:
        figure = parse_decimal(cell)
    except CellError as error:
        raise CellError(f"the figure for {month.in_words} {error}") from None
    if figure <= 0:
        raise CellError(f"the figure for {month.in_words} must be more than 0")
    return figure
