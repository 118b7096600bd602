"""What an administrator may do to users, and to whom. Each act is decided as it is written."""

import secrets
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from domain.parties import Party, Role
from domain.refusals import Unusable
from strikebook.installation.sign_in_links import INVITATION_LIFETIME, mailed_grant
from strikebook.installation.user_record import (
    Account,
    Act,
    Change,
    Deed,
    Remit,
    Roll,
    UserRecord,
    organisation_of,
)
from strikebook.installation.users import grant_of, new_token, require_address

ADMITS = {
    Role.DELIVERY_BODY: (Role.APPLICANT,),
    Role.SETTLEMENT_BODY: (Role.CAPACITY_PROVIDER, Role.SUPPLIER),
    Role.AUTHORITY: (Role.LICENSEE,),
}
"""A scheme's administrator admits only parties whose affairs its own role already sees."""
MOST_LINKS_AN_HOUR = 60
LONGEST_NAME = 100


class NotAnAdministrator(Exception):
    pass


class NoSuchUser(Exception):
    """There is none, or it is not this administrator's."""


class Listed(NamedTuple):
    account: Account
    sessions: int
    passkeys: int


def appoint(record: UserRecord, name: str, remit: Remit | None) -> None:
    """By the operator, who alone can make a scheme's administrator."""

    def change(roll: Roll) -> Change:
        if roll.account(name).party.role not in ADMITS and remit == "scheme":
            roles = ", ".join(ADMITS)
            raise Unusable(f"A scheme's administrator must have one of these roles: {roles}.")
        return Change(at=roll.now, remit=(name, remit))

    record.write(change)


