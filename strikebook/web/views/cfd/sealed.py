"""Views of what is worked out from bids. Each reading is recorded, and none while bidding runs."""

from pydantic import Field

from domain.cfd.procedure.anonymised_information import open_briefing
from domain.cfd.procedure.state import Briefing, Round
from domain.values import Frozen
from projections import investigation
from projections.cfd.comparison import compare_runs
from projections.cfd.unsealing import opened_runs, vault_for
from strikebook.services.cfd.rounds import as_round
from strikebook.web.views.definitions import AUDITOR, OVERSEERS, Look, NoParameters, Shown


class OneRun(Frozen):
    run: int | None = Field(None, ge=1, le=1000, description="By default, the last.")


class TwoRuns(Frozen):
    first: int = Field(ge=1, le=1000, description="The number of a run.")
    second: int = Field(ge=1, le=1000, description="The run to compare with it.")


def bidding(round: Round) -> bool:
    return any(each.process and each.process.sealed for each in round.timetables.values())


def _tables(look: Look, name: str, run: int | None = None) -> Shown:
    return {table.key: list(table.rows) for table in investigation.view(look.inquiry, name, run)}


def runs(look: Look, _: NoParameters) -> Shown:
    """Each run of the allocation, its audit and what is to follow it."""
    kept = ["timetable", "run", "completed", "audit", "status", "kept"]
    if look.by(OVERSEERS):
        kept += ["event", "steps", "seed", "pot_seeds"]
    made = _tables(look, "runs")["runs"]
    return {"runs": [{name: getattr(run, name) for name in kept} for run in made]}


def allocation(look: Look, wanted: OneRun) -> Shown:
    """What a run awarded and the budget that it used, whether or not it has been notified."""
    found = opened_runs(look.inquiry, wanted.run, "show the results of a run")
    return {
        "awards": [award for each in found for award in each.awards],
        "pots": [pot for each in found for pot in each.pots],
    }


def bids(look: Look, wanted: OneRun) -> Shown:
    """Every bid that a run considered, in merit order. Empty until the auction has been run."""
    return _tables(look, "bids", wanted.run)


def steps(look: Look, wanted: OneRun) -> Shown:
    """Each step of a run, with its rule. Empty until the auction has been run."""
    return _tables(look, "steps", wanted.run)


def comparison(look: Look, wanted: TwoRuns) -> Shown:
    """Who gains and who loses from one run to another."""
    return dict(wanted) | vars(compare_runs(look.inquiry, wanted.first, wanted.second))


def stops(look: Look, _: NoParameters) -> Shown:
    """Each tie that was too large to settle exactly and stopped a run, with its price."""
    return _tables(look, "stops")


def briefings(look: Look, _: NoParameters) -> Shown:
    """Anonymised information. The Secretary of State has it once it is assured and sent."""
    shown: Shown = {"briefings": [], "bids": [], "estimates": []}
    for timetable in as_round(look.state).timetables.values():
        for each in timetable.briefings:
            which, failure = {"briefing": each.key}, None
            if each.sealed and (each.sent or look.by(AUDITOR)):
                vault = vault_for(look.inquiry, timetable, "show the briefings")
                found = open_briefing(vault, each)
                shown["bids"] += [which | vars(row) for row in found.bids]
                shown["estimates"] += [which | vars(row) for row in found.estimates]
                failure = found.failure
            about = "an estimated budget" if each.estimate else "the bids"
            row = {"timetable": timetable.name, "about": about, "status": _status(each)}
            shown["briefings"].append({**which, **row, "failure": failure})
    return shown


def _status(briefing: Briefing) -> str:
    if briefing.sent or briefing.assured:
        return "sent" if briefing.sent else "assured"
    return "prepared" if briefing.sealed else "directed"
