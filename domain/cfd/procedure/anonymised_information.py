"""Anonymised information for the Secretary of State (regulations 10B and 54; AR7 Rule 13).

From AR7 it comes before the auction, which then waits for the budget to be revised or confirmed.
Before AR7 it comes after notification, and has no prices.
"""

from collections.abc import Iterator
from datetime import datetime

from domain.cfd import errata
from domain.cfd.budget import Budget, faults_in_budget
from domain.cfd.procedure.actions import (
    AUDITOR,
    SECRETARY_OF_STATE,
    TimetableAction,
    TimetableEvent,
    only,
    require_before,
)
from domain.cfd.procedure.anonymity import (
    Information,
    before_auction,
    information_for,
    shared_technologies,
    sources,
)
from domain.cfd.procedure.bid_keys import awaits_auditor
from domain.cfd.procedure.sealed_bids import BidsOpened, open_bids
from domain.cfd.procedure.sealed_results import seal, unseal
from domain.cfd.procedure.state import Briefing, Round, Stage, Timetable
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Decision, Record
from domain.procedure import Task
from domain.refusals import require, require_none
from domain.values import Prose
from domain.vault import Vault


class BidInformationDirected(TimetableAction):
    """Direct the Delivery Body to send Anonymised Bid Information."""

    kind = "cfd.bid-information-directed"
    verb, roles, basis = "direct-bid-information", SECRETARY_OF_STATE, "Regulation 54"

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        require(not timetable.briefings, "already-done", self.basis, "It has been directed.")
        message = f"The framework allows it for none of the technologies of {timetable.name}."
        require(shared_technologies(round, timetable), "not-allowed", "Rule 13.1", message)
        if before_auction(round):
            require_before(round, timetable, Stage.AUCTION, self.basis)
        else:
            message = "Wait until CFD Notifications have been given."
            require(timetable.results is not None, "too-early", self.basis, message)
            held = timetable.process and timetable.process.bids_closed
            require(held, "no-bids", self.basis, "No auction was held, so there are no bids.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        _add_briefing(round, timetable, None)


class EstimatedBudgetGiven(TimetableAction):
    """Ask for a trial run of the auction on an estimated budget."""

    kind = "cfd.estimated-budget-given"
    verb, roles, basis = "estimate-budget", SECRETARY_OF_STATE, "Regulation 10B"
    budget: Budget

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        message = "This follows a direction to send bid information, before the budget is settled."
        require(timetable.budget_awaited, "out-of-turn", self.basis, message)
        require_before(round, timetable, Stage.AUDIT, self.basis)
        require_estimate(round, timetable, self.budget)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        _add_briefing(round, timetable, self.budget)


@corrected(errata.ANONYMITY)
def require_estimate(round: Round, timetable: Timetable, estimate: Budget) -> None:
    """It may be for the whole round or for some pots (regulation 10B(2)(a))."""
    require_none(faults_in_budget(round.framework, estimate))
    held = {name for pot in estimate.pots for name in pot.technologies_under(round.framework)}
    message = f"Name only technologies of this timetable: {', '.join(timetable.technologies)}."
    require(held <= set(timetable.technologies), "wrong-technologies", "Regulation 10B", message)
    shared = shared_technologies(round, timetable)
    message = f"Nothing may be sent of these pots. Estimate one with {' or '.join(sorted(shared))}."
    require(held & shared, "not-allowed", "Rule 13.1", message)


class BidInformationPrepared(TimetableEvent):
    kind = "cfd.bid-information-prepared"
    sealed: str

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        briefing = _unsent(timetable)[0]
        briefing.sealed, briefing.drawn_from = self.sealed, sources(round, timetable)


class BidInformationAssured(TimetableAction):
    """Assure the anonymised information that is waiting, so that it can be sent."""

    kind = "cfd.bid-information-assured"
    verb, roles, basis = "assure-bid-information", AUDITOR, "Regulation 54"
    statement: Prose

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        waiting = any(each.sealed and not each.assured for each in _unsent(timetable))
        require(waiting, "out-of-turn", self.basis, "Nothing is waiting to be assured.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        _unsent(timetable)[0].assured = True


class BidInformationSent(TimetableEvent):
    kind = "cfd.bid-information-sent"

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        _unsent(timetable)[0].sent = True


class BudgetConfirmed(TimetableAction):
    """Having seen the anonymised information, leave the budget as it is."""

    kind = "cfd.budget-confirmed"
    verb, roles, basis = "confirm-budget", SECRETARY_OF_STATE, "Regulation 12"

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        awaited = timetable.budget_awaited and not _unsent(timetable)
        require(awaited, "out-of-turn", self.basis, "The auction is not waiting on the budget.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.budget_awaited = False


def open_briefing(vault: Vault, briefing: Briefing) -> Information:
    assert briefing.sealed
    return unseal(vault, briefing.key, "information", briefing.sealed, Information)


def _unsent(timetable: Timetable) -> list[Briefing]:
    return [briefing for briefing in timetable.briefings if not briefing.sent]


def _add_briefing(round: Round, timetable: Timetable, estimate: Budget | None) -> None:
    key = f"briefing/{timetable.name}/{len(timetable.briefings) + 1}"
    timetable.briefings.append(Briefing(key, estimate))
    timetable.budget_awaited = before_auction(round)


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    process, name, matter = timetable.process, timetable.name, timetable.matter
    if not (process and process.bids_closed and process.concluded):
        return
    if not (unsent := _unsent(timetable)):
        if timetable.budget_awaited:
            yield BudgetConfirmed.duty(name, "Confirm the budget, or revise it", None, matter)
        return
    briefing, days = unsent[0], round.framework.periods.anonymised_information
    rule = EstimatedBudgetGiven.basis if briefing.estimate else BidInformationDirected.basis

    def prepare(context: Context) -> Iterator[Decision]:
        bids, opened = open_bids(round, timetable, context.vault, "anonymised information")
        yield Decision(opened, rule)
        information = information_for(round, timetable, bids, briefing)
        sealed = seal(context.vault, briefing.key, "information", information)
        yield Decision(BidInformationPrepared(timetable=name, sealed=sealed), rule)

    if not briefing.sealed:
        if awaits_auditor(round, process, timetable.entrants()):
            return
        what = "Prepare anonymised information"
        allowed = only(timetable, BidsOpened, BidInformationPrepared)
        yield Task(what, process.concluded, prepare, matter, rule=rule, may_yield=allowed)
    elif not briefing.assured:
        timed = days is not None and not briefing.estimate
        due = round.calendar.deadline(process.bids_closed, days or 0) if timed else None
        yield BidInformationAssured.duty(name, "Assure the anonymised information", due, matter)
    else:
        sent = [Decision(BidInformationSent(timetable=name), rule)]
        yield Task(
            "Send anonymised information", process.bids_closed, lambda _: sent, matter, rule=rule
        )
