"""Years, dates and times as users type them. A time with no offset is London time."""

from datetime import date, datetime

from domain.working_days import LONDON, end_of
from domain.years import EARLIEST, LATEST, parse_year
from strikebook.files.faults import Fault, UnusableInput, quoted
from strikebook.files.tables.cells import CellError, parse_date, parse_datetime


def read_when(text: str, option: str) -> date | datetime:
    """A date if no time of day was given."""
    try:
        when = parse_datetime(text) if ":" in text else parse_date(text)
    except CellError:
        when = date.min
    if not EARLIEST.year <= when.year <= LATEST.year:
        message = f"{quoted(text)} is not a date or time, such as 2025-08-27 or 2025-08-27T16:30"
        raise UnusableInput(Fault(option, message))
    return when.astimezone(LONDON) if isinstance(when, datetime) else when


def read_moment(text: str, option: str) -> datetime:
    """A date alone means the end of that day."""
    when = read_when(text, option)
    return when if isinstance(when, datetime) else end_of(when)


def read_year(text: str | None) -> int | None:
    try:
        return None if text is None else parse_year(text)
    except ValueError:
        message = f"{quoted(text or '')} is not a delivery year, such as 2023/24"
        raise UnusableInput(Fault("--year", message)) from None
