"""A stream as it stood at any moment, rebuilt from its events alone."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile

from domain.events import Record
from domain.procedure import State, evolve
from domain.refusals import Unusable
from domain.working_days import in_words

AsOf = datetime | int | None
"""A time, an event number, or None for the present."""


@dataclass(frozen=True)
class Moment:
    state: State
    last: Record
    at: datetime


def until(records: Iterable[Record], as_of: AsOf) -> Iterator[Record]:
    if isinstance(as_of, datetime):
        return takewhile(lambda record: record.at <= as_of, records)
    return takewhile(lambda record: as_of is None or record.number <= as_of, records)


def replay(records: Iterable[Record], as_of: AsOf = None) -> Moment:
    state, last = None, None
    for last in until(records, as_of):
        state = evolve(state, last)
    if state is None or last is None:
        when = in_words(as_of) if isinstance(as_of, datetime) else f"event {as_of}"
        raise Unusable(f"Nothing had been recorded by {when}.")
    if isinstance(as_of, int) and as_of > last.number:
        raise Unusable(f"There is no event {as_of}. The last is {last.number}.")
    return Moment(state, last, as_of if isinstance(as_of, datetime) else last.at)
