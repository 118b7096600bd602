"""The building blocks of every record: frozen models, plain text and exact numbers."""

import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainSerializer

Exact = int | Fraction


class Frozen(BaseModel):
    """An immutable record. Its errors never quote the input, which may be a bid."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        hide_input_in_errors=True,
        str_strip_whitespace=True,
        defer_build=True,
    )
    WORDING: ClassVar[tuple[str, ...]] = ()
    """The fields that only put a decision into words, or cite its rule."""


def added_later(default: Any, description: str | None = None, **limits: Any) -> Any:
    """A field that a released event lacked. Unless it is used, the stored bytes are as they were.

    So a command that is retried after an upgrade is still known to be the same command.
    """
    return Field(
        default, description=description, exclude_if=lambda given: given == default, **limits
    )


def _one_line(text: str) -> str:
    if not text.isprintable() and any(_is_control(letter) for letter in text):
        raise ValueError("must be one line of text, without control characters")
    return text


def _paragraphs(text: str) -> str:
    if not text.isprintable() and any(map(_is_control, set(text) - set("\r\n\t"))):
        raise ValueError("must be text without control characters")
    return text


def _is_control(letter: str) -> bool:
    return unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")


def _written_out(number: Decimal) -> str:
    return f"{number:f}"


Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_one_line)]
Prose = Annotated[str, Field(min_length=1, max_length=10_000), AfterValidator(_paragraphs)]
Number = Annotated[
    Decimal, Field(max_digits=28), PlainSerializer(_written_out, return_type=str, when_used="json")
]
Amount = Annotated[Number, Field(ge=0)]


def exact(number: Decimal | Fraction) -> Exact:
    """The same value as an int where it is whole, because ints are many times faster."""
    numerator, denominator = number.as_integer_ratio()
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def rounded(number: Exact, places: int = 2, *, per: int = 1) -> Decimal:
    """`number / per`, rounded half away from zero. Only for showing or paying."""
    numerator, denominator = abs(number.numerator) * 10**places, number.denominator * per
    units = (2 * numerator + denominator) // (2 * denominator)
    return Decimal(f"{-units if number < 0 else units}e-{places}")


def pounds(amount: Decimal) -> str:
    """Such as "-£1,250.50", with every digit that the amount has."""
    return f"{'-' if amount < 0 else ''}£{amount.copy_abs():,f}"
