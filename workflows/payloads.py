"""All that Temporal is told: ids, stages and times. Never a bid."""

from dataclasses import dataclass, field
from datetime import datetime

TASK_QUEUE = "strikebook"
ATTEND = "attend"
WAKE = "wake"


@dataclass(frozen=True)
class Matter:
    """A stream, or a part of one that has a procedure of its own, such as "review/A"."""

    stream: str
    name: str = ""

    @property
    def workflow_id(self) -> str:
        return f"{self.stream}/{self.name}" if self.name else self.stream


@dataclass(frozen=True)
class Progress:
    """Where a matter stands, once all that was due has been done."""

    stage: str | None
    """None when the matter is over."""
    wake_at: datetime | None = None
    """When the next thing falls due, in real time."""
    due: datetime | None = None
    """The same moment on the stream's own clock, kept because a timer may fire late."""
    parts: dict[str, str] = field(default_factory=dict)
    """For a whole stream: each open matter, with a mark that changes when it must be woken."""
