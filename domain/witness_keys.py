"""The Auditor's keys for bids in a signed stream: published before bidding, released after it.

A bid is sealed to the operator's key and then to one of these, so neither opens it alone. Which
are wanted, and which are due, is for each scheme to say.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, NamedTuple

from pydantic import AwareDatetime, Field, StringConstraints

from domain.events import Action, Context, Record
from domain.parties import Role
from domain.refusals import require
from domain.signers import RULE, Body, Signers
from domain.values import Frozen
from domain.vault import KeyUnavailable

if TYPE_CHECKING:
    from domain.procedure import State

MOST_IN_A_RELEASE = 200
KeyBytes = Annotated[str, Field(pattern=r"^[A-Za-z0-9+/]{42}[AEIMQUYcgkosw048]=$")]
"""Either half of an X25519 key, in base64."""


class NotReleased(KeyUnavailable):
    """The Auditor still holds the key."""


class Holder(NamedTuple):
    """The signing key from which a secret of the Auditor's is derived."""

    body: Body
    public_key: str

    @classmethod
    def of(cls, record: Record) -> "Holder | None":
        signed = record.signed
        return cls(Body.of(record.actor), signed.statement.public_key) if signed else None

    def in_force(self, signers: Signers | None) -> bool:
        return signers is not None and self.public_key in signers.keys.get(self.body, ())


class Wanted(NamedTuple):
    name: str
    until: datetime


@dataclass
class WitnessKey:
    name: str
    until: datetime
    public_key: str
    number: int
    """That of the event which published it."""
    holder: Holder | None
    secret: str | None = field(default=None, repr=False)

    def is_held(self, signers: Signers | None) -> bool:
        """Whether it is still secret, and the Auditor can still release it."""
        return not self.secret and self.holder is not None and self.holder.in_force(signers)

    def is_lost(self, signers: Signers | None) -> bool:
        return not (self.secret or self.is_held(signers))


@dataclass
class WitnessKeys:
    published: dict[str, WitnessKey] = field(default_factory=dict)
    """By public half."""
    latest: dict[str, WitnessKey] = field(default_factory=dict)
    """By name."""

    def opening(self, public_key: str) -> str:
        """The secret half."""
        key = self.published.get(public_key)
        if key is None or key.secret is None:
            what = f'the key "{key.name}"' if key else "the key"
            raise NotReleased(f"The Auditor has not yet released {what}, so nobody can open it.")
        return key.secret


class BidKeyPublished(Action):
    """Publish a key for one application's bids. The Auditor's witness does this."""

    kind = "bid-key-published"
    signed_only = True
    verb, roles, basis = "publish-bid-key", (Role.AUDITOR,), RULE
    name: str = Field(min_length=1, max_length=300)
    public_key: KeyBytes
    until: AwareDatetime = Field(description="The close of bids. It is never released before then.")

    def decide(self, state: "State", context: Context) -> str:
        message = "No such key is wanted. Commit to a draw value first, and give the close of bids."
        wanted = state.witness_key_wanted(self.name) == self.until
        require(wanted, "key-not-wanted", RULE, message)
        fresh = self.public_key not in state.witness_keys.published
        require(fresh, "key-reused", RULE, "That key has been published before. Make another.")
        return RULE

    def evolve(self, state: "State", record: Record) -> None:
        key = WitnessKey(self.name, self.until, self.public_key, record.number, Holder.of(record))
        state.witness_keys.published[self.public_key] = state.witness_keys.latest[self.name] = key


class ReleasedKey(Frozen):
    public_key: KeyBytes
    secret: KeyBytes = Field(repr=False)


class KeysReleased(Action):
    """Release the keys of the bids that are due to be opened. The Auditor's witness does this."""

    kind = "keys-released"
    signed_only = True
    verb, roles, basis = "release-keys", (Role.AUDITOR,), RULE
    keys: tuple[ReleasedKey, ...] = Field(min_length=1, max_length=MOST_IN_A_RELEASE, repr=False)
    checkpoint: Annotated[str, StringConstraints(strip_whitespace=False, max_length=20_000)] = (
        Field(description="The cosigned checkpoint on which the release was decided.")
    )

    def prepare(self, state: "State", context: Context) -> "KeysReleased":
        """Checked here, since a refusal at `decide` would put the secrets on record."""
        self.require_role(context.actor)
        self.decide(state, context)
        return self

    def decide(self, state: "State", context: Context) -> str:
        due = {key.public_key for key in state.witness_keys_due()}
        for place, key in enumerate(self.keys, 1):
            require(key.public_key in due, "key-not-due", RULE, f"Key {place} is not due.")
            matches = context.vault.public_half(key.secret) == key.public_key
            require(matches, "wrong-key", RULE, f"Secret {place} is not that of its public key.")
            due.remove(key.public_key)
        return RULE

    def evolve(self, state: "State", record: Record) -> None:
        for key in self.keys:
            if published := state.witness_keys.published.get(key.public_key):
                published.secret = key.secret
