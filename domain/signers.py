"""Whose keys may sign in a stream. Whether a signature is good is for the ledger to say."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Self

from domain.parties import Party, Role
from domain.refusals import refuse, require
from domain.statements import PartyKey, Statement

RULE = "Signed streams"
CLOCK_SECONDS = 60
"""How far ahead of the ledger's a signer's clock may be."""
CUSTODIANS = (
    *(Role.DELIVERY_BODY, Role.AUDITOR, Role.SECRETARY_OF_STATE, Role.AUTHORITY),
    *(Role.SETTLEMENT_BODY, Role.LICENSEE),
)
"""The roles that one organisation holds in a stream. Two of them can replace a lost key."""


class Body(NamedTuple):
    """An organisation in one role. Its people share one sequence of acts."""

    role: Role
    organisation: str

    @classmethod
    def of(cls, party: Party) -> Self:
        return cls(party.role, party.organisation)


class Replacement(NamedTuple):
    """A key that two other bodies vouched for, and that no earlier key of its own did."""

    key: PartyKey
    number: int
    at: datetime
    proposer: Party
    approver: Party
    admitted: bool
    """Whether the organisation had no key before."""


@dataclass
class Signers:
    named: frozenset[Body]
    """Those whose keys the opening gave."""
    keys: dict[Body, dict[str, Party]] = field(default_factory=dict)
    """The keys in force, each with its holder."""
    acts: Counter[Body] = field(default_factory=Counter)
    last_signed: dict[str, int] = field(default_factory=dict)
    """By key, and by its holder's own clock."""
    bound: set[str] = field(default_factory=set)
    """Every key that there has been. None is bound twice."""
    proposed: dict[PartyKey, dict[Body, Party]] = field(default_factory=dict)
    replacements: list[Replacement] = field(default_factory=list)

    @classmethod
    def starting_with(cls, keys: Iterable[PartyKey]) -> Self:
        keys = tuple(keys)
        signers = cls(frozenset(Body.of(key.party) for key in keys))
        for key in keys:
            signers.bind(key)
        return signers

    def bind(self, key: PartyKey) -> None:
        self.keys.setdefault(Body.of(key.party), {})[key.public_key] = key.party
        self.bound.add(key.public_key)

    def require_unbound(self, public_key: str) -> None:
        message = "That key has been used in this stream already. Make a new one."
        require(public_key not in self.bound, "key-in-use", RULE, message)

    def replace(self, replacement: Replacement) -> None:
        """What was proposed for the body lapses, as does what its lost keys proposed."""
        body = Body.of(replacement.key.party)
        self.keys.pop(body, None)
        self.bind(replacement.key)
        self.replacements.append(replacement)
        self.proposed = {key: by for key, by in self.proposed.items() if Body.of(key.party) != body}
        for proposers in self.proposed.values():
            proposers.pop(body, None)

    def replaced_at(self, role: Role) -> datetime | None:
        """When the keys of a body in that role were last replaced."""
        times = (each.at for each in self.replacements if each.key.party.role is role)
        return max(times, default=None)

    def count(self, statement: Statement) -> None:
        """A refused act counts too, or it could be tried again later."""
        body = Body.of(statement.actor)
        if body not in self.keys:
            self.bind(PartyKey(party=statement.actor, public_key=statement.public_key))
        self.acts[body] += 1
        self.last_signed[statement.public_key] = statement.signed_at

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
        else:
            self.require_unbound(statement.public_key)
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
        # A signer has its sequence from the operator, who could give one that is yet to come.
        last = self.last_signed.get(statement.public_key, 0)
        message = "This key has signed a later act. Check your clock, and sign it again."
        require(statement.signed_at >= last, "signed-earlier", RULE, message)


def require_independent(keys: Sequence[PartyKey], needed: Sequence[Role]) -> None:
    """An opening's keys: nobody has two voices, so nobody alone can replace another's key.

    If `needed` goes beyond the opener and the Auditor, it is all the custodians that there are.
    """
    distinct = len({key.public_key for key in keys}) == len(keys)
    require(distinct, "key-in-use", RULE, "A key is named twice. Each person needs their own.")
    bodies = {Body.of(key.party) for key in keys}
    roles = Counter(body.role for body in bodies)
    for role in needed:
        require(roles[role], "body-not-named", RULE, f"Name a key of the {role.in_words}.")
    for role, count in roles.items():
        stranger = role in CUSTODIANS and role not in needed and len(needed) > 2
        message = f"The {role.in_words} has no key in such a stream."
        require(role is not Role.SYSTEM and not stranger, "wrong-holder", RULE, message)
        message = f"Name one organisation as the {role.in_words}."
        require(count == 1 or role not in CUSTODIANS, "wrong-holder", RULE, message)
    auditor = next(body.organisation for body in bodies if body.role is Role.AUDITOR)
    alone = sum(body.organisation == auditor for body in bodies) == 1
    require(alone, "wrong-holder", RULE, f"{auditor} is the Auditor, and can have no other role.")
