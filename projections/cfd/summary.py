"""A notified round in a few lines: what happened and when, who won, and what it costs."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from domain.cfd.auction.results import Award, PotResult
from domain.cfd.procedure.state import Round, Timetable


class Milestone(NamedTuple):
    at: datetime
    what: str


class TechnologyTotal(NamedTuple):
    technology: str
    awards: int
    capacity_mw: Decimal
    lowest_price: Decimal
    highest_price: Decimal


class PeakYear(NamedTuple):
    """The Budget Year in which a pot's awards cost most."""

    pot: str
    year: str
    used_gbp: Decimal
    budget_gbp: Decimal | None


def milestones(round: Round) -> list[Milestone]:
    found = [each for timetable in round.timetables.values() for each in _allocation(timetable)]
    if round.closed:
        found.append(Milestone(round.closed, f"Applications closed: {len(round.entries)} received"))
    return sorted(found)


def _allocation(timetable: Timetable) -> Iterator[Milestone]:
    if (process := timetable.process) is None:
        return
    entries = timetable.entries.values()
    qualified = sum(entry.qualifying for entry in entries)
    disputed = sum(entry.review_requested is not None for entry in entries)
    what = f"Allocation commenced: {qualified} qualified, {disputed} went to review"
    yield Milestone(process.commenced, what)
    if process.bids_closed:
        bidders = sum(entry.bids is not None for entry in timetable.entrants())
        left = sum(entry.qualifying and entry.withdrawn is not None for entry in entries)
        what = f"Bidding closed: {bidders} made sealed bids, {left} withdrew"
        yield Milestone(process.bids_closed, what)
    if timetable.notified:
        won = sum(bool(entry.notifications) for entry in entries)
        lost = sum(entry.unsuccessful is not None for entry in entries)
        yield Milestone(timetable.notified, f"CFD Notifications: {won} won, {lost} did not")


def by_technology(awards: Sequence[Award]) -> list[TechnologyTotal]:
    """The largest first."""
    totals = []
    for technology in {award.technology for award in awards}:
        own = [award for award in awards if award.technology == technology]
        prices = [award.strike_price for award in own]
        capacity = sum((award.capacity_mw for award in own), Decimal(0))
        totals.append(TechnologyTotal(technology, len(own), capacity, min(prices), max(prices)))
    return sorted(totals, key=lambda each: (-each.capacity_mw, each.technology))


def peak_year(pot: PotResult) -> PeakYear:
    year, used = max(pot.budget_used_gbp.items(), key=lambda each: each[1])
    return PeakYear(pot.name, year, used, (pot.budget_gbp or {}).get(year))
