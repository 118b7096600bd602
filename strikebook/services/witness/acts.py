"""What the Auditor owes a stream. Every secret is derived from its key, and none is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from domain.events import Action
from domain.procedure import State
from domain.schemes import SCHEMES
from domain.statements import Seen
from domain.witness_keys import MOST_IN_A_RELEASE, BidKeyPublished, KeysReleased, ReleasedKey
from ledger.double_seal import derive
from ledger.encoding import canonical
from ledger.keys import SIZE

_HOOK = "strikebook.services.{}.witness"


@dataclass(frozen=True)
class Secrets:
    master: bytes = field(repr=False)
    opening_root: bytes
    own_roots: Sequence[str]
    """What the witness's earlier acts say that it had seen."""
    seen: Seen
    """What its next acts will say."""

    def derived(self, *label: str) -> bytes:
        return HKDF(SHA256(), SIZE, self.opening_root, canonical([*label])).derive(self.master)

    def bid_key(self, name: str, until: datetime) -> ReleasedKey:
        return derive(self.master, self.opening_root, name, until)


def acts_due(state: State, secrets: Secrets, now: datetime, cosigned: str) -> Iterator[Action]:
    """`now` is by the witness's own clock, and `cosigned` is its note of this very state."""
    scheme = SCHEMES[state.scheme]
    if scheme.has(_HOOK):
        yield from scheme.part(_HOOK).acts(state, secrets, now)
    for name, until in state.witness_keys_wanted():
        if now < until:  # afterwards, the same key may already have been released
            public_key = secrets.bid_key(name, until).public_key
            yield BidKeyPublished(name=name, public_key=public_key, until=until)
    due = [key for key in state.witness_keys_due() if key.until < now]
    derived = ((key.public_key, secrets.bid_key(key.name, key.until)) for key in due)
    if own := tuple(key for public_key, key in derived if key.public_key == public_key):
        yield KeysReleased(keys=own[:MOST_IN_A_RELEASE], checkpoint=cosigned)
