"""What a scheme adds to an investigation."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from projections.agenda import agenda
from projections.inquiry import Inquiry
from projections.log import Sentences
from projections.reports import Explanation, Question, Table

Viewer = Callable[[Inquiry, int | None], list[Table]]
"""Its second argument is the number of a run, if one was asked for."""


@dataclass(frozen=True)
class Investigation:
    views: Mapping[str, Viewer]
    """The first is the default."""
    explain: Callable[[Inquiry, Question], Explanation]
    sentences: Sentences
    facts: Callable[[Any], Iterable[tuple[str, str, str]]]
    """What a diff compares in a state: a subject, a property of it, and the value in words."""
    summary: Callable[[Inquiry], Mapping[str, object]] = lambda _: {}
    """What the document of every view holds."""


def agenda_view(inquiry: Inquiry, run: int | None) -> list[Table]:
    return [Table("agenda", "Agenda", agenda(inquiry.state, inquiry.at), "Nothing is waiting.")]
