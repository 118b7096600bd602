"""Show or explain a stream of any scheme."""

from domain.refusals import Unusable
from domain.schemes import SCHEMES
from domain.working_days import LONDON
from projections.inquiry import Inquiry
from projections.investigation import Investigation
from projections.reports import Explanation, Question, Table


def investigation_of(scheme: str) -> Investigation:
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
    }


def view(inquiry: Inquiry, name: str | None = None, run: int | None = None) -> list[Table]:
    views = investigation_of(inquiry.state.scheme).views
    if name is not None and name not in views:
        raise Unusable(f'There is no view called "{name}". Choose from {", ".join(views)}.')
    return views[name or next(iter(views))](inquiry, run)


def explain(inquiry: Inquiry, question: Question) -> Explanation:
    return investigation_of(inquiry.state.scheme).explain(inquiry, question)
