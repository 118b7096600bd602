"""The keys of a user's own organisation in a signed stream."""

from typing import NamedTuple

from domain.parties import Party
from domain.signers import Body
from strikebook.installation.home import Home


class OwnKeys(NamedTuple):
    keys: dict[str, Party]
    """Those in force, each with its holder."""
    enrolling: str | None
    """If there are none, the verb by which it can bind its first."""


def own_keys(home: Home, stream: str, party: Party) -> OwnKeys | None:
    """None if the stream is not signed."""
    with home.ledger.reading(stream) as state:
        if state.signers is None:
            return None
        keys = dict(state.signers.keys.get(Body.of(party), {}))
        return OwnKeys(keys, None if keys else state.ENROLLING.get(party.role))
