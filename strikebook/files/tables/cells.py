"""Turning one cell, as a person typed it or a spreadsheet holds it, into a value.

A `CellError` never quotes the cell, which may be a sealed bid. Its message follows a subject that
the caller supplies, as in `"abc" is not a number`.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Context, Decimal
from typing import Literal, TypeVar

Cell = str | Decimal | bool | date | datetime | None
"""A blank cell is None. Only workbooks give anything but text."""

DecimalMark = Literal[".", ","] | None
"""None where a file could use either, so that "1,380" cannot be read."""

T = TypeVar("T")

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_TIDY = {**_INVISIBLE, **dict.fromkeys(map(ord, "\u00a0\u2009\u202f"), " "), 0x2019: "'"}
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2013\u2212"), "-")
_MAX_LENGTH = 60
_MAX_EXPONENT = 30

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,7})?")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) *(?:£|GBP)? *(?P<inner_sign>-?)(?P<digits>[0-9.,][0-9., ']*?)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})? *(?P<unit>%|£|GBP)?"
)
_DIGITS = {
    ".": re.compile(r"(?=.*\d)(\d*|[1-9]\d{0,2}([, '])\d{3}(\2\d{3})*)(\.\d*)?"),
    ",": re.compile(r"(?=.*\d)(\d*|[1-9]\d{0,2}([. '])\d{3}(\2\d{3})*)(,\d+)?"),
}

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for length in (3, 4, 9)
}
_PLAIN_DATE = re.compile(r"20\d\d-\d\d-\d\d")
_DATES = (
    re.compile(r"(?P<y>\d{4})[-/. ](?P<m>\d\d?|[a-z]+)[-/. ](?P<d>\d\d?)"),
    re.compile(r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)"),
    re.compile(r"(?P<d>\d\d?)[-/.](?P<m>\d\d?)[-/.](?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<d>\d\d?)(st|nd|rd|th)?[-/. ]*(?P<m>[a-z]+)[-/., ]*(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[a-z]+)\.? (?P<d>\d\d?)(st|nd|rd|th)?,? (?P<y>\d{4})"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_TIME = re.compile(
    r"(?:t|,? (?:at )?)(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<half>am|pm)?"
    r" ?(?P<zone>z|utc|gmt|bst|[-+]\d\d(?::?\d\d)?)?$"
)
_ZONES = {"z": "Z", "utc": "Z", "gmt": "Z", "bst": "+01:00"}
_SERIAL = re.compile(r"[2-7]\d{4}(\.\d+)?")
_SERIAL_EPOCH = datetime.combine(date(1899, 12, 30), time())
_NOT_A_DATE = "is not a date; write it like 2028-04-01, 01/04/2028 or 1 April 2028"

_BOOLEANS = {
    **dict.fromkeys(("yes", "y", "true", "1"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
}


class CellError(ValueError):
    """A cell that cannot be read as what its column holds."""


def tidy(text: str) -> str | None:
    """Text without the padding, invisible marks and curly apostrophes that pasting brings."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_TIDY))
    return text.strip() or None


def fold(text: str) -> str:
    """A key that is the same for a name in any case, spacing or punctuation."""
    return "".join(filter(str.isalnum, text.replace("£", "gbp").casefold()))


def from_float(number: float) -> Decimal:
    """The decimal that a spreadsheet's float stands for. Spreadsheets keep 15 digits."""
    return _without_float_error(Decimal(f"{number:.15g}"))


def parse_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    if isinstance(cell, date):
        return cell.isoformat()
    return "" if cell is None else str(cell).lower()


def parse_decimal(cell: Cell, mark: DecimalMark = ".") -> Decimal:
    """Reads "£65.23", "1,380.00", "(5.00)" for a negative, and "200%" as 2."""
    if isinstance(cell, Decimal):
        return cell
    if isinstance(cell, date):
        raise CellError("is a date, not a number; format the cell as a number and type it again")
    text = parse_text(cell)
    if mark == "." and _PLAIN_NUMBER.fullmatch(text):
        return Decimal(text)
    readings = _readings(text)
    if mark in readings:
        return readings[mark]
    if not readings:
        raise CellError("is not a number; write digits, with no units or words")
    if mark is not None:
        name = "point" if mark == "." else "comma"
        raise CellError(f"is not a number as this file writes them; use a decimal {name}")
    if len(set(readings.values())) > 1:
        raise CellError(
            "could have either a decimal mark or a thousands separator; "
            "remove the separator, or add a zero to the decimals"
        )
    return next(iter(readings.values()))


def marks_used(cells: Iterable[Cell]) -> set[DecimalMark]:
    """The decimal marks shown by those cells that can be read in only one way."""
    readings = (_readings(cell) for cell in cells if isinstance(cell, str))
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def decimal_mark(delimiter: str | None, numbers: Iterable[Cell]) -> DecimalMark:
    """The mark that a table's own numbers show, where its format allows either."""
    if delimiter in (None, ","):
        return "."
    used = marks_used(set(numbers))
    if len(used) == 1:
        return used.pop()
    # Spreadsheets write semicolons in just those countries that use a decimal comma.
    return None if used or delimiter == ";" else "."


