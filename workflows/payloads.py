"""All that Temporal is told: ids, stages, the names of tasks and times. Never a bid."""

from dataclasses import dataclass, field
from datetime import datetime

from temporalio.common import SearchAttributeKey

TASK_QUEUE = "strikebook"
LOOK, DO_TASK, ATTEND = "look", "do-task", "attend"
WAKE = "wake"
STANDING = "standing"
STAGE = SearchAttributeKey.for_keyword("StrikebookStage")
NEXT_DEADLINE = SearchAttributeKey.for_datetime("StrikebookNextDeadline")


@dataclass(frozen=True)
class Matter:
    """A stream, or a part of one that has a procedure of its own, such as "review/A"."""

    stream: str
    name: str = ""

    @property
    def workflow_id(self) -> str:
        return f"{self.stream}/{self.name}" if self.name else self.stream


@dataclass(frozen=True)
class Resumed(Matter):
    """What one run of a workflow hands to the next, so that it need not wake every part."""

    marks: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Enquiry(Matter):
    digest: str = ""
    """Of the marks that the workflow has. They are sent again only if they differ."""


@dataclass(frozen=True)
class Progress:
    """Where a matter stands. A whole stream's next task is the earliest of any of its matters."""

    stage: str | None
    """None when the matter is over."""
    wake_at: datetime | None = None
    """When the next task falls due, in real time."""
    due: datetime | None = None
    """The same moment on the stream's own clock, kept because a timer may fire late."""
    parts: dict[str, str] = field(default_factory=dict)
    """For a whole stream: each open matter, with a mark that changes when it must be woken."""
    digest: str = ""
    task: str | None = None
    """The next task and its rule, as a line of Markdown."""
    is_due: bool = False
    searchable: bool = False
    """Whether the namespace has the search attributes. Setting one that it lacks stalls a run."""


@dataclass(frozen=True)
class Standing:
    """The answer to the query."""

    stage: str | None
    next_task: str | None
    next_deadline: datetime | None
