"""Calendar months, and a monthly price index."""

import re
from calendar import monthrange
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, NamedTuple

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from domain.refusals import Unusable

_CALENDAR = "january february march april may june july august september october november december"
_NAMES = _CALENDAR.split()
_NUMBERS = {name[:size]: at for at, name in enumerate(_NAMES, start=1) for size in (3, 4, 9)}
_YEAR = r"(?P<y>(19|20|21)[0-9]{2})"
_FORMS = (
    # A spreadsheet turns "2024-01" into the first day of that month.
    re.compile(_YEAR + r"[-/ ]+(?P<m>[0-9]{1,2}|[a-z]+)([-/]01([t ]00:00:00)?)?"),
    re.compile(r"(0?1[-/ ])?(?P<m>[0-9]{1,2}|[a-z]+)[-/ ]+" + _YEAR),
    re.compile(_YEAR + r" ?m(?P<m>[0-9]{2})"),
    # Two digits are a year only after a month's name or a whole date: "10/11" could be anything.
    re.compile(r"(0?1[-/ ])?(?P<m>[a-z]+)[-/.' ]*(?P<y>[0-9]{2}|(19|20|21)[0-9]{2})"),
    re.compile(r"0?1[-/.](?P<m>[0-9]{1,2})[-/.](?P<y>[0-9]{2}|(19|20|21)[0-9]{2})"),
)


class Month(NamedTuple):
    """Equal to the plain pair `(year, month)`, and written like "2024-01"."""

    year: int
    month: int

    def __str__(self) -> str:
        return f"{self.year}-{self.month:02}"

    @classmethod
    def of(cls, day: date) -> "Month":
        return cls(day.year, day.month)

    @property
    def in_words(self) -> str:
        return f"{_NAMES[self.month - 1].title()} {self.year}"

    @property
    def days(self) -> int:
        return monthrange(self.year, self.month)[1]

    @property
    def first_day(self) -> date:
        return date(self.year, self.month, 1)

    @property
    def last_day(self) -> date:
        return date(self.year, self.month, self.days)

    def plus(self, months: int) -> "Month":
        year, month = divmod(self.year * 12 + self.month - 1 + months, 12)
        return Month(year, month + 1)

    def run(self, count: int) -> list["Month"]:
        """This month and those that follow, `count` in all."""
        return [self.plus(step) for step in range(count)]


def parse_month(text: object) -> Month:
    """Read "2024-01", "2024 JAN", "Jan-24" or "January 2024"."""
    if isinstance(text, Month):
        return text
    for form in _FORMS:
        if found := form.fullmatch(str(text).strip().casefold()):
            number = int(found["m"]) if found["m"].isdecimal() else _NUMBERS.get(found["m"], 0)
            if 1 <= number <= 12:
                year = int(found["y"])
                century = 0 if year > 99 else 2000 if year < 70 else 1900
                return Month(century + year, number)
    raise ValueError('must be a month, such as "2024-01"')


MonthField = Annotated[
    Month,
    PlainValidator(parse_month),
    PlainSerializer(str, return_type=str),
    WithJsonSchema({"type": "string", "examples": ["2024-01"]}),
]


class MissingMonth(Unusable, KeyError):
    """An index has no figure for a month that is needed."""

    def __str__(self) -> str:
        return str(self.args[0])


class Index(dict[tuple[int, int], Decimal]):
    """A monthly index, by `(year, month)`. A month that it lacks is an error that names it."""

    def __init__(self, name: str, figures: Mapping[Month, Decimal] | None = None) -> None:
        super().__init__((figures or {}).items())
        self.name = name

    def __missing__(self, month: tuple[int, int]) -> Decimal:
        raise MissingMonth(f"{self.name} has no figure for {Month(*month).in_words}.")

    def __reduce__(self) -> tuple[type["Index"], tuple[str, dict[tuple[int, int], Decimal]]]:
        return Index, (self.name, dict(self))

    def mean(self, months: Iterable[tuple[int, int]]) -> Fraction:
        """The exact average of the months' figures."""
        figures = [Fraction(self[month]) for month in months]
        return sum(figures, Fraction()) / len(figures)
