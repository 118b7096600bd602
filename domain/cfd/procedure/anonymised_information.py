"""Anonymised information for the Secretary of State (regulations 10B and 54; AR7 Rule 13).

From AR7 it comes before the auction, which then waits for the budget to be revised or confirmed.
Before AR7 it comes after notification, and has no prices.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from math import ceil

from domain.cfd.auction.allocation import allocate
from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.budget import Budget
from domain.cfd.procedure.actions import (
    AUDITOR,
    SECRETARY_OF_STATE,
    TimetableAction,
    TimetableEvent,
    require_before,
)
from domain.cfd.procedure.budgets import require_sound
from domain.cfd.procedure.sealed_bids import open_bids
from domain.cfd.procedure.sealed_results import seal, unseal
from domain.cfd.procedure.state import Briefing, Round, Stage, Timetable
from domain.cfd.terms import SealedBid, capacity_of
from domain.duties import Duty
from domain.events import Context, Decision, Record
from domain.procedure import Task
from domain.refusals import require
from domain.values import Prose
from domain.vault import Vault

BAND_MW = 100
"""An exact capacity would name the project, so each bid's is shown only as a band."""


@dataclass(frozen=True, repr=False)
class AnonymousBid:
    technology: str
    strike_price: Decimal | None
    up_to_mw: int


@dataclass(frozen=True)
class Estimate:
    pot: str
    successful: int
    up_to_mw: int
    budget_used_gbp: dict[str, Decimal]


@dataclass(frozen=True)
class Information:
    bids: tuple[AnonymousBid, ...] = ()
    estimates: tuple[Estimate, ...] = ()
    failure: str | None = None


class BidInformationDirected(TimetableAction):
    """Direct the Delivery Body to send Anonymised Bid Information."""

    kind = "cfd.bid-information-directed"
    verb, roles, basis = "direct-bid-information", SECRETARY_OF_STATE, "Regulation 54"

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        require(not timetable.briefings, "already-done", self.basis, "It has been directed.")
        message = f"The framework allows it for none of the technologies of {timetable.name}."
        require(_shared(round, timetable), "not-allowed", "Rule 13.1", message)
        if _before_auction(round):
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
        require_sound(round, timetable, self.budget)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        _add_briefing(round, timetable, self.budget)


class BidInformationPrepared(TimetableEvent):
    kind = "cfd.bid-information-prepared"
    sealed: str

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        _unsent(timetable)[0].sealed = self.sealed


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


def _before_auction(round: Round) -> bool:
    return round.framework.periods.anonymised_information is not None


def _shared(round: Round, timetable: Timetable) -> set[str]:
    allowed = round.framework.anonymised_technologies or timetable.technologies
    return set(allowed) & set(timetable.technologies)


def _unsent(timetable: Timetable) -> list[Briefing]:
    return [briefing for briefing in timetable.briefings if not briefing.sent]


def _add_briefing(round: Round, timetable: Timetable, estimate: Budget | None) -> None:
    key = f"briefing/{timetable.name}/{len(timetable.briefings) + 1}"
    timetable.briefings.append(Briefing(key, estimate))
    timetable.budget_awaited = _before_auction(round)


def _band(capacity: Decimal) -> int:
    return ceil(capacity / BAND_MW) * BAND_MW


def _anonymised(
    round: Round, timetable: Timetable, bids: Mapping[str, Sequence[SealedBid]]
) -> Information:
    shared, priced = _shared(round, timetable), _before_auction(round)
    rows = [
        AnonymousBid(name, bid.strike_price if priced else None, _band(capacity_of(bid.phases)))
        for application, own in bids.items()
        if (name := timetable.entries[application].application.technology) in shared
        for bid in own
    ]
    rows.sort(key=lambda row: (row.strike_price or 0, row.technology, row.up_to_mw))
    return Information(bids=tuple(rows))


def _trial_run(
    round: Round, timetable: Timetable, bids: Mapping[str, Sequence[SealedBid]], estimate: Budget
) -> Information:
    """It draws with a seed of its own, so that it tells nothing about the real draw."""
    applications = [entry.application for entry in timetable.entrants()]
    try:
        trial = allocate(round.framework, estimate, applications, bids, b"estimate")
    except TieTooLarge as error:
        return Information(failure=str(error))
    won = [award.pot for award in trial.awards]
    return Information(
        estimates=tuple(
            Estimate(pot.name, won.count(pot.name), _band(pot.capacity_mw), pot.budget_used_gbp)
            for pot in trial.pots
        )
    )


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    process, name, matter = timetable.process, timetable.name, timetable.matter
    if not (process and process.bids_closed):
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
        estimate = briefing.estimate
        information = (
            _trial_run(round, timetable, bids, estimate)
            if estimate
            else _anonymised(round, timetable, bids)
        )
        sealed = seal(context.vault, briefing.key, "information", information)
        yield Decision(BidInformationPrepared(timetable=name, sealed=sealed), rule)

    if not briefing.sealed:
        yield Task("Prepare anonymised information", process.bids_closed, prepare, matter)
    elif not briefing.assured:
        timed = days is not None and not briefing.estimate
        due = round.calendar.deadline(process.bids_closed, days or 0) if timed else None
        yield BidInformationAssured.duty(name, "Assure the anonymised information", due, matter)
    else:
        sent = [Decision(BidInformationSent(timetable=name), rule)]
        yield Task("Send anonymised information", process.bids_closed, lambda _: sent, matter)