def parse_int(cell: Cell, mark: DecimalMark = ".") -> int:
    number = parse_decimal(cell, mark)
    if number != number.to_integral_value():
        raise CellError("is not a whole number")
    return int(number)


def parse_bool(cell: Cell) -> bool:
    answer = _BOOLEANS.get(parse_text(cell).casefold())
    if answer is None:
        raise CellError("is neither yes nor no")
    return answer


def parse_choice(cell: Cell, choices: Mapping[str, T]) -> T:
    """The choice that the cell names, in any case or spacing."""
    text = parse_text(cell)
    if text in choices:
        return choices[text]
    key = fold(text)
    matches = [choice for name, choice in choices.items() if fold(name) == key]
    if len(matches) != 1:
        raise CellError(f"is not one of: {', '.join(choices)}")
    return matches[0]


def parse_date(cell: Cell) -> date:
    """Reads ISO, day-first and written-out dates, and Excel's day numbers."""
    if isinstance(cell, str) and _PLAIN_DATE.fullmatch(cell):
        with suppress(ValueError):
            return date.fromisoformat(cell)
    moment = _moment(cell)
    if moment.time() != time():
        raise CellError("has a time of day; give the date alone")
    return moment.date()


def parse_datetime(cell: Cell) -> datetime:
    """A time with a fixed offset. No offset means London time, and no time means midnight."""
    moment = _moment(cell)
    if moment.tzinfo is not None:
        return moment
    from zoneinfo import ZoneInfo

    local = moment.replace(tzinfo=ZoneInfo("Europe/London"))
    offset = local.utcoffset()
    if offset != local.replace(fold=1).utcoffset():
        raise CellError("is in the hour when the clocks change; add its offset, +00:00 or +01:00")
    # Python subtracts two times in one named zone by the wall clock, which loses that hour.
    return moment.replace(tzinfo=timezone(offset) if offset else UTC)


def _readings(text: str) -> dict[DecimalMark, Decimal]:
    """What the text would mean under each decimal mark that fits it."""
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1].strip()}"
    match = _NUMBER.fullmatch(text.translate(_DASHES)) if len(text) <= _MAX_LENGTH else None
    if match is None or (match["sign"] and match["inner_sign"]):
        return {}
    readings: dict[DecimalMark, Decimal] = {}
    for mark in (".", ","):
        if _DIGITS[mark].fullmatch(match["digits"]):
            digits = re.sub(rf"[^0-9{mark}]", "", match["digits"]).replace(",", ".")
            power = int((match["exponent"] or "e0")[1:]) - (2 if match["unit"] == "%" else 0)
            number = Decimal(f"{match['sign']}{match['inner_sign']}{digits}e{power}")
            if abs(number.adjusted()) <= _MAX_EXPONENT:
                readings[mark] = _without_float_error(number)
    return readings


def _without_float_error(number: Decimal) -> Decimal:
    """Drops a tail of nines or zeros, as in 65.22999999999, and leaves other long decimals."""
    if len(f"{number:f}".partition(".")[2]) > 7:
        rounded = Context(prec=12).normalize(number)
        if len(rounded.as_tuple().digits) <= 9:
            number = rounded
    return Decimal(f"{number:f}")


def _moment(cell: Cell) -> datetime:
    if isinstance(cell, datetime):
        return cell
    if isinstance(cell, date):
        return datetime.combine(cell, time())
    text = " ".join(parse_text(cell).casefold().translate(_DASHES).split())
    if len(text) > _MAX_LENGTH:
        raise CellError(_NOT_A_DATE)
    if _SERIAL.fullmatch(text):
        return _SERIAL_EPOCH + timedelta(seconds=round(Decimal(text) * 86_400))
    text = _WEEKDAY.sub("", text)
    if clock := _TIME.search(text):
        return datetime.combine(_day(text[: clock.start()]), _time_of_day(clock))
    return datetime.combine(_day(text), time())


def _day(text: str) -> date:
    match = next((found for form in _DATES if (found := form.fullmatch(text))), None)
    if match is None or not (match["m"].isdecimal() or match["m"] in _MONTHS):
        raise CellError(_NOT_A_DATE)
    year, month, day = int(match["y"]), _MONTHS.get(match["m"]) or int(match["m"]), int(match["d"])
    if len(match["y"]) == 2:
        year += 2000 if year < 70 else 1900
    if not 1900 <= year < 2200:
        raise CellError("is not between the years 1900 and 2199")
    if day <= 12 < month <= 31:
        raise CellError("has its month before its day; write dates like 2028-04-30 or 30/04/2028")
    try:
        return date(year, month, day)
    except ValueError:
        raise CellError("is not a day in the calendar") from None


def _time_of_day(match: re.Match[str]) -> time:
    hours, _, rest = match["clock"].partition(":")
    hour = int(hours)
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    zone = match["zone"] or ""
    try:
        return time.fromisoformat(f"{hour:02}:{rest}{_ZONES.get(zone, zone)}")
    except ValueError:
        raise CellError("is not a time of day; write it like 2028-04-01 17:00") from None
