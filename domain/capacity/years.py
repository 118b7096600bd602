"""Delivery years, which run from 1 October and are held as the year in which they start."""

from datetime import date, timedelta
from functools import cache

from domain.months import Month
from domain.working_days import ONE_DAY, start_of


def delivery_year(day: date) -> int:
    return day.year if day.month >= 10 else day.year - 1


def first_day(year: int) -> date:
    return date(year, 10, 1)


def last_day(year: int) -> date:
    return date(year + 1, 9, 30)


def months_of(year: int) -> list[Month]:
    return Month(year, 10).run(12)


def winter(year: int) -> list[Month]:
    """October to April (regulation 2(1))."""
    return Month(year, 10).run(7)


def days_between(first: date, last: date) -> int:
    """Both included, and 0 if `last` is the earlier."""
    return max(0, (last - first).days + 1)


@cache
def periods_in(day: date) -> int:
    """48 half hours, or 46 or 50 when the clocks change."""
    before, after = (start_of(each).utcoffset() or timedelta() for each in (day, day + ONE_DAY))
    return (ONE_DAY + before - after) // timedelta(minutes=30)