class Administrator:
    def __init__(self, record: UserRecord, party: Party, by_mail: bool) -> None:
        """Without `by_mail`, an invitation's link is handed to the administrator."""
        self._record, self.party, self._by_mail = record, party, by_mail
        self.admits = record.read(self._admits)

    def users(self) -> list[Listed]:
        def listed(roll: Roll) -> list[Listed]:
            sessions = [
                g.user for g in roll.grants.values() if g.use == "session" and roll.now < g.expires
            ]
            keys = [key.user for key in roll.passkeys.values()]
            return [
                Listed(account, sessions.count(name), keys.count(name))
                for name, account in roll.accounts.items()
                if self._covers(roll, account.party)
            ]

        return self._record.read(listed)

    def acts(self) -> list[tuple[datetime, Act]]:
        """Whatever any administrator did to these users, the newest first."""
        return self._record.read(
            lambda roll: [(at, act) for at, act in roll.acts[::-1] if self._covers(roll, act.user)]
        )

    def invite(
        self, name: str, email: str, role: Role, organisation: str, administers: bool = False
    ) -> tuple[Account, str]:
        """The new user, and their token. An organisation's first user administers it."""
        require_address(email)
        token, wanted = new_token(), Party(name=name, role=role, organisation=organisation)

        def change(roll: Roll) -> Change:
            self._require_room(roll, wanted, email)
            self._require_allowance(roll)
            party = Party(name=_numbered(roll, name), role=role, organisation=organisation)
            first = not self.is_colleague(party)
            return Change(
                at=roll.now,
                added=party,
                email=(party.name, email),
                remit=(party.name, "organisation") if administers or first else None,
                granted=grant_of(
                    roll, token, party.name, "sign-in", INVITATION_LIFETIME, self._by_mail
                ),
                act=Act(by=self.party, deed="invited", user=party),
            )

        added = self._record.write(change).added
        assert added
        return self._record.read(lambda roll: roll.account(added.name)), token

    def resend(self, name: str) -> tuple[Account, str]:
        """A new invitation in place of the last. Anyone who has joined gets a link only by mail."""
        token = new_token()

        def fields(roll: Roll, user: Account) -> dict[str, Any]:
            self._require_allowance(roll)
            if user.barred:
                raise Unusable("The operator has shut this user out, and alone can let them in.")
            new = organisation_of(user.party) not in roll.established
            in_hand = user.is_invited and (new or self.is_colleague(user.party))
            if not (self._by_mail or in_hand):
                raise Unusable("Mail is not set up here, so ask the operator for this user's link.")
            if user.is_invited:
                grant = grant_of(roll, token, name, "sign-in", INVITATION_LIFETIME, self._by_mail)
                links = (g.digest for g in roll.grants_of(name) if g.use == "sign-in")
                return {"granted": grant, "revoked": tuple(links)}
            if link := mailed_grant(roll, user, token):
                return {"granted": link}
            raise Unusable("This user has no email address, or has unused links already.")

        return self._do("sent-link", name, fields), token

    def end_sessions(self, name: str) -> None:
        """And their links and API tokens."""
        self._do(
            "ended-sessions",
            name,
            lambda roll, _: {"revoked": tuple(g.digest for g in roll.grants_of(name))},
        )

    def remove_passkeys(self, name: str) -> None:
        self._do(
            "removed-passkeys",
            name,
            lambda roll, _: {"passkeys_removed": tuple(k.id for k in roll.passkeys_of(name))},
        )

    def set_administrator(self, name: str, administers: bool) -> None:
        def fields(roll: Roll, user: Account) -> dict[str, Any]:
            if not self.is_colleague(user.party):
                raise Unusable("An organisation chooses its own administrators.")
            self._require_successor(roll, user)
            return {"remit": (name, (user.remit or "organisation") if administers else None)}

        self._do("promoted" if administers else "demoted", name, fields)

    def remove(self, name: str) -> None:
        def fields(roll: Roll, user: Account) -> dict[str, Any]:
            self._require_successor(roll, user)
            return {"removed": name}

        self._do("removed", name, fields)

    def is_colleague(self, party: Party) -> bool:
        return organisation_of(party) == organisation_of(self.party)

    def _do(
        self, deed: Deed, name: str, fields: Callable[[Roll, Account], dict[str, Any]]
    ) -> Account:
        found: list[Account] = []

        def change(roll: Roll) -> Change:
            admits, user = self._admits(roll), roll.accounts.get(name)
            if user is None or not self._covers(roll, user.party):
                raise NoSuchUser
            if user.remit == "scheme" and not admits:
                raise Unusable("You cannot change a scheme's administrator. Ask the operator.")
            found.append(user)
            act = Act(by=self.party, deed=deed, user=user.party)
            return Change(at=roll.now, act=act, **fields(roll, user))

        self._record.write(change)
        return found[-1]

    def _admits(self, roll: Roll) -> tuple[Role, ...]:
        own = roll.accounts.get(self.party.name)
        if own is None or own.party != self.party or own.remit is None:
            raise NotAnAdministrator
        return ADMITS[self.party.role] if own.remit == "scheme" else ()

    def _covers(self, roll: Roll, party: Party) -> bool:
        return party.role in self._admits(roll) or self.is_colleague(party)

    def _require_room(self, roll: Roll, wanted: Party, email: str) -> None:
        if not self._covers(roll, wanted):
            raise Unusable("You cannot invite anyone to that role or organisation.")
        if self.is_colleague(wanted):
            own = (a for a in roll.accounts.values() if self.is_colleague(a.party))
            if any((a.email or "").lower() == email.lower() for a in own):
                raise Unusable("Someone in your organisation already has that email address.")
            return
        known = roll.established | {organisation_of(a.party) for a in roll.accounts.values()}
        if (wanted.role, wanted.organisation.casefold()) in {(r, o.casefold()) for r, o in known}:
            raise Unusable(
                "That organisation has had a user already. "
                "Only its own administrator or the operator can add another."
            )

    def _require_allowance(self, roll: Roll) -> None:
        """Counted for the whole organisation, which can make itself more administrators."""
        since = roll.now - timedelta(hours=1)
        sent = (a.by for at, a in roll.acts if at > since and a.deed in ("invited", "sent-link"))
        if sum(map(self.is_colleague, sent)) >= MOST_LINKS_AN_HOUR:
            raise Unusable(f"The limit is {MOST_LINKS_AN_HOUR} invitations and links an hour.")

    def _require_successor(self, roll: Roll, user: Account) -> None:
        others = (a for a in roll.accounts.values() if a != user and self.is_colleague(a.party))
        able = (a for a in others if not (a.is_invited or a.barred))
        if user.party == self.party and not any(a.remit in (user.remit, "scheme") for a in able):
            raise Unusable("You are the last administrator. Someone else must become one first.")


def _numbered(roll: Roll, name: str) -> str:
    """Names are unique across organisations. With a number on every one, none is ever "taken"."""
    used = {*roll.accounts, *(act.user.name for _, act in roll.acts)}
    while (numbered := f"{name} #{secrets.randbelow(90_000) + 10_000}") in used:
        pass
    return numbered
