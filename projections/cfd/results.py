"""A round's stage and its published results. This needs no key."""

from dataclasses import dataclass
from datetime import datetime

from domain.cfd.auction.large_ties import ApproximatedTie
from domain.cfd.auction.results import Award, PotResult
from domain.cfd.procedure.state import Entry, Round, Run, Timetable
from domain.cfd.terms import capacity_of
from domain.editions import NEWEST_EDITION
from domain.working_days import LONDON


@dataclass(frozen=True)
class Results:
    round: str
    name: str
    framework: str
    rehearsal: bool
    as_of: datetime
    events: int
    stage: str
    timetables: dict[str, str]
    applications: dict[str, int]
    """How many have each standing."""
    awards: tuple[Award, ...]
    """Empty until CFD Notifications are given."""
    pots: tuple[PotResult, ...]
    edition: int = NEWEST_EDITION
    late_awards: tuple[str, ...] = ()
    """The Pending Applications that won after the run. They are in `awards`, and not in `pots`."""
    approximated: tuple[ApproximatedTie, ...] = ()
    """The ties that the approximate method settled."""


def results(stream: str, round: Round, events: int, as_of: datetime) -> Results:
    standings = [standing(entry) for entry in round.entries.values()]
    return Results(
        round=stream,
        name=round.name,
        framework=round.framework.name,
        rehearsal=round.rehearsal,
        as_of=as_of.astimezone(LONDON),
        events=events,
        stage=round.stage,
        timetables={name: round.stage_of(each) for name, each in round.timetables.items()},
        applications={each: standings.count(each) for each in sorted(set(standings))},
        awards=tuple(award(entry) for entry in round.entries.values() if entry.notifications),
        pots=tuple(pot for each in round.timetables.values() for pot in each.results or ()),
        edition=round.edition,
        late_awards=tuple(
            name for name, e in round.entries.items() if e.qualified_late and e.notifications
        ),
        approximated=tuple(tie for each in round.timetables.values() for tie in each.approximated),
    )


def late_awards_in_words(found: Results) -> list[str]:
    """A late award may exceed the budget (AR7 Rule 25), and the published totals are the run's."""
    return [
        f"The totals of {each.pot} leave out {each.capacity_mw:,f} MW awarded to "
        f"{each.application}, a Pending Application that qualified after the run."
        for each in found.awards
        if each.application in found.late_awards
    ]


def standing(entry: Entry) -> str:
    if entry.withdrawn:
        return "withdrawn"
    if entry.notifications or entry.unsuccessful:
        return "successful" if entry.notifications else "unsuccessful"
    if entry.qualifying or not entry.determination:
        return "qualifying" if entry.qualifying else "submitted"
    if entry.pending and not entry.finally_refused:
        return "pending"
    if entry.review_requested and not entry.review:
        return "under review"
    undecided = not entry.appeal or (entry.court_appealed and not entry.judgment)
    return "under appeal" if entry.appealed and undecided else "not qualifying"


def kept_pots(timetable: Timetable, run: Run) -> tuple[str, ...]:
    """The pots whose results a re-run of a part took from the run before it."""
    before = timetable.runs[run.number - 2].bases if run.number > 1 else {}
    return tuple(pot for pot, basis in run.bases.items() if before.get(pot) is basis)


def award(entry: Entry) -> Award:
    first, phases = entry.notifications[0], tuple(each.terms for each in entry.notifications)
    return Award(
        application=entry.id,
        pot=first.pot,
        technology=entry.application.technology,
        capacity_mw=capacity_of(phases),
        strike_price=first.strike_price,
        delivery_year=first.delivery_year,
        phases=phases,
    )
