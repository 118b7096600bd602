"""Financial years, which run from 1 April and are held as the year in which they start."""

import re
from datetime import date
from functools import cache
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, PlainSerializer, WithJsonSchema

from domain.months import Month

_YEAR = re.compile(r"([12][0-9]{3})\s*[/\-\u2013]\s*([0-9]{2}|[0-9]{4})")
EARLIEST, LATEST = date(1900, 1, 1), date(2199, 12, 31)


@cache
def year_name(year: int) -> str:
    return f"{year}/{(year + 1) % 100:02}"


def parse_year(text: object) -> int:
    """Read "2028/29" or "2028-2029"."""
    if isinstance(text, int) and EARLIEST.year <= text <= LATEST.year:
        return text
    found = _YEAR.fullmatch(str(text).strip())
    if not found or not str(int(found[1]) + 1).endswith(found[2]):
        raise ValueError('must be a financial year, such as "2028/29"')
    return int(found[1])


def year_of(day: date) -> int:
    return day.year if day.month >= 4 else day.year - 1


def days_left(day: date) -> int:
    """The days from `day` to the end of its financial year, both included."""
    return (date(year_of(day) + 1, 4, 1) - day).days


def days_in(year: int) -> int:
    return days_left(date(year, 4, 1))


def add_months(day: date, months: int) -> date:
    """The same day of a later month, or that month's last day if it is shorter."""
    month = Month.of(day).plus(months)
    return date(*month, min(day.day, month.days))


def _in_range(day: date) -> date:
    if not EARLIEST <= day <= LATEST:
        raise ValueError(f"must be a date between {EARLIEST.year} and {LATEST.year}")
    return day


Day = Annotated[date, AfterValidator(_in_range)]
WRITTEN_AS_YEAR = BeforeValidator(parse_year)
"""Marks a number that is written like "2028/29", so a table or a form must take it as text."""
Year = Annotated[
    int,
    WRITTEN_AS_YEAR,
    PlainSerializer(year_name, return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "examples": ["2028/29"]}),
]
