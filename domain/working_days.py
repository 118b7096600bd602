"""Working Days, in London time (regulation 2; AR7 Rule 27; Rule 23 in AR1 and AR3)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from domain.refusals import refuse

LONDON = ZoneInfo("Europe/London")
CUT_OFF = time(17)
ONE_DAY = timedelta(days=1)


def london_date(moment: datetime) -> date:
    return moment.astimezone(LONDON).date()


def start_of(day: date) -> datetime:
    return datetime.combine(day, time.min, LONDON)


def cut_off(day: date) -> datetime:
    """17:00 on the day. Something done at exactly that time is in time (reading 7)."""
    return datetime.combine(day, CUT_OFF, LONDON)


def end_of(day: date) -> datetime:
    return datetime.combine(day, time.max, LONDON)


@lru_cache(maxsize=256)
def in_words(when: date) -> str:
    """Such as "7 August 2025" or "17:00 on 27 August 2025"."""
    if isinstance(when, datetime):
        local = when.astimezone(LONDON)
        return f"{local:%H:%M} on {in_words(local.date())}"
    return f"{when.day} {when:%B %Y}"


def clock(moment: datetime, *, seconds: bool = False) -> str:
    """The time in London, never cut short so that something late looks in time.

    Deadlines fall on the minute, so a fraction decides only in a minute's first second.
    """
    local = moment.astimezone(LONDON)
    if local.microsecond and not local.second:
        return f"{local:%H:%M:%S.%f}".rstrip("0")
    return f"{local:%H:%M:%S}" if seconds or local.second else f"{local:%H:%M}"


def exactly(moment: datetime) -> str:
    """A time of receipt, such as "17:00:00.4 on 17 November 2025"."""
    return f"{clock(moment)} on {in_words(london_date(moment))}"


def require_in_time(
    received: date, last: date, rule: str, words: str, code: str = "too-late"
) -> None:
    """Both are times, or both are days, and `last` is itself in time. `words` lead up to it."""
    if received > last:
        raise refuse(code, rule, f"{words} {in_words(last)}.")


def bank_holidays(nations: Iterable[str], years: Iterable[int]) -> frozenset[date]:
    """The days that are a bank holiday in any of the nations ("ENG", "WLS", "SCT")."""
    span = tuple(years)
    return frozenset(day for nation in nations for day in _holidays_in(nation, span))


@lru_cache(maxsize=256)
def _holidays_in(nation: str, years: tuple[int, ...]) -> frozenset[date]:
    from holidays import country_holidays  # slow to import

    return frozenset(country_holidays("GB", nation, years))


@dataclass(frozen=True)
class Calendar:
    holidays: frozenset[date]

    def is_working_day(self, day: date) -> bool:
        return day.weekday() < 5 and day not in self.holidays

    def on_or_after(self, day: date) -> date:
        return day if self.is_working_day(day) else self.after(day, 1)

    def day_of(self, moment: datetime) -> date:
        """The Working Day on which something done at `moment` is treated as done (Rule 27.2)."""
        day = london_date(moment)
        return self.on_or_after(day if moment <= cut_off(day) else day + ONE_DAY)

    def after(self, day: date, working_days: int) -> date:
        """Count Working Days on from `day`, or back if the number is negative."""
        stride = ONE_DAY if working_days > 0 else -ONE_DAY
        for _ in range(abs(working_days)):
            day += stride
            while not self.is_working_day(day):
                day += stride
        return day

    def deadline(self, moment: datetime, working_days: int) -> datetime:
        """When a period of Working Days that runs from `moment` ends (Rule 27.1)."""
        return cut_off(self.after(self.day_of(moment), working_days))
