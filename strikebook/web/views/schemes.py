"""The schemes that the web serves. A stream of any other is not found."""

from strikebook.home import Home
from strikebook.web.failures import not_found
from strikebook.web.views.capacity import CAPACITY
from strikebook.web.views.capfloor import CAPFLOOR
from strikebook.web.views.cfd import CFD
from strikebook.web.views.model import Scheme

SCHEMES = {
    "cfd": CFD,
    "capacity": CAPACITY,
    "capfloor": CAPFLOOR,
}


def scheme_of(home: Home, stream: str) -> Scheme:
    with home.ledger.reading(stream) as state:
        if state.scheme not in SCHEMES:
            raise not_found("record")
        return SCHEMES[state.scheme]
