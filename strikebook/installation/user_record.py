"""The record of users: authenticated rows in a side stream that every web process follows."""

import hmac
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from hashlib import sha256
from threading import RLock
from typing import Any, Literal, NamedTuple, TypeVar

import structlog

from domain.parties import Party, Role
from domain.refusals import Unusable
from domain.values import Frozen, Name
from ledger.ledger import Ledger
from ledger.store import Row, retried

STREAM = "/users"

Use = Literal["api", "sign-in", "session"]
Remit = Literal["organisation", "scheme"]
Deed = Literal[
    "invited", "sent-link", "ended-sessions", "removed-passkeys", "promoted", "demoted", "removed"
]
T = TypeVar("T")

log = structlog.get_logger()


class Grant(Frozen):
    """All that is kept of a token. It has 256 random bits, so a plain hash cannot be reversed."""

    digest: str
    user: str
    use: Use
    expires: datetime
    mailed: bool = False

    @property
    def id(self) -> str:
        return self.digest[:12]


class SignInKey(Frozen):
    """The public half of a passkey that signs a user in. No stream knows it."""

    user: str
    text: str
    label: Name
    added: datetime

    @property
    def id(self) -> str:
        return sha256(f"{self.user}\n{self.text}".encode()).hexdigest()[:32]


class Act(Frozen):
    """What an administrator did to a user."""

    by: Party
    deed: Deed
    user: Party


class Change(Frozen):
    at: datetime
    added: Party | None = None
    granted: Grant | None = None
    revoked: tuple[str, ...] = ()
    email: tuple[str, str | None] | None = None
    """A user's name, and their address from now on."""
    remit: tuple[str, Remit | None] | None = None
    """A user's name, and what they administer from now on."""
    passkey: SignInKey | None = None
    passkeys_removed: tuple[str, ...] = ()
    challenge: str | None = None
    """One that a passkey has answered, and so cannot answer again."""
    barred: str | None = None
    removed: str | None = None
    act: Act | None = None


class Account(NamedTuple):
    party: Party
    email: str | None = None
    remit: Remit | None = None
    invited_by: Party | None = None
    """None if the operator added them."""
    joined: bool = False
    """Whether they have ever signed in to the console."""
    barred: bool = False
    """The operator revoked all that they had, and has issued nothing since."""

    @property
    def is_invited(self) -> bool:
        return self.invited_by is not None and not self.joined


@dataclass
class Roll:
    """What the rows add up to, at `now`."""

    now: datetime
    accounts: dict[str, Account] = field(default_factory=dict)
    grants: dict[str, Grant] = field(default_factory=dict)
    passkeys: dict[str, SignInKey] = field(default_factory=dict)
    challenges: set[str] = field(default_factory=set)
    established: set[tuple[Role, str]] = field(default_factory=set)
    """Each organisation that has had a user who signed in, or whom the operator added."""
    acts: list[tuple[datetime, Act]] = field(default_factory=list)

    def account(self, name: str) -> Account:
        if name not in self.accounts:
            raise Unusable(f'There is no user called "{name}". See `strikebook user list`.')
        return self.accounts[name]

    def grants_of(self, name: str) -> list[Grant]:
        return [g for g in self.grants.values() if g.user == name and self.now < g.expires]

    def passkeys_of(self, name: str) -> list[SignInKey]:
        return [key for key in self.passkeys.values() if key.user == name]

    def apply(self, change: Change) -> None:
        if party := change.added:
            by = change.act.by if change.act else None
            self.accounts.setdefault(party.name, Account(party, invited_by=by))
            if by is None:
                self.established.add(organisation_of(party))
        if change.email:
            self._amend(change.email[0], email=change.email[1])
        if change.remit:
            self._amend(change.remit[0], remit=change.remit[1])
        if change.granted:
            self._grant(change.granted)
        if change.passkey:
            self.passkeys[change.passkey.id] = change.passkey
        if change.challenge:
            self.challenges.add(change.challenge)
        if change.barred:
            self._amend(change.barred, barred=True)
        if change.act:
            self.acts.append((change.at, change.act))
        for digest in change.revoked:
            self.grants.pop(digest, None)
        for key in change.passkeys_removed:
            self.passkeys.pop(key, None)
        if name := change.removed:
            self.accounts.pop(name, None)
            self.grants = {digest: g for digest, g in self.grants.items() if g.user != name}
            self.passkeys = {id: key for id, key in self.passkeys.items() if key.user != name}

    def _grant(self, grant: Grant) -> None:
        if account := self.accounts.get(grant.user):
            self.grants[grant.digest] = grant
            joined = account.joined or grant.use == "session"
            self._amend(grant.user, joined=joined, barred=account.barred and grant.use == "api")
            if joined:
                self.established.add(organisation_of(account.party))

    def _amend(self, name: str, **changes: Any) -> None:
        if name in self.accounts:
            self.accounts[name] = self.accounts[name]._replace(**changes)


def organisation_of(party: Party) -> tuple[Role, str]:
    """One company in two roles is two organisations."""
    return party.role, party.organisation


class UserRecord:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._lock, self._read = ledger, RLock(), 0
        self._roll = Roll(ledger.clock())

    def read(self, ask: Callable[[Roll], T]) -> T:
        with self._lock:
            self._catch_up()
            return ask(replace(self._roll, now=self._ledger.clock()))

    def write(self, decide: Callable[[Roll], Change]) -> Change:
        """If another process writes first, `decide` is asked again."""
        # Once the store has a row no key is made, so the signing key must exist before this one.
        self._ledger.keys.signer_for_writing()

        def attempt(roll: Roll) -> Change:
            change, number = decide(roll), self._read + 1
            text = change.model_dump_json(exclude_defaults=True).encode()
            row = Row(STREAM, number, "users-changed", self._seal(number, text) + b" " + text)
            self._ledger.store.append([row])
            return change

        return retried(lambda: self.read(attempt))

    def mac(self, purpose: bytes, text: bytes) -> bytes:
        """Every web process gets the same, and nobody without the signing folder can."""
        return hmac.digest(hmac.digest(self._ledger.keys.pepper, purpose, sha256), text, sha256)

    def _seal(self, number: int, text: bytes) -> bytes:
        return self.mac(b"users", b"%d %b" % (number, text)).hex().encode()

    def _catch_up(self) -> None:
        for row in self._ledger.store.read(STREAM, after=self._read):
            seal, _, text = row.data.partition(b" ")
            genuine = hmac.compare_digest(seal, self._seal(row.number, text))
            if not genuine or row.number != self._read + 1:
                # What was altered or removed may have been a revocation, so nothing earlier stands.
                log.error("the record of users was altered; add them again", row=row.number)
                self._roll = Roll(self._roll.now, established=self._roll.established)
            if genuine:
                self._roll.apply(Change.model_validate_json(text))
            self._read = row.number
