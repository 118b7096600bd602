"""Named users and their tokens, in a side stream that every web process follows."""

import hmac
import re
import secrets
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from hashlib import sha256
from threading import RLock
from typing import Literal

import structlog

from domain.parties import Party, Role
from domain.refusals import Unusable
from domain.values import Frozen
from ledger.ledger import Ledger
from ledger.store import Row, retried

STREAM = "/users"
SESSION_LIFETIME = timedelta(hours=8)
LONGEST_LIFETIME = timedelta(days=366)

# Narrower than RFC 5322: nothing that a header could read as a second address or an encoded word.
_ADDRESS = re.compile(r"[\w+'&-]+(\.[\w+'&-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*", re.ASCII)
_LONGEST_ADDRESS = 254

Use = Literal["api", "sign-in", "session"]

log = structlog.get_logger()


class Grant(Frozen):
    """All that is kept of a token. It has 256 random bits, so a plain hash cannot be reversed."""

    digest: str
    user: str
    use: Use
    expires: datetime

    @property
    def id(self) -> str:
        return self.digest[:12]


class _Change(Frozen):
    at: datetime
    added: Party | None = None
    granted: Grant | None = None
    revoked: tuple[str, ...] = ()
    email: tuple[str, str | None] | None = None
    """A user's name, and their address from now on."""


class _Spent(Exception):
    """The token does not sign anyone in."""


class Users:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._lock, self._read = ledger, RLock(), 0
        self._parties: dict[str, Party] = {}
        self._grants: dict[str, Grant] = {}
        self._emails: dict[str, str | None] = {}

    def add(self, party: Party, email: str | None = None) -> None:
        """Adding the same user again changes nothing."""
        if party.role is Role.SYSTEM:
            raise Unusable("Nobody may act as the system. Choose another role.")
        if email is not None:
            require_address(email)

        def change(now: datetime) -> _Change:
            if self._parties.get(party.name, party) != party:
                raise Unusable(f'There is already a user called "{party.name}".')
            return _Change(at=now, added=party, email=(party.name, email) if email else None)

        self._write(change)

    def set_email(self, name: str, email: str | None) -> None:
        if email is not None:
            require_address(email)

        def change(now: datetime) -> _Change:
            self._require(name)
            return _Change(at=now, email=(name, email))

        self._write(change)

    def addresses(self) -> dict[Party, str]:
        """Of the users who have one."""
        with self._lock:
            return {party: at for party in self.all() if (at := self._emails.get(party.name))}

    def all(self) -> list[Party]:
        with self._lock:
            self._catch_up()
            return list(self._parties.values())

    def grants(self, name: str) -> list[Grant]:
        """A user's tokens that still work."""
        with self._lock:
            self._catch_up()
            now = self._ledger.clock()
            return [g for g in self._grants.values() if g.user == name and now < g.expires]

    def issue(self, name: str, lifetime: timedelta, single_use: bool = False) -> str:
        """A single-use token does nothing but `sign_in`."""
        if not timedelta() < lifetime <= LONGEST_LIFETIME:
            raise Unusable(f"A token must expire within {LONGEST_LIFETIME.days} days.")
        token = _new_token()
        use: Use = "sign-in" if single_use else "api"

        def change(now: datetime) -> _Change:
            self._require(name)
            grant = Grant(digest=_digest(token), user=name, use=use, expires=now + lifetime)
            return _Change(at=now, granted=grant)

        self._write(change)
        return token

    def authenticate(self, token: str) -> Party | None:
        with self._lock:
            self._catch_up()
            grant = self._live(token)
            return self._parties.get(grant.user) if grant and grant.use != "sign-in" else None

    def sign_in(self, token: str) -> str | None:
        """Spend a single-use token on a session's. Of two who race, only one gets it."""
        session = _new_token()

        def change(now: datetime) -> _Change:
            spent = self._live(token)
            if spent is None or spent.use != "sign-in":
                raise _Spent
            expires = now + SESSION_LIFETIME
            grant = Grant(digest=_digest(session), user=spent.user, use="session", expires=expires)
            return _Change(at=now, granted=grant, revoked=(spent.digest,))

        with suppress(_Spent):
            self._write(change)
            return session
        return None

    def revoke(self, name: str, token_id: str | None = None) -> int:
        """End one of a user's tokens, or all of them. Returns how many."""

        def change(now: datetime) -> _Change:
            self._require(name)
            ended = tuple(g.digest for g in self.grants(name) if token_id in (None, g.id))
            if token_id is not None and not ended:
                raise Unusable(f"{name} has no working token with that id.")
            return _Change(at=now, revoked=ended)

        return len(self._write(change).revoked)

    def sign_out(self, token: str) -> None:
        if self.authenticate(token):
            self._write(lambda now: _Change(at=now, revoked=(_digest(token),)))

    def _require(self, name: str) -> None:
        if name not in self._parties:
            raise Unusable(f'There is no user called "{name}". See `strikebook user list`.')

    def _live(self, token: str) -> Grant | None:
        grant = self._grants.get(_digest(token))
        if grant and grant.user in self._parties and self._ledger.clock() < grant.expires:
            return grant
        return None

    def _write(self, decide: Callable[[datetime], _Change]) -> _Change:
        # Once the store has a row no key is made, so the signing key must exist before this one.
        self._ledger.keys.signer_for_writing()

        def attempt() -> _Change:
            with self._lock:
                self._catch_up()
                change, number = decide(self._ledger.clock()), self._read + 1
                text = change.model_dump_json(exclude_defaults=True).encode()
                row = Row(STREAM, number, "users-changed", self._seal(number, text) + b" " + text)
                self._ledger.store.append([row])
                return change

        return retried(attempt)

    def _seal(self, number: int, text: bytes) -> bytes:
        key = hmac.digest(self._ledger.keys.pepper, b"users", sha256)
        return hmac.new(key, b"%d %b" % (number, text), sha256).hexdigest().encode()

    def _catch_up(self) -> None:
        for row in self._ledger.store.read(STREAM, after=self._read):
            seal, _, text = row.data.partition(b" ")
            genuine = hmac.compare_digest(seal, self._seal(row.number, text))
            if not genuine or row.number != self._read + 1:
                # What was altered or removed may have been a revocation, so nothing earlier stands.
                log.error("the record of users was altered; add them again", row=row.number)
                self._parties, self._grants, self._emails = {}, {}, {}
            if genuine:
                self._apply(_Change.model_validate_json(text))
            self._read = row.number

    def _apply(self, change: _Change) -> None:
        if change.added:
            self._parties[change.added.name] = change.added
        if change.email:
            self._emails[change.email[0]] = change.email[1]
        if change.granted:
            self._grants[change.granted.digest] = change.granted
        for digest in change.revoked:
            self._grants.pop(digest, None)


def require_address(email: str, what: str = "The email address") -> None:
    if len(email) > _LONGEST_ADDRESS or not _ADDRESS.fullmatch(email):
        raise Unusable(f"{what} must be one plain address, such as bids@example.org.")


def _new_token() -> str:
    """The prefix lets a secret scanner know one."""
    return f"sbk_{secrets.token_urlsafe(32)}"


def _digest(token: str) -> str:
    return sha256(token.encode(errors="replace")).hexdigest()
