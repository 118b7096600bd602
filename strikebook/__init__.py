"""An event-sourced ledger for Great Britain's regulated energy auctions.

The names in `__all__` are the public Python API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Refused",
    "TieTooLarge",
    "Unusable",
    "UnusableInput",
    "__version__",
    "allocate",
    "assess",
    "connect",
    "diff",
    "example",
    "explain",
    "forecast",
    "load",
    "log",
    "new_round",
    "rehearse",
    "settle",
    "show",
    "verify",
    "what_if",
]

if TYPE_CHECKING:
    from domain.cfd.auction.combinations import TieTooLarge
    from domain.refusals import Refused, Unusable
    from strikebook.api import (
        allocate,
        assess,
        diff,
        explain,
        forecast,
        load,
        log,
        new_round,
        rehearse,
        settle,
        show,
        verify,
        what_if,
    )
    from strikebook.files.faults import UnusableInput
    from strikebook.services.cfd.connection import connect
    from strikebook.services.examples import example

    __version__: str
else:
    _ELSEWHERE = {
        "Refused": "domain.refusals",
        "TieTooLarge": "domain.cfd.auction.combinations",
        "Unusable": "domain.refusals",
        "UnusableInput": "strikebook.files.faults",
        "connect": "strikebook.services.cfd.connection",
        "example": "strikebook.services.examples",
    }

    def __getattr__(name: str) -> object:
        """Each name is imported on first use, because every command imports this package."""
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_ELSEWHERE.get(name, "strikebook.api")), name)

    def __dir__() -> list[str]:
        return list(__all__)
