"""Named users, and their tokens, links and sessions."""

import re
import secrets
from contextlib import suppress
from datetime import timedelta
from hashlib import sha256

from domain.parties import Party, Role
from domain.refusals import Unusable
from ledger.ledger import Ledger
from strikebook.installation.user_record import Account, Change, Grant, Roll, Use, UserRecord

SESSION_LIFETIME = timedelta(hours=8)
LONGEST_LIFETIME = timedelta(days=366)

# Narrower than RFC 5322: nothing that a header could read as a second address or an encoded word.
_ADDRESS = re.compile(r"[\w+'&-]+(\.[\w+'&-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*", re.ASCII)
_LONGEST_ADDRESS = 254


class _Spent(Exception):
    """The token does not sign anyone in."""


class Users:
    def __init__(self, ledger: Ledger) -> None:
        self.record = UserRecord(ledger)

    def add(self, party: Party, email: str | None = None) -> None:
        """Adding the same user again changes nothing."""
        if party.role is Role.SYSTEM:
            raise Unusable("Nobody may act as the system. Choose another role.")
        if email is not None:
            require_address(email)

        def change(roll: Roll) -> Change:
            if roll.accounts.get(party.name, Account(party)).party != party:
                raise Unusable(f'There is already a user called "{party.name}".')
            return Change(at=roll.now, added=party, email=(party.name, email) if email else None)

        self.record.write(change)

    def remove(self, name: str) -> None:
        """What they did stays in the ledger, under their name."""
        self.record.write(lambda roll: Change(at=roll.now, removed=roll.account(name).party.name))

    def set_email(self, name: str, email: str | None) -> None:
        """Links that went to the old address stop working."""
        if email is not None:
            require_address(email)

        def change(roll: Roll) -> Change:
            roll.account(name)
            mailed = tuple(g.digest for g in roll.grants_of(name) if g.mailed)
            return Change(at=roll.now, email=(name, email), revoked=mailed)

        self.record.write(change)

    def account(self, name: str) -> Account:
        return self.record.read(lambda roll: roll.account(name))

    def accounts(self) -> list[Account]:
        return self.record.read(lambda roll: list(roll.accounts.values()))

    def addresses(self) -> dict[Party, str]:
        """Of the users who have one. An invitation may have gone astray, until it is accepted."""
        return {a.party: a.email for a in self.accounts() if a.email and not a.is_invited}

    def all(self) -> list[Party]:
        return [account.party for account in self.accounts()]

    def grants(self, name: str) -> list[Grant]:
        """A user's tokens that still work."""
        return self.record.read(lambda roll: roll.grants_of(name))

    def issue(
        self, name: str, lifetime: timedelta, single_use: bool = False, mailed: bool = False
    ) -> str:
        """A single-use token does nothing but `sign_in`."""
        if not timedelta() < lifetime <= LONGEST_LIFETIME:
            raise Unusable(f"A token must expire within {LONGEST_LIFETIME.days} days.")
        token = new_token()
        use: Use = "sign-in" if single_use else "api"

        def change(roll: Roll) -> Change:
            roll.account(name)
            return Change(at=roll.now, granted=grant_of(roll, token, name, use, lifetime, mailed))

        self.record.write(change)
        return token

    def authenticate(self, token: str) -> Party | None:
        def holder(roll: Roll) -> Party | None:
            grant = _live(roll, token)
            return roll.accounts[grant.user].party if grant and grant.use != "sign-in" else None

        return self.record.read(holder)

    def is_session(self, token: str) -> bool:
        grant = self.record.read(lambda roll: _live(roll, token))
        return grant is not None and grant.use == "session"

    def sign_in(self, token: str) -> str | None:
        """Spend a single-use token on a session's. Of two who race, only one gets it."""
        session = new_token()

        def change(roll: Roll) -> Change:
            spent = _live(roll, token)
            if spent is None or spent.use != "sign-in":
                raise _Spent
            grant = grant_of(roll, session, spent.user, "session", SESSION_LIFETIME)
            return Change(at=roll.now, granted=grant, revoked=(spent.digest,))

        with suppress(_Spent):
            self.record.write(change)
            return session
        return None

    def revoke(self, name: str, token_id: str | None = None) -> int:
        """End one of a user's tokens, or all of them. Returns how many.

        Ending all shuts them out: their passkeys go, and no link is mailed until one is issued.
        """

        def change(roll: Roll) -> Change:
            roll.account(name)
            ended = tuple(g.digest for g in roll.grants_of(name) if token_id in (None, g.id))
            if token_id is None:
                keys = tuple(key.id for key in roll.passkeys_of(name))
                return Change(at=roll.now, revoked=ended, passkeys_removed=keys, barred=name)
            if not ended:
                raise Unusable(f"{name} has no working token with that id.")
            return Change(at=roll.now, revoked=ended)

        return len(self.record.write(change).revoked)

    def sign_out(self, token: str) -> None:
        if self.authenticate(token):
            self.record.write(lambda roll: Change(at=roll.now, revoked=(_digest(token),)))


def require_address(email: str, what: str = "The email address") -> None:
    if len(email) > _LONGEST_ADDRESS or not _ADDRESS.fullmatch(email):
        raise Unusable(f"{what} must be one plain address, such as bids@example.org.")


def new_token() -> str:
    """The prefix lets a secret scanner know one."""
    return f"sbk_{secrets.token_urlsafe(32)}"


def grant_of(
    roll: Roll, token: str, name: str, use: Use, lifetime: timedelta, mailed: bool = False
) -> Grant:
    expires = roll.now + lifetime
    return Grant(digest=_digest(token), user=name, use=use, expires=expires, mailed=mailed)


def _live(roll: Roll, token: str) -> Grant | None:
    grant = roll.grants.get(_digest(token))
    return grant if grant and roll.now < grant.expires else None


def _digest(token: str) -> str:
    return sha256(token.encode(errors="replace")).hexdigest()
