"""Pydantic's errors in plain English."""

import re
from collections.abc import Iterable
from decimal import Decimal

from pydantic_core import ErrorDetails

from strikebook.files.faults import closest

_WITHHELD = "[withheld]"
_FIGURE = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")

_BY_TYPE = {
    "greater_than": "must be more than {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be less than {lt}",
    "less_than_equal": "must be at most {le}",
    "multiple_of": "must be a multiple of {multiple_of}",
    "decimal_max_places": "must have at most {decimal_places} decimal places",
    "decimal_max_digits": "must have at most {max_digits} digits",
    "decimal_whole_digits": "must have at most {whole_digits} digits before the decimal point",
    "string_too_short": "is too short; the least number of characters is {min_length}",
    "string_too_long": "must have at most {max_length} characters",
    "string_pattern_mismatch": "must match the pattern {pattern}",
    "too_short": "has too few entries; it needs at least {min_length}",
    "too_long": "has too many entries; it may have at most {max_length}",
    "finite_number": "must be a finite number",
    "timezone_aware": "must have an offset from UTC, such as +01:00",
}
_BY_FAMILY = {
    "decimal": "must be a number, with no commas or units",
    "int": "must be a whole number",
    "bool": "must be true or false",
    "string": "must be text, in quotation marks",
    "date": "must be a date, such as 2028-04-01",
    "datetime": "must be a date and time, such as 2028-04-01T17:00:00+01:00",
    **dict.fromkeys(("list", "tuple", "set", "frozen"), "must be a list, in square brackets"),
    **dict.fromkeys(("dict", "model", "dataclass"), "must be a table of keys and values"),
}


def validator_message(error: ErrorDetails) -> str | None:
    """What a model's own validator said, which is a whole message and may quote the value."""
    if error["type"] in ("value_error", "assertion_error"):
        return str(error.get("ctx", {}).get("error", error["msg"]))
    return None


def requirement(error: ErrorDetails, *, suggest: bool = True) -> str:
    """What the value must be, worded to follow a subject. It never quotes the value."""
    kind, context = error["type"], error.get("ctx", {})
    if kind in ("enum", "literal_error"):
        expected = str(context["expected"])
        known = re.findall(r"'([^']*)'", expected)
        guess = closest(str(error["input"]), known) if suggest else None
        if guess:
            return f"is not known; did you mean {guess}?"
        return "must be " + expected.replace("'", "")
    if kind in _BY_TYPE:
        return _BY_TYPE[kind].format_map(context)
    return _BY_FAMILY.get(kind.partition("_")[0], f"is not accepted: {error['msg']}")


def withhold(message: str, texts: Iterable[str], numbers: Iterable[Decimal]) -> str:
    """Removes a row's values from a message, however the message has formatted its numbers."""
    sizes = [abs(number) for number in numbers]

    def hide(match: re.Match[str]) -> str:
        figure = Decimal(match[0].replace(",", ""))
        last_place = Decimal(1).scaleb(-len(match[0].partition(".")[2]))
        return _WITHHELD if any(abs(figure - size) < last_place for size in sizes) else match[0]

    for text in sorted(texts, key=len, reverse=True):
        message = re.sub(rf"(?<!\w)(?<!\d\.){re.escape(text)}(?!\w|\.\d)", _WITHHELD, message)
    return _FIGURE.sub(hide, message)
