"""What each scheme adds to an investigation. One that is not listed still has a log and a diff."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from domain.procedure import State
from domain.refusals import Unusable
from domain.working_days import LONDON
from projections.agenda import agenda
from projections.capacity import explain as capacity_explain
from projections.capacity import views as capacity_views
from projections.capfloor import sentences as capfloor_sentences
from projections.capfloor import views as capfloor_views
from projections.cfd import explain as cfd_explain
from projections.cfd import sentences as cfd_sentences
from projections.cfd import views as cfd_views
from projections.inquiry import Inquiry
from projections.log import Sentences
from projections.reports import Explanation, Question, Table

Viewer = Callable[[Inquiry, int | None], list[Table]]
"""Its second argument is the number of a run, if one was asked for."""


def _unexplained(inquiry: Inquiry, question: Question) -> Explanation:
    raise Unusable(f"A {inquiry.state.scheme} stream has no explanations. Read its log.")


def _agenda(inquiry: Inquiry, run: int | None) -> list[Table]:
    return [Table("agenda", "Agenda", agenda(inquiry.state, inquiry.at), "Nothing is waiting.")]


@dataclass(frozen=True)
class Scheme:
    views: Mapping[str, Viewer] = field(default_factory=lambda: {"agenda": _agenda})
    """The first is the default."""
    summary: Callable[[Inquiry], Mapping[str, object]] = lambda _: {}
    """What the document of every view holds."""
    explain: Callable[[Inquiry, Question], Explanation] = _unexplained
    sentences: Sentences = field(default_factory=dict)
    facts: Callable[[Any], Iterable[tuple[str, str, str]]] = lambda _: ()
    """What a diff compares in a state: a subject, a property of it, and the value in words."""


SCHEMES = {
    "cfd": Scheme(
        views=cfd_views.VIEWS,
        summary=cfd_views.summary,
        explain=cfd_explain.explain,
        sentences=cfd_sentences.SENTENCES,
        facts=cfd_views.facts,
    ),
    "capacity": Scheme(
        views=capacity_views.VIEWS | {"agenda": _agenda},
        explain=capacity_explain.explain,
        sentences=capacity_views.SENTENCES,
        facts=capacity_views.facts,
    ),
    "capfloor": Scheme(
        views=capfloor_views.VIEWS | {"agenda": _agenda},
        explain=capfloor_views.explain,
        sentences=capfloor_sentences.SENTENCES,
        facts=capfloor_views.facts,
    ),
}


def scheme_of(state: State) -> Scheme:
    return SCHEMES.get(state.scheme) or Scheme()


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
    }


def view(inquiry: Inquiry, name: str | None = None, run: int | None = None) -> list[Table]:
    views = scheme_of(inquiry.state).views
    if name is not None and name not in views:
        raise Unusable(f'There is no view called "{name}". Choose from {", ".join(views)}.')
    return views[name or next(iter(views))](inquiry, run)


def explain(inquiry: Inquiry, question: Question) -> Explanation:
    return scheme_of(inquiry.state).explain(inquiry, question)
