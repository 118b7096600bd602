"""A round's key dates, as they stand."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from domain.cfd.procedure import deadlines
from domain.cfd.procedure.audit_and_directions import takes_effect
from domain.cfd.procedure.sealed_bids import concludes_at_the_close
from domain.cfd.procedure.state import Period, Process, Round, Timetable, Window
from domain.working_days import LONDON
from projections.reports import listed

_QUALIFICATION = {
    Period.DETERMINATIONS: ("Determinations are due", "Regulation 19"),
    Period.REVIEW_REQUESTS: ("Last time to ask for a review", "Regulation 20"),
    Period.REVIEWS: ("Review notices are due", "Regulation 20"),
    Period.APPEALS: ("Last time to appeal", "Regulation 43"),
}


@dataclass(frozen=True)
class KeyDate:
    timetable: str | None
    what: str
    at: datetime
    rule: str


def key_dates(round: Round) -> list[KeyDate]:
    dates = [
        KeyDate(None, "Applications open", deadlines.applications_open(round), "Regulation 4"),
        KeyDate(None, "Applications close", deadlines.applications_close(round), "Regulation 4"),
    ]
    for name, timetable in round.timetables.items():
        found = _dates(round, timetable)
        dates += [KeyDate(name, what, at.astimezone(LONDON), rule) for what, at, rule in found]
    return sorted(dates, key=lambda each: each.at)


def _dates(round: Round, timetable: Timetable) -> Iterator[tuple[str, datetime, str]]:
    for period, (what, rule) in _QUALIFICATION.items():
        yield what, deadlines.scheduled(round, timetable, period), rule
    if (process := timetable.process) is None:
        return
    yield "Allocation commences", _minute(process.commenced), "Regulation 33"
    if window := process.window:
        yield from _bidding(round, timetable, process, window)
    if process.run and (due := takes_effect(round, process.run, "proceed")):
        yield "CFD Notifications", due, "Regulation 42"


def _bidding(
    round: Round, timetable: Timetable, process: Process, window: Window
) -> Iterator[tuple[str, datetime, str]]:
    """The latest notice's dates. If it leaves out those who have bid, they say whom it is for."""
    rule, whom = round.framework.cite("notice of auction"), ""
    if process.invited_now != process.invited:
        whom = f" for {listed(sorted(process.invited_now))}"
    closes = process.bids_closed or deadlines.bids_close(round, timetable, window)
    yield f"Notice of Auction{whom}", _minute(window.noticed), rule
    yield f"Bidding opens{whom}", deadlines.bids_open(window), rule
    yield f"Bidding closes{whom}", closes, rule
    if not concludes_at_the_close(round) and process.concluded != closes:
        recorded = process.close_recorded if process.bids_closed else None
        opening = deadlines.opening_of_bids(round, recorded or closes)
        yield "Bids may be opened", opening, round.framework.cite("extension")


def _minute(act: datetime) -> datetime:
    """A timetable is kept in minutes. The log has the instant of each act."""
    return act.replace(second=0, microsecond=0)
