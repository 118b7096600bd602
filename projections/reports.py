"""The shapes in which any scheme reports: tables, and explanations in sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from domain.values import exact, pounds, rounded

_MOST_NAMED = 8


@dataclass(frozen=True, repr=False)
class Table:
    key: str
    """Its name in a JSON document."""
    title: str
    rows: Sequence[Any]
    """Dataclasses of one type."""
    if_empty: str = "There is nothing to show yet."


@dataclass(frozen=True, repr=False)
class Reason:
    """One step of an explanation."""

    rule: str
    text: str
    at: datetime | None = None
    event: int | None = None
    outcome: str | None = None
    tests: Sequence[Any] = ()
    """The limits in the text, as figures."""
    reading: int | None = None
    """The reading of an unclear rule on which the step rests."""


@dataclass(frozen=True, repr=False)
class Explanation:
    summary: str
    steps: Sequence[Reason]
    tables: Sequence[Table] = ()
    figures: Mapping[str, Decimal | None] = field(default_factory=dict)
    """Those that were asked for, by their names in a JSON document."""


@dataclass(frozen=True)
class Question:
    subject: str | None = None
    """Such as an application's id."""
    price: bool = False
    valuation: bool = False
    deadline: str | None = None
    as_applicant: bool = False
    break_even: bool = False


def money(amount: Decimal | Fraction) -> str:
    """In pounds, to the nearest penny."""
    return pounds(rounded(exact(amount)))


def listed(names: Sequence[str]) -> str:
    """Such as "A, B and C". A tie can hold hundreds, so a long list is cut short."""
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
