"""What a party must do, or may do, and by when."""

from dataclasses import dataclass
from datetime import datetime

from domain.parties import Role

WHOLE = ""
"""The matter that is the stream itself. Others are named like "review/A"."""


@dataclass(frozen=True)
class Duty:
    role: Role
    verb: str
    subject: str
    description: str
    rule: str
    due: datetime | None
    matter: str = WHOLE
    organisation: str | None = None
    """Whose it is, where several organisations share the role."""
    optional: bool = False
    """A right, which lapses and is never overdue."""

    @property
    def id(self) -> str:
        return f"{self.verb} {self.subject} {self.due.isoformat() if self.due else ''}"
