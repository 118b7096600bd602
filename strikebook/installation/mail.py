"""Wire up mail from the settings."""

import ssl
from collections.abc import Iterable

from domain.refusals import Unusable
from ledger.outbox import Outbox
from strikebook.installation.home import Home
from strikebook.installation.users import Users, require_address
from workers.mail.carriers import Carrier, Mailbox, Smtp
from workers.mail.emails import Letterhead
from workers.mail.postroom import LOOK_BACK, Postroom

_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def postroom(home: Home) -> Postroom:
    head = letterhead(home)
    return Postroom(home.ledger, Users(home.ledger).addresses, carrier(home), head)


def letterhead(home: Home) -> Letterhead:
    sender = home.settings.mail_from or "strikebook@localhost"
    require_address(sender, "STRIKEBOOK_MAIL_FROM")
    return Letterhead(sender, home.settings.console_url)


def mail_faults(home: Home, streams: Iterable[str]) -> list[str]:
    """Settings that cannot work are an error. No server is contacted."""
    ledger, found = postroom(home).ledger, []
    recent = ledger.clock() - LOOK_BACK
    for stream in streams:
        unsent = sum(
            each.status == "deferred" or (each.status == "failed" and each.at >= recent)
            for each in Outbox(ledger, stream).deliveries()
        )
        if unsent:
            found.append(f"{stream}: {unsent:,} not sent. See `strikebook mail {stream} --unsent`.")
    return found


def carrier(home: Home) -> Carrier:
    given = home.settings
    if not given.smtp_host:
        return Mailbox(given.mailbox.expanduser() if given.mailbox else home.path / "mailbox")
    if not given.mail_from:
        raise Unusable("Set STRIKEBOOK_MAIL_FROM to the address that mail comes from.")
    login = None
    if given.smtp_user or given.smtp_password:
        if not (given.smtp_user and given.smtp_password):
            raise Unusable(
                "Set both STRIKEBOOK_SMTP_USER and STRIKEBOOK_SMTP_PASSWORD, or neither."
            )
        login = given.smtp_user, given.smtp_password.get_secret_value()
        if not "".join(login).isascii():
            raise Unusable("STRIKEBOOK_SMTP_USER and STRIKEBOOK_SMTP_PASSWORD must be ASCII.")
        if given.smtp_security == "none":
            raise Unusable("A password is sent only over TLS. Change STRIKEBOOK_SMTP_SECURITY.")
    try:
        trust = ssl.create_default_context(cafile=given.smtp_tls_ca)
    except OSError:
        raise Unusable("STRIKEBOOK_SMTP_TLS_CA is not a readable PEM file.") from None
    port = given.smtp_port or _PORTS[given.smtp_security]
    return Smtp(given.smtp_host, port, given.smtp_security, trust, login)
