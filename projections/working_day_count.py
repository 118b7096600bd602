"""A period of Working Days, day by day (AR7 Rule 27; Rule 23 before)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from domain.working_days import Calendar, london_date


@dataclass(frozen=True)
class Day:
    day: date
    weekday: str
    count: int | None
    """Its place among the Working Days that were counted."""
    note: str


def day_by_day(
    calendar: Calendar,
    start: datetime,
    due: datetime,
    extended_after: int | None = None,
    holidays: Mapping[date, str] | None = None,
) -> Iterator[Day]:
    """Working Days past the count `extended_after` are an extension. `holidays` has names."""
    first, origin, last = london_date(start), calendar.day_of(start), london_date(due)
    stride, count = 1 if last >= origin else -1, 0
    for day in (first + timedelta(n) for n in range((origin - first).days if stride > 0 else 0)):
        note = _day_off(calendar, day, holidays or {}) or "after 17:00, so treated as done later"
        yield Day(day, f"{day:%A}", None, note)
    yield Day(origin, f"{origin:%A}", None, "the count runs from this day")
    for day in (origin + timedelta(stride * n) for n in range(1, abs((last - origin).days) + 1)):
        if off := _day_off(calendar, day, holidays or {}):
            yield Day(day, f"{day:%A}", None, off)
            continue
        count += 1
        extra = extended_after is not None and count > extended_after
        yield Day(day, f"{day:%A}", count, "extension" if extra else "Working Day")


def _day_off(calendar: Calendar, day: date, names: Mapping[date, str]) -> str | None:
    if calendar.is_working_day(day):
        return None
    if day in calendar.holidays:
        return f"bank holiday: {names[day]}" if day in names else "bank holiday"
    return "weekend"
