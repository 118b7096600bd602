"""The schemes that the ledger keeps. This is the only list of them.

Each layer has a module or package under the scheme's name, and asks for it with `part`, so
nothing of a scheme is imported until it is wanted.
"""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import NamedTuple

from domain.editions import Erratum
from domain.parties import Role


class Scheme(NamedTuple):
    name: str
    """The prefix of its events, the type of its workflow, and the name of its packages."""
    command: str
    """Its name on the command line."""
    collection: str
    """What its streams are called in an address."""
    purpose: str
    tables: frozenset[str]
    """The tables that its folders can hold."""
    overseers: tuple[Role, ...]
    """The law names nobody to be told of a missed duty. It goes to the first whose it was not."""
    subjects: str | None = None
    """What its duties are about, if that is always one kind of thing."""

    @property
    def errata(self) -> tuple[Erratum, ...]:
        found = vars(self.part("domain.{}.errata")) if self.has("domain.{}.errata") else {}
        return tuple(each for each in found.values() if isinstance(each, Erratum))

    def has(self, module: str) -> bool:
        return find_spec(module.format(self.name)) is not None

    def part(self, module: str) -> ModuleType:
        """One layer's part of this scheme, such as "domain.{}.procedure"."""
        return import_module(module.format(self.name))


SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme(
            name="cfd",
            command="round",
            collection="rounds",
            purpose="Act in a live round.",
            tables=frozenset({"applications", "bids", "price_ranges"}),
            overseers=(Role.DELIVERY_BODY, Role.SECRETARY_OF_STATE),
            subjects="applications",
        ),
        Scheme(
            name="capacity",
            command="capacity",
            collection="markets",
            purpose="Keep and settle the Capacity Market.",
            tables=frozenset(
                {"agreements", "weighting_factors", "cpi", "stress"}
                | {"corrections", "transfers", "suppliers"}
            ),
            overseers=(Role.SETTLEMENT_BODY, Role.AUTHORITY),
        ),
        Scheme(
            name="capfloor",
            command="capfloor",
            collection="regimes",
            purpose="Assess an interconnector's cap and floor.",
            tables=frozenset({"years", "rpi"}),
            overseers=(Role.AUTHORITY,),
        ),
    )
}


def register_events() -> None:
    """A stored event can be read only once its class has been imported."""
    for scheme in SCHEMES.values():
        scheme.part("domain.{}.procedure")
