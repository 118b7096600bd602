"""An option that gives evenly spaced amounts."""

from decimal import Decimal

from domain.refusals import Unusable
from strikebook.files.tables.cells import parse_decimal

RANGE = "FROM:TO:STEP"
_MULTIPLES = {"k": 10**3, "m": 10**6, "bn": 10**9}
_LARGEST = 10**13


def read_steps(text: str, option: str, example: str, most: int) -> list[Decimal]:
    """No message repeats the range, which may be somebody's intended bid."""
    try:
        first, last, step = map(_amount, text.split(":"))
    except ValueError:
        raise Unusable(f"{option} needs three numbers as {RANGE}, like {example}.") from None
    if not (0 <= first <= last <= _LARGEST and 0 < step <= _LARGEST):
        raise Unusable(f"{option} needs 0 <= FROM <= TO <= {_LARGEST:,}, and a STEP above 0.")
    if first != round(first, 2) or step != round(step, 2):
        raise Unusable(f"{option} takes at most two decimal places.")
    if (count := int((last - first) // step) + 1) > most:
        limit = f"the limit is {most:,}. Take a larger STEP"
        raise Unusable(f"{option} makes {count:,} points, and {limit}.")
    return [round(first + step * index, 2) for index in range(count)]


def _amount(text: str) -> Decimal:
    text = text.strip().lower()
    suffix = next(filter(text.endswith, _MULTIPLES), "")
    return parse_decimal(text.removesuffix(suffix)) * _MULTIPLES.get(suffix, 1)
