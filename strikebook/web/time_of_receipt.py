"""A command is received when its last byte is, however long it then waits for a thread."""

from contextvars import ContextVar
from datetime import datetime

ARRIVED: ContextVar[datetime | None] = ContextVar("arrived", default=None)
"""When the body of the request in hand was complete."""
