"""Editions of the rules. A stream is decided and audited under the one that it records.

Each correction that changes a decision is an erratum, and an edition is the errata so far. The
code reads as the newest edition. What an erratum replaced is kept in its scheme's `superseded`
module, and is reached only through `corrected`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from importlib import import_module
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

NEWEST_EDITION = 3


class Governed(Protocol):
    """A state, or anything else that knows its edition."""

    @property
    def edition(self) -> int: ...


G = TypeVar("G", bound=Governed)
P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class Erratum:
    name: str
    edition: int
    """The first edition that has the correction."""
    clause: str
    correction: str
    """One sentence."""
    verbs: tuple[str, ...] = ()
    """It touches a stream in which any of these commands was accepted or refused."""
    arises: Callable[[Any], object] = lambda state: False
    """It also touches a stream of whose state this is true."""


def corrected(
    erratum: Erratum, was: str | None = None
) -> Callable[[Callable[Concatenate[G, P], R]], Callable[Concatenate[G, P], R]]:
    """Under an earlier edition, call the superseded function of the same name in its place.

    The first argument says which edition applies. `was` names the superseded function, for when
    one function has been corrected twice.
    """

    def mark(today: Callable[Concatenate[G, P], R]) -> Callable[Concatenate[G, P], R]:
        scheme = today.__module__.split(".")[1]

        @wraps(today)
        def governed(subject: G, /, *arguments: P.args, **named: P.kwargs) -> R:
            rule = today
            if subject.edition < erratum.edition:
                rule = getattr(import_module(f"domain.{scheme}.superseded"), was or today.__name__)
            return rule(subject, *arguments, **named)

        return governed

    return mark
