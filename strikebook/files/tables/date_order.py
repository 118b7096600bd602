"""Telling when a table's dates have the month first, as a US spreadsheet writes them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from typing import NamedTuple

from pydantic import AwareDatetime

from domain.months import Month
from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.reading import SETTLED_FILE, Reading, settle
from strikebook.files.tables.cells import Cell
from strikebook.files.tables.columns import Column
from strikebook.files.tables.grids import Grid, Place

_IN_FIGURES = re.compile(r"([A-Za-z]+,? +)?(\d\d?)([-/.])(\d\d?)([-/.](?:\d{4}|\d\d)(?!\d).*)")
_US_CLOCK = re.compile(r"\d [AP]M")


class _Written(NamedTuple):
    """A date in figures, such as 4/1/2028."""

    place: Place
    column: Column
    first: int
    second: int
    swapped: str


def ordered_dates(
    rows: Grid, file: str, top: int, positions: Mapping[int, Column], reading: Reading
) -> dict[Place, Cell]:
    """The cells to change so that every date has its day first."""
    columns = {at: column for at, column in positions.items() if _holds_dates(column)}
    cells = [
        ((number, at + 1), column, row[at])
        for number, row in enumerate(rows[top + 1 :] if columns else (), start=top + 2)
        for at, column in columns.items()
        if at < len(row)
    ]
    written = list(_written(cells))
    order = reading.settled.dates
    if not written or order == "day-first":
        return {}
    british = next((each for each in written if each.second <= 12 < each.first), None)
    american = [each for each in written if each.first <= 12 < each.second <= 31]
    if order is None:
        if not british:
            _suspect(file, written, american, reading)
        return {}
    if british:
        message = f"this date has its day first, but {SETTLED_FILE} says that months come first"
        raise UnusableInput(_fault(file, british, f"{message}; write it like 2028-04-30"))
    changes: dict[Place, Cell] = {each.place: each.swapped for each in written}
    # A British spreadsheet converts each US date that it can, wrongly, and leaves the rest.
    converted = {place: cell for place, _, cell in cells if isinstance(cell, date)}
    if converted and american == written and all(each.day <= 12 for each in converted.values()):
        changes |= {at: day.replace(month=day.day, day=day.month) for at, day in converted.items()}
        message = (
            "the date cells seem to have been converted day first from month-first text, so their "
            "days and months were exchanged; to settle this, write every date like 2028-04-30"
        )
        reading.doubts.append(Fault(file, message, min(converted)[0]))
    return changes


def _suspect(
    file: str, written: list[_Written], american: list[_Written], reading: Reading
) -> None:
    either = [each for each in written if each.first != each.second]
    # Months, windows and periods mostly start on the 1st. An event may fall on any day.
    starts = [e for e in either if e.column.name != "date" and e.column.kind in (date, Month, str)]
    january = [each for each in starts if each.second == 1]
    months = [each for each in january if each.column.kind is not date]
    if proof := american or months:
        message = (
            "this date has its month before its day, so the others may too; write dates like "
            f"2028-04-30 or 30/04/2028, or {settle('dates', 'month-first')}"
        )
        raise UnusableInput(_fault(file, proof[0], message))
    if january and len(january) * 2 >= len(starts) and len(january) > _firsts(starts):
        found, sign = january[0], "falls in January, but month first it is the 1st of a month"
    elif either and any(_US_CLOCK.search(each.swapped) for each in written):
        found, sign = either[0], "is in a table with AM and PM times, as US spreadsheets write"
    elif run := _run_of_days(either):
        found, sign = run, "is a month from another, but month first they are a day apart"
    elif summer := next(filter(_is_winter_event_reversed, either), None):
        found, sign = summer, "falls in summer, but month first it is in winter"
    else:
        return
    reading.doubts.append(_fault(file, found, read_day_first(sign)))


def read_day_first(sign: str) -> str:
    advice = f"write dates like 2028-04-01, or {settle('dates', 'day-first', 'month-first')}"
    return f"this date was read day first and {sign}; {advice}"


def may_be_month_first(rows: Grid) -> bool:
    """There are dates in figures, and none of them could only be day first."""
    found = (_IN_FIGURES.fullmatch(cell) for row in rows for cell in row if isinstance(cell, str))
    return 0 < max((int(each[2]) for each in found if each), default=0) <= 12


def _is_winter_event_reversed(written: _Written) -> bool:
    """Stress comes in winter, and a British spreadsheet writes May as 05 where a US one has 5."""
    bare = not written.swapped.startswith("0")
    summer = range(4, 10)
    reversed_ = written.second in summer and written.first not in summer
    return written.column.name == "date" and bare and reversed_


def _run_of_days(written: list[_Written]) -> _Written | None:
    """Events run over several days more often than they recur on one day of the month."""
    events = {(each.first, each.second): each for each in written if each.column.name == "date"}
    return next(
        (each for (first, then), each in events.items() if (first, then + 1) in events), None
    )


def _firsts(written: list[_Written]) -> int:
    return sum(each.first == 1 for each in written)


def _holds_dates(column: Column) -> bool:
    return column.kind in (date, datetime, AwareDatetime, Month) or column.name == "month"


def _written(cells: Iterable[tuple[Place, Column, Cell]]) -> Iterator[_Written]:
    for place, column, cell in cells:
        if isinstance(cell, str) and (found := _IN_FIGURES.fullmatch(cell)):
            swapped = f"{found[1] or ''}{found[4]}{found[3]}{found[2]}{found[5]}"
            yield _Written(place, column, int(found[2]), int(found[4]), swapped)


def _fault(file: str, written: _Written, message: str) -> Fault:
    return Fault(file, message, written.place[0], written.column.name)
