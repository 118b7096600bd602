"""What changed in any stream between two moments. This needs no key."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from domain.refusals import Unusable
from domain.working_days import LONDON
from projections.inquiry import Inquiry
from projections.investigation import investigation_of
from projections.log import Filter, Line, log


@dataclass(frozen=True)
class Change:
    subject: str
    what: str
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Difference:
    from_at: datetime
    from_event: int
    to_at: datetime
    to_event: int
    changes: list[Change]
    events: list[Line]
    """Those after the first moment, up to the second."""


def diff(earlier: Inquiry, later: Inquiry) -> Difference:
    first, last = len(earlier.records), len(later.records)
    if (first, earlier.at) > (last, later.at):
        raise Unusable("The first moment is after the second. Swap them.")
    before, after = ({(s, w): v for s, w, v in _facts(each)} for each in (earlier, later))
    return Difference(
        from_at=earlier.at.astimezone(LONDON),
        from_event=first,
        to_at=later.at.astimezone(LONDON),
        to_event=last,
        changes=[
            Change(*key, before.get(key), after.get(key))
            for key in after | before
            if before.get(key) != after.get(key)
        ],
        events=list(
            log(later.records[first:], investigation_of(later.state.scheme).sentences, Filter())
        ),
    )


def _facts(inquiry: Inquiry) -> Iterator[tuple[str, str, str]]:
    state = inquiry.state
    yield state.name, "stage", str(state.stage)
    yield from ((name, "open matter", str(at)) for name, at in state.matters().items() if name)
    yield from investigation_of(state.scheme).facts(state)
