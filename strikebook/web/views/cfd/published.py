"""What anyone may see of a round, most of it only once CFD Notifications have been given."""

from collections.abc import Iterator

from domain.cfd.budget import Budget, Limit
from domain.cfd.procedure.state import Round, Stage, Timetable
from domain.values import rounded
from domain.working_days import LONDON
from domain.years import year_name
from projections.cfd.appeals_register import Appeal, register
from projections.cfd.results import late_awards_in_words
from projections.cfd.results import results as results_of
from projections.cfd.timetable import key_dates
from strikebook.services.cfd.rounds import as_round
from strikebook.web.views import common
from strikebook.web.views.definitions import (
    AUTHORITY,
    OVERSEERS,
    SECRETARY_OF_STATE,
    Look,
    NoParameters,
    Shown,
)


def summary(look: Look, _: NoParameters) -> Shown:
    """The stage and the next date. Counts are only for those who run or oversee the round."""
    round = as_round(look.state)
    shown: Shown = {
        "framework": round.framework.name,
        "edition": round.edition,
        "next": next((each for each in key_dates(round) if each.at >= look.at), None),
        "timetables": [
            {"name": name, "stage": round.stage_of(each), "technologies": each.technologies}
            for name, each in round.timetables.items()
        ],
    }
    if look.by(OVERSEERS | SECRETARY_OF_STATE):
        shown["applications"] = results_of(look.stream, round, look.events, look.at).applications
    return shown | {"events": look.events} if look.by(OVERSEERS) else shown


def timetable(look: Look, _: NoParameters) -> Shown:
    """The key dates, each with its rule."""
    return {"timetable": key_dates(as_round(look.state))}


def budget(look: Look, _: NoParameters) -> Shown:
    """The limits of the latest budget notice or revision, and the pots of any pot notice."""
    round = as_round(look.state)
    given = [(each, each.budget) for each in round.timetables.values() if each.budget]
    return {
        "price_base": round.framework.price_base,
        "limits": [row for each, held in given for row in _limits(round, each, held)],
        "pot_notices": [
            {"timetable": each.name, "pot": pot, "technologies": held}
            for each in round.timetables.values()
            for pot, held in (each.pot_notice or {}).items()
        ],
        "budgets": {each.name: held for each, held in given},
    }


def _limits(round: Round, timetable: Timetable, budget: Budget) -> Iterator[Shown]:
    for pot in budget.pots:
        years = pot.budget_years(round.framework)
        limits: list[tuple[str, Limit]] = [("pot", pot)]
        limits += [("minimum", each) for each in pot.minima]
        limits += [("maximum", each) for each in pot.maxima]
        for kind, limit in limits:
            sums = {year_name(year): budget.pounds(limit, year) for year in years}
            yield {
                "timetable": timetable.name,
                "effective": timetable.budget_effective,
                "pot": pot.name,
                "kind": kind,
                "name": limit.name,
                "technologies": limit.technologies or pot.technologies_under(round.framework),
                "capacity_mw": limit.capacity_mw,
                "soft": limit.soft,
                "budget_gbp": {year: rounded(s) for year, s in sums.items() if s is not None},
            }


def results(look: Look, _: NoParameters) -> Shown:
    """The awards and the budget used. Empty until CFD Notifications are given."""
    round = as_round(look.state)
    found, awards = results_of(look.stream, round, look.events, look.at), []
    for award in found.awards:
        terms = round.entries[award.application].application
        who = {"application": terms.id, "applicant": terms.applicant, "project": terms.project}
        awards.append(who | {name: getattr(award, name) for name in award.__match_args__})
    shown = {"published": bool(found.pots), "awards": awards, "pots": list(found.pots)}
    return shown | {
        "late_awards_note": " ".join(late_awards_in_words(found)) or None,
        "approximation_note": " ".join(map(str, found.approximated)) or None,
    }


def audit_report(look: Look, _: NoParameters) -> Shown:
    """The Auditor's reports. That on the run which stands is public, as redacted, once notified."""
    privy = look.by(OVERSEERS | SECRETARY_OF_STATE)
    reports = [
        {
            "timetable": each.name,
            "run": run.number,
            "at": run.report.at.astimezone(LONDON),
            "correct": run.report.qualifying,
            "report": run.report.reasons if privy else run.published_report,
            "published_report": run.published_report,
        }
        for each in as_round(look.state).timetables.values()
        for run in each.runs
        # Regulation 36.
        if run.report and (privy or (each.results is not None and run is each.run))
    ]
    return {"reports": reports}


def appeals(look: Look, _: NoParameters) -> Shown:
    """The register of regulation 48. Until it is public, an applicant sees only its own entries."""
    found = register(as_round(look.state), look.at)
    if look.by(OVERSEERS | AUTHORITY):
        return {"appeals": found}
    public = _public(found) & _public(_register_now(look))
    return {
        "appeals": [a for a in found if a.application in public or look.is_applicant(a.applicant)]
    }


def _public(found: list[Appeal]) -> set[str]:
    return {each.application for each in found if each.public}


def _register_now(look: Look) -> list[Appeal]:
    """An entry leaves the register after a year, and looking back must not restore it."""
    ledger = look.home.ledger
    with ledger.reading(look.stream) as present:
        return register(as_round(present), ledger.now(look.stream))


def checkpoints(look: Look, _: NoParameters) -> Shown:
    """Signed notes of the ledger. Their sizes count bids, so they are public only at the end."""
    over = look.state.stage in (Stage.NOTIFIED, Stage.TERMINATED)
    return common.checkpoints(look, published=over)
