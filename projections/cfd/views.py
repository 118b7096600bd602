"""The views of a round, each as it stood at the inquiry's moment."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from domain.cfd.auction.results import Allocation
from domain.cfd.procedure.anonymised_information import open_briefing
from domain.cfd.procedure.state import Entry, Round, Run, Timetable
from domain.cfd.procedure.stopped_runs import open_tie
from domain.cfd.terms import capacity_of
from domain.plain_json import plain
from domain.refusals import Unusable
from domain.values import pounds
from domain.working_days import LONDON, in_words
from projections.cfd.bid_stack import stack_of
from projections.cfd.event_sentences import limit_in_words, part_in_words, terms_in_words
from projections.cfd.results import award, kept_pots, results, standing
from projections.cfd.timetable import key_dates
from projections.cfd.unsealing import opened_runs, round_of, vault_for, why_sealed
from projections.cfd.valuation_totals import valuations
from projections.inquiry import Inquiry
from projections.reports import Table


@dataclass(frozen=True)
class Applied:
    application: str
    applicant: str
    project: str
    technology: str
    capacity_mw: Decimal
    received: datetime
    standing: str
    bids: str


@dataclass(frozen=True)
class RunMade:
    timetable: str
    run: int
    completed: datetime
    event: int
    steps: int
    audit: str
    status: str
    seed: str
    pot_seeds: dict[str, str] = field(default_factory=dict)
    """The pots that drew with another seed: the one that their bids first met."""
    kept: tuple[str, ...] = ()
    """The pots that were not run again."""


@dataclass(frozen=True)
class Briefed:
    briefing: str
    about: str
    status: str
    failure: str | None


@dataclass(frozen=True, repr=False)
class Stopped:
    timetable: str
    event: int
    reason: str
    strike_price: Decimal | None
    """None under an edition that did not keep it."""


def summary(inquiry: Inquiry) -> dict[str, object]:
    return document(inquiry.stream, round_of(inquiry), len(inquiry.records), inquiry.at)


def document(stream: str, round: Round, events: int, at: datetime) -> dict[str, object]:
    found: dict[str, object] = plain(results(stream, round, events, at))
    return found | {"timetable": key_dates(round)}


def _results(inquiry: Inquiry, run: int | None) -> list[Table]:
    """What was notified. With a number, what that run found, whether or not it stood."""
    found = [] if run is None else opened_runs(inquiry, run, f"show the results of run {run}")
    if run is None:
        notified = results(inquiry.stream, round_of(inquiry), len(inquiry.records), inquiry.at)
        found = [Allocation(notified.awards, notified.pots, ())]
    of = "" if run is None else f" of run {run}"
    return [
        Table("awards", f"Awards{of}", [a for each in found for a in each.awards], "No awards."),
        Table("pots", f"Pots{of}", [pot for each in found for pot in each.pots]),
    ]


def _bids(inquiry: Inquiry, run: int | None) -> list[Table]:
    found = opened_runs(inquiry, run, "show the bid stack")
    stack = [bid for each in found for bid in stack_of(round_of(inquiry), each)]
    return [Table("bid_stack", "Bid stack", stack, why_sealed(round_of(inquiry)))]


def _steps(inquiry: Inquiry, run: int | None) -> list[Table]:
    found = opened_runs(inquiry, run, "show the steps")
    steps = [step for each in found for step in each.steps]
    return [Table("steps", "Steps", steps, why_sealed(round_of(inquiry)))]


def _timetable(inquiry: Inquiry) -> list[Table]:
    return [Table("timetable", "Timetable", key_dates(round_of(inquiry)))]


def _applications(inquiry: Inquiry) -> list[Table]:
    round = round_of(inquiry)
    rows = [
        Applied(
            application=entry.id,
            applicant=entry.application.applicant,
            project=entry.application.project,
            technology=entry.application.technology,
            capacity_mw=capacity_of(entry.application.phases),
            received=entry.received.astimezone(LONDON),
            standing=standing(entry),
            bids=_custody(round, entry),
        )
        for entry in round.entries.values()
    ]
    return [Table("entries", "Applications", rows, "Nobody has applied.")]


def _custody(round: Round, entry: Entry) -> str:
    if entry.bids is None:
        return "none"
    if entry.key in round.destroyed_keys:
        return "destroyed"
    return f"{'opened' if entry.bids_opened else 'sealed'} (event {entry.bids.number})"


def _briefings(inquiry: Inquiry) -> list[Table]:
    rows, contents = [], []
    for timetable in round_of(inquiry).timetables.values():
        for each in timetable.briefings:
            status = "sent" if each.sent else "assured" if each.assured else "prepared"
            about, failure = "an estimated budget" if each.estimate else "the bids", None
            if each.sealed:
                found = open_briefing(vault_for(inquiry, timetable, "show the briefings"), each)
                failure = found.failure
                contents.append(Table(each.key, each.key, found.bids or found.estimates))
            rows.append(Briefed(each.key, about, status if each.sealed else "directed", failure))
    empty = "The Secretary of State has asked for no information."
    return [Table("briefings", "Briefings", rows, empty), *contents]


def _stops(inquiry: Inquiry) -> list[Table]:
    rows = []
    for timetable in round_of(inquiry).timetables.values():
        for stop in timetable.stops:
            price = None
            if stop.sealed:
                vault = vault_for(inquiry, timetable, "show the tie that stopped the run")
                price = open_tie(vault, timetable, stop).strike_price
            rows.append(Stopped(timetable.name, stop.event, stop.reason, price))
    return [Table("stops", "Ties that stopped a run", rows, "No tie has stopped a run.")]


def _runs(inquiry: Inquiry) -> list[Table]:
    rows = [
        RunMade(
            timetable=timetable.name,
            run=run.number,
            completed=inquiry.records[run.completed - 1].at.astimezone(LONDON),
            event=run.completed,
            steps=len(run.steps),
            audit=_audit(run),
            status=_status(timetable, run),
            seed=run.seed,
            pot_seeds={pot: b.seed for pot, b in run.bases.items() if b.seed != run.seed},
            kept=kept_pots(timetable, run),
        )
        for timetable in round_of(inquiry).timetables.values()
        for run in timetable.runs
        if run.completed
    ]
    return [Table("runs", "Runs", rows, "The allocation has not been run.")]


def _audit(run: Run) -> str:
    return "none" if not run.report else "correct" if run.report.qualifying else "not correct"


def _status(timetable: Timetable, run: Run) -> str:
    if run is not timetable.run or run.superseded:
        return "set aside"
    if timetable.terminated or timetable.results is not None:
        return "terminated" if timetable.terminated else "notified"
    return f"to {run.course.action}{part_in_words(run.course.pots)}" if run.course else "standing"


def _whole_round(
    view: Callable[[Inquiry], list[Table]],
) -> Callable[[Inquiry, int | None], list[Table]]:
    def without_run(inquiry: Inquiry, run: int | None) -> list[Table]:
        if run is not None:
            raise Unusable("Only the results, bids and steps belong to one run.")
        return view(inquiry)

    return without_run


VIEWS = {
    "results": _results,
    "timetable": _whole_round(_timetable),
    "applications": _whole_round(_applications),
    "valuations": _whole_round(valuations),
    "bids": _bids,
    "steps": _steps,
    "briefings": _whole_round(_briefings),
    "runs": _whole_round(_runs),
    "stops": _whole_round(_stops),
}


def facts(round: Round) -> Iterator[tuple[str, str, str]]:
    yield round.name, "edition", str(round.edition)
    for each in key_dates(round):
        yield (
            f"timetable/{each.timetable}" if each.timetable else round.name,
            each.what,
            in_words(each.at),
        )
    for timetable in round.timetables.values():
        yield from _budget_facts(timetable)
        for run in (run for run in timetable.runs if run.completed):
            yield timetable.matter, f"run {run.number}", _status(timetable, run)
    for name, entry in round.entries.items():
        yield name, "standing", standing(entry)
        yield name, "terms", terms_in_words(entry.application.phases)
        if entry.bids:
            yield name, "bids", _custody(round, entry)
        if entry.notifications:
            won = award(entry)
            yield name, "award", f"{won.capacity_mw:,f} MW at {pounds(won.strike_price)}/MWh"


def _budget_facts(timetable: Timetable) -> Iterator[tuple[str, str, str]]:
    if (budget := timetable.budget) is None:
        return
    for pot in budget.pots:
        yield pot.name, "budget", limit_in_words(pot, budget)
        for kind, limits in (("Minimum", pot.minima), ("Maximum", pot.maxima)):
            yield from ((pot.name, f"{m.name} {kind}", limit_in_words(m, budget)) for m in limits)
