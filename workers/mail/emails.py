"""What a message says. It gives no title, task or deadline, since each can tell an outcome."""

from dataclasses import dataclass
from datetime import datetime
from email.message import EmailMessage
from email.utils import format_datetime

from ledger.outbox import Message

_WORDS = {
    "notice": (
        "a notice is waiting",
        "A notice is waiting for you. Your time to act may be short.",
    ),
    "reminder": ("a deadline is near", "A deadline on your agenda is near."),
    "overdue": ("a duty is overdue", "A duty on your agenda is overdue."),
    "escalation": ("another party's duty is overdue", "Another party has missed a deadline."),
}


@dataclass(frozen=True)
class Letterhead:
    sender: str
    console_url: str | None = None

    def email(
        self, message: Message, *, stream: str, user: str, address: str, key: str, at: datetime
    ) -> EmailMessage:
        """Headers hold only ids and checked addresses. A user's name goes in the body."""
        subject, news = _WORDS[message.kind]
        where = f": {self.console_url}" if self.console_url else "."
        text = f"Dear {user},\n\n{news}\n\nSign in to Strikebook and open {stream}{where}\n"
        return self.letter(address, f"{stream}: {subject}", text, key, at)

    def letter(self, address: str, subject: str, text: str, key: str, at: datetime) -> EmailMessage:
        email = EmailMessage()
        email["From"], email["To"], email["Subject"] = self.sender, address, subject
        email["Date"] = format_datetime(at)
        email["Message-ID"] = f"<{key}@{self.sender.partition('@')[2]}>"
        email["Auto-Submitted"] = "auto-generated"
        email.set_content(text, cte="quoted-printable")
        return email
