"""Invitations and sign-in links by mail. They skip the outbox, which would store them."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Self
from urllib.parse import urlencode

import structlog

from domain.parties import Party
from strikebook.installation.home import Home
from strikebook.installation.mail import carrier, letterhead
from strikebook.installation.user_record import Account, Change, Grant, Roll, UserRecord
from strikebook.installation.users import grant_of, new_token
from workers.mail.carriers import Undelivered

INVITATION_LIFETIME = timedelta(days=7)
LINK_MINUTES = 15
MOST_LINKS = 3
"""Mailed to one user and still unused."""
WELCOME = "/account?welcome=yes"

log = structlog.get_logger()


class _Withheld(Exception):
    """No link goes to this user just now."""


def link_to(console: str, token: str, back_to: str = "/") -> str:
    query = {"token": token} | ({} if back_to == "/" else {"next": back_to})
    return f"{console.rstrip('/')}/sign-in?{urlencode(query)}"


def mailed_grant(roll: Roll, account: Account, token: str) -> Grant | None:
    """None if the user has no address, is shut out, or has enough links waiting."""
    name = account.party.name
    waiting = sum(grant.mailed for grant in roll.grants_of(name))
    if not account.email or account.barred or waiting >= MOST_LINKS:
        return None
    return grant_of(roll, token, name, "sign-in", timedelta(minutes=LINK_MINUTES), mailed=True)


@dataclass(frozen=True)
class LinkMail:
    home: Home
    console: str

    @classmethod
    def of(cls, home: Home) -> Self | None:
        """None unless mail is set up. The mailbox folder will not do: it would keep the token."""
        if home.read_only or not (home.settings.smtp_host and home.settings.console_url):
            return None
        return cls(home, home.settings.console_url)

    def invite(self, account: Account, token: str, by: Party | None = None) -> None:
        inviter = f"{by.name} of {by.organisation}" if by else "The operator"
        news = (
            f"{inviter} has invited you to Strikebook. Open this link to accept. "
            f"It works once, within {INVITATION_LIFETIME.days} days."
        )
        self._send(account, "You are invited to Strikebook", news, token, WELCOME)

    def send_link(self, account: Account, token: str, back_to: str = "/") -> None:
        news = f"Open this link to sign in. It works once, within {LINK_MINUTES} minutes."
        self._send(account, "Your link to sign in to Strikebook", news, token, back_to)

    def answer(self, record: UserRecord, address: str, back_to: str) -> None:
        """Send a link for each user at this address. The asker learns nothing from it."""

        def change(name: str, token: str, roll: Roll) -> Change:
            account = roll.accounts.get(name)
            if not (account and is_at(account) and (grant := mailed_grant(roll, account, token))):
                raise _Withheld
            return Change(at=roll.now, granted=grant)

        def is_at(account: Account) -> bool:
            # An invitation that has lapsed stays lapsed.
            return (account.email or "").lower() == address.lower() and not account.is_invited

        for account in record.read(lambda roll: list(filter(is_at, roll.accounts.values()))):
            token = new_token()
            with suppress(_Withheld):
                record.write(partial(change, account.party.name, token))
                try:
                    self.send_link(account, token, back_to)
                except Undelivered as fault:
                    log.error("a sign-in link was not sent", cause=str(fault))

    def _send(self, account: Account, subject: str, news: str, token: str, back_to: str) -> None:
        """Raises `Undelivered`."""
        party, link = account.party, link_to(self.console, token, back_to)
        text = (
            f"Dear {party.name},\n\n{news}\n\n{link}\n\n"
            f"Whoever has it can act for {party.organisation} ({party.role.in_words}), so do not "
            "pass it on. If you did not expect this message, you need do nothing.\n"
        )
        key, now = secrets.token_hex(16), self.home.ledger.clock()
        email = letterhead(self.home).letter(account.email or "", subject, text, key, now)
        carrier(self.home).carry(email)
