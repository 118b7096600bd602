"""Show or explain a stream of any scheme, with what the scheme adds."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from domain.refusals import Unusable
from domain.schemes import SCHEMES
from domain.working_days import LONDON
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


def _unexplained(inquiry: Inquiry, question: Question) -> Explanation:
    raise Unusable(f"A {inquiry.state.scheme} stream has no explanations. Read its log.")


def investigation_of(scheme: str) -> Investigation:
    """A scheme that is not declared still has a log and a diff."""
    if scheme not in SCHEMES:
        return Investigation({"agenda": agenda_view}, _unexplained, {}, lambda _: ())
    found: Investigation = SCHEMES[scheme].part("projections.{}.investigation").INVESTIGATION
    return found


def heading(inquiry: Inquiry) -> dict[str, object]:
    """What every report opens with. It has no count of events, which depends on rivals' bids."""
    state = inquiry.state
    return {
        "round": inquiry.stream,
        "scheme": state.scheme,
        "name": state.name,
        "rehearsal": state.rehearsal,
        "as_of": inquiry.at.astimezone(LONDON),
        "stage": state.stage,
        "edition": state.edition,
    }


def view(inquiry: Inquiry, name: str | None = None, run: int | None = None) -> list[Table]:
    views = investigation_of(inquiry.state.scheme).views
    if name is not None and name not in views:
        raise Unusable(f'There is no view called "{name}". Choose from {", ".join(views)}.')
    return views[name or next(iter(views))](inquiry, run)


def document(inquiry: Inquiry, tables: Iterable[Table]) -> dict[str, Any]:
    """A view's tables, with what every view holds."""
    summary = investigation_of(inquiry.state.scheme).summary(inquiry)
    return {**heading(inquiry), **summary, **{table.key: table.rows for table in tables}}


def explain(inquiry: Inquiry, question: Question) -> Explanation:
    return investigation_of(inquiry.state.scheme).explain(inquiry, question)
