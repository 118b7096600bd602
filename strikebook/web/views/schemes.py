"""The schemes that the web serves. A stream of any other is not found."""

from domain import schemes
from domain.parties import Party
from strikebook.installation.home import Home
from strikebook.web.failures import not_found
from strikebook.web.views.definitions import Scheme

SCHEMES: dict[str, Scheme] = {
    name: scheme.part("strikebook.web.views.{}").SCHEME for name, scheme in schemes.SCHEMES.items()
}


def scheme_of(home: Home, stream: str) -> Scheme:
    with home.ledger.reading(stream) as state:
        if state.scheme not in SCHEMES:
            raise not_found("record")
        return SCHEMES[state.scheme]


def is_shut_out(home: Home, stream: str, party: Party | None) -> bool:
    scheme = scheme_of(home, stream)
    with home.ledger.reading(stream) as state:
        return scheme.shuts_out(state, party)
