"""Whose keys may sign in a stream. Whether a signature is good is for the ledger to say."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Self

from domain.parties import Party, Role
from domain.refusals import refuse, require
from domain.statements import PartyKey, Statement

RULE = "Signed streams"
CLOCK_SECONDS = 60
"""How far ahead of the ledger's a signer's clock may be."""


class Body(NamedTuple):
    """An organisation in one role. Its people share one sequence of acts."""

    role: Role
    organisation: str

    @classmethod
    def of(cls, party: Party) -> Self:
        return cls(party.role, party.organisation)


@dataclass
class Signers:
    named: frozenset[Body]
    """Those whose keys the opening gave."""
    keys: dict[Body, dict[str, Party]] = field(default_factory=dict)
    """The keys in force, each with its holder."""
    acts: Counter[Body] = field(default_factory=Counter)

    @classmethod
    def starting_with(cls, keys: Iterable[PartyKey]) -> Self:
        keys = tuple(keys)
        signers = cls(frozenset(Body.of(key.party) for key in keys))
        for key in keys:
            signers.bind(key)
        return signers

    def bind(self, key: PartyKey) -> None:
        self.keys.setdefault(Body.of(key.party), {})[key.public_key] = key.party

    def count(self, statement: Statement) -> None:
        """A refused act counts too, or it could be tried again later."""
        body = Body.of(statement.actor)
        if body not in self.keys:
            self.bind(PartyKey(party=statement.actor, public_key=statement.public_key))
        self.acts[body] += 1

    def require_entitled(
        self, statement: Statement, arrived: datetime, enrolling: Mapping[Role, str]
    ) -> None:
        """`enrolling` is the verb by which a newcomer in each role binds its first key."""
        actor, body = statement.actor, Body.of(statement.actor)
        if (keys := self.keys.get(body)) is not None:
            message = f"That is not a key of {actor.name} of {actor.organisation} in this stream."
            require(keys.get(statement.public_key) == actor, "unknown-key", RULE, message)
        elif enrolling.get(actor.role) != statement.verb:
            raise refuse("unknown-key", RULE, f"{actor.organisation} has no key in this stream.")
        message = (
            f"It is signed as act {statement.sequence + 1} of {actor.organisation}, whose next is "
            f"act {self.acts[body] + 1}. Check what has been recorded, and sign it again."
        )
        require(statement.sequence == self.acts[body], "out-of-sequence", RULE, message)
        moment = int(arrived.timestamp())
        message = "It is signed as of a time that has not come. Check your clock."
        require(statement.signed_at <= moment + CLOCK_SECONDS, "signed-ahead", RULE, message)
        message = "The signature has lapsed. Sign it again."
        require(moment <= statement.valid_until, "signature-lapsed", RULE, message)
