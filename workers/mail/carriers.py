"""The two ways out for a message: an SMTP server, or a folder."""

import smtplib
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from pathlib import Path
from typing import Literal, Protocol

from ledger.disk import create_once

_WAIT_SECONDS = 15


class Undelivered(Exception):
    """Its words are ours. A server's own could repeat a password, so only its code is kept."""


class Outage(Undelivered):
    """No message can go just now."""


class Deferred(Undelivered):
    """This message cannot go just now."""


class Rejected(Undelivered):
    """This message will never be taken."""


class Carrier(Protocol):
    def carry(self, email: EmailMessage) -> str:
        """Say where it went, or raise `Undelivered`."""


@dataclass(frozen=True)
class Mailbox:
    folder: Path

    def carry(self, email: EmailMessage) -> str:
        name = f"{email['Message-ID'].strip('<').partition('@')[0]}.eml"
        try:
            create_once(self.folder / name, email.as_bytes())
        except OSError as error:
            raise Outage(f"The mailbox folder cannot be written: {error.strerror}.") from None
        return f"Put in the mailbox folder for {email['To']}, as {name}."


@dataclass(frozen=True)
class Smtp:
    host: str
    port: int
    security: Literal["starttls", "tls", "none"]
    trust: ssl.SSLContext
    login: tuple[str, str] | None = field(default=None, repr=False)

    def carry(self, email: EmailMessage) -> str:
        try:
            with closing(self._connect(email["From"].addresses[0].domain)) as server:
                if self.security == "starttls":
                    server.starttls(context=self.trust)
                if self.login:
                    server.login(*self.login)
                server.send_message(email)
                with suppress(OSError):  # it has been taken, and must not be sent again
                    server.quit()
        except OSError as error:
            raise _undelivered(error) from None
        return f"Taken by the mail server for {email['To']}."

    def _connect(self, own_name: str) -> smtplib.SMTP:
        if self.security == "tls":
            return smtplib.SMTP_SSL(
                self.host, self.port, own_name, timeout=_WAIT_SECONDS, context=self.trust
            )
        return smtplib.SMTP(self.host, self.port, own_name, timeout=_WAIT_SECONDS)


def _undelivered(error: OSError) -> Undelivered:
    """A wrong password or certificate is an outage: the mail goes once the setting is mended."""
    match error:
        case smtplib.SMTPRecipientsRefused():
            return _refused("address", next(iter(error.recipients.values()))[0])
        case smtplib.SMTPDataError():
            return _refused("message", error.smtp_code)
        case smtplib.SMTPAuthenticationError():
            return Outage(f"The mail server refused the user or password ({error.smtp_code}).")
        case smtplib.SMTPResponseException():
            return Outage(f"The mail server refused to take mail ({error.smtp_code}).")
        case smtplib.SMTPNotSupportedError():
            return Outage("The mail server does not offer the TLS or sign-in that is set.")
        case ssl.SSLCertVerificationError():
            return Outage("The mail server's certificate is not trusted.")
    return Outage(f"The mail server cannot be reached ({type(error).__name__}).")


def _refused(what: str, code: int) -> Undelivered:
    kind = Rejected if code >= 500 else Deferred
    return kind(f"The mail server refused the {what} ({code}).")
