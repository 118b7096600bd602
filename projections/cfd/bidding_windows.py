"""Which Notice of Auction is an application's own, where a timetable has had more than one."""

from domain.cfd.procedure.commencement import NoticeOfAuction
from domain.cfd.procedure.state import Entry, Round, Timetable
from projections.inquiry import Inquiry


def notices_of_auction(inquiry: Inquiry, timetable: Timetable) -> list[int]:
    """Their event numbers."""
    return [
        record.number
        for record in inquiry.records
        if isinstance(record.event, NoticeOfAuction)
        and record.event.timetable in (None, timetable.name)
    ]


def round_at(inquiry: Inquiry, number: int) -> Round:
    then = inquiry.state_at(number)
    assert isinstance(then, Round)
    return then


def is_invited(round: Round, entry: Entry) -> bool:
    """Whether the latest notice, as `round` has it, is for the application's technology."""
    process = round.timetables[entry.timetable.name].process
    return process is not None and (
        entry.application.technology in process.invited_now or entry.id in process.invited_again
    )


def own_window(inquiry: Inquiry, timetable: Timetable, entry: Entry | None) -> range:
    """The events from its last notice until another's. Failing that, from the latest notice."""
    starts = notices_of_auction(inquiry, timetable)
    stops = [*starts[1:], len(inquiry.records) + 1]
    *earlier, latest = [*map(range, starts, stops)] or [range(stops[0], stops[0])]
    spans = (latest, *reversed(earlier)) if earlier else ()
    own = (span for span in spans if entry and is_invited(round_at(inquiry, span.start), entry))
    return next(own, latest)
