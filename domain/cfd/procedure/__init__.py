"""An allocation round from its opening to its last appeal. Each module is one part of the law."""

from collections.abc import Iterator
from datetime import datetime
from typing import Self

from pydantic import Field, model_validator

from domain.cfd import errata
from domain.cfd.framework import Framework
from domain.cfd.procedure import (
    allocation_runs,
    anonymised_information,
    applications,
    audit_and_directions,
    bid_keys,
    budgets,
    commencement,
    corrections,
    disputes,
    draw_seed,
    extensions,
    hold_ups,
    lost_bid_keys,
    notifications,
    reruns,
    sealed_bids,
    stopped_runs,
    valuations,
    variations,
)
from domain.cfd.procedure.actions import DELIVERY_BODY, RoundAction
from domain.cfd.procedure.state import Round, Timetable
from domain.cfd.technologies import TechnologyName
from domain.duties import WHOLE, Duty
from domain.editions import corrected
from domain.events import Command, Context, Opening, Record
from domain.key_changes import KEY_CHANGES
from domain.parties import Role
from domain.procedure import CommandRefused, Task
from domain.refusals import require
from domain.values import Name
from domain.witness_keys import BidKeyPublished, KeysReleased, Wanted, WitnessKey
from domain.working_days import Calendar, cut_off, in_words
from domain.years import Day

_PARTS = (
    applications,
    disputes,
    valuations,
    budgets,
    commencement,
    variations,
    sealed_bids,
    draw_seed,
    lost_bid_keys,
    anonymised_information,
    allocation_runs,
    reruns,
    audit_and_directions,
    notifications,
)

COMMANDS: dict[str, type[Command]] = {
    command.verb: command
    for command in (
        applications.ApplicationSubmitted,
        applications.ApplicationWithdrawn,
        applications.QualificationDetermined,
        disputes.ReviewRequested,
        disputes.ReviewDecided,
        disputes.AppealMade,
        disputes.AppealAnswered,
        disputes.AppealEstimated,
        disputes.AppealDecided,
        disputes.CourtAppealMade,
        disputes.JudgmentRecorded,
        budgets.PotNoticeGiven,
        budgets.BudgetNoticeGiven,
        budgets.BudgetRevised,
        commencement.StartDirected,
        variations.VariationRequired,
        variations.VariationNoticeGiven,
        variations.TargetDatesVaried,
        commencement.NoticeOfAuction,
        sealed_bids.SubmitBids,
        sealed_bids.BidsWithdrawn,
        sealed_bids.DeclarationMade,
        draw_seed.DrawValueCommitted,
        draw_seed.DrawValueRevealed,
        BidKeyPublished,
        KeysReleased,
        lost_bid_keys.BidsInvitedAgain,
        anonymised_information.BidInformationDirected,
        anonymised_information.EstimatedBudgetGiven,
        anonymised_information.BidInformationAssured,
        anonymised_information.BudgetConfirmed,
        stopped_runs.ApproximationAuthorised,
        audit_and_directions.AuditReported,
        audit_and_directions.AuditReportRedacted,
        audit_and_directions.ProceedNoticeGiven,
        audit_and_directions.RerunNoticeGiven,
        audit_and_directions.DirectionGiven,
        reruns.FullRerunOrdered,
        corrections.FigureCorrected,
        corrections.EditionAdopted,
        audit_and_directions.RoundTerminated,
        extensions.DeadlineExtended,
        hold_ups.ExtensionDeclined,
        extensions.BankHolidayDeclared,
        extensions.IrregularityNotified,
    )
}
"""What parties may ask of an open round, by verb."""
COMMANDS |= KEY_CHANGES


class AllocationRound(Round):
    def agenda(self) -> Iterator[Duty | Task]:
        if not all(timetable.terminated for timetable in self.timetables.values()):
            yield from applications.round_agenda(self)
            yield from hold_ups.agenda(self)
        for timetable in self.timetables.values():
            if timetable.terminated:
                yield from disputes.after_termination(self, timetable)
                continue
            for part in _PARTS:
                yield from part.agenda(self, timetable)

    def hold_up(self, refused: CommandRefused, record: Record) -> None:
        self.held_up.append(hold_ups.hold_up_of(self, refused, record))

    def matters(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for timetable in self.timetables.values():
            if self.closed and not timetable.terminated and timetable.results is None:
                found[timetable.matter] = self.stage_of(timetable)
        for entry in self.entries.values():
            found |= disputes.matters(self, entry)
        waiting = any(isinstance(each, Task) or not each.optional for each in self.agenda())
        return found | {WHOLE: self.stage} if found or waiting else {}

    def note_refusal(self, refused: CommandRefused) -> None:
        if self.signers and refused.attempted == sealed_bids.BidsSubmitted.kind:
            bid_keys.note_late_bid(self, refused)

    def witness_keys_wanted(self) -> list[Wanted]:
        timetables = self.timetables.values()
        return [key for each in timetables for key in bid_keys.wanted(self, each, each.live())]

    def witness_key_wanted(self, name: str) -> datetime | None:
        entry = self.entries.get(name.partition("/")[2])
        wanted = bid_keys.wanted(self, entry.timetable, [entry]) if entry else ()
        return next((key.until for key in wanted if key.name == name), None)

    def witness_keys_due(self) -> list[WitnessKey]:
        return [key for each in self.timetables.values() for key in bid_keys.due(self, each)]

    def audit_keys(self) -> set[str]:
        timetables = self.timetables.values()
        runs = [run for timetable in timetables for run in timetable.runs]
        # While bidding is open again, a key that has been used before would open the new bids too.
        closed = [each for each in timetables if not (each.process and each.process.sealed)]
        return {
            *(entry.key for each in closed for entry in each.entries.values() if entry.bids_opened),
            # In a signed round, new bids are also sealed to a new key that is not yet released.
            *(
                entry.key
                for entry in self.entries.values()
                if self.signers and (entry.bids_opened or entry.earlier_bids_opened)
            ),
            # An earlier run needs these, and the later bids have had their turn to be opened.
            *(
                entry.key
                for each in closed
                if each.process and each.process.bids_opened
                for entry in each.entries.values()
                if entry.earlier_bids_opened
            ),
            *(each.key for timetable in timetables for each in timetable.briefings if each.sealed),
            *(run.key for run in runs),
            *(stop.key for each in timetables for stop in each.stops if stop.sealed),
            *(run.seed_key for run in runs if run.seed_key),
        }


class RoundOpened(RoundAction, Opening):
    """It records the framework, the holidays and the edition, which an upgrade cannot change."""

    kind = "cfd.round-opened"
    verb, roles, basis = "open", DELIVERY_BODY, "Regulation 4"
    bodies = (Role.DELIVERY_BODY, Role.SECRETARY_OF_STATE, Role.AUTHORITY, Role.AUDITOR)
    name: Name
    framework: Framework
    holidays: tuple[Day, ...]
    applications_open: Day
    applications_close: Day
    timetables: dict[Name, tuple[TechnologyName, ...]] = Field(min_length=1, max_length=50)
    """The technologies that run to each timetable."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        names = [name for each in self.timetables.values() for name in each]
        if len(set(names)) < len(names) or not self.framework.technologies.keys() >= set(names):
            raise ValueError("each technology must be the framework's, and in one timetable")
        if not all(self.timetables.values()):
            raise ValueError("each timetable needs a technology")
        if self.applications_close < self.applications_open:
            raise ValueError("applications_close must not be before applications_open")
        return self

    def decide(self, state: None, context: Context) -> str:
        message = "The closing date has passed. Give later dates, or rehearse the round instead."
        require(context.now < cut_off(self.applications_close), "too-late", self.basis, message)
        require_window(self)
        message = "A signed round follows edition 3 of the rules, or a later one."
        require(not self.signers or self.edition >= 3, "edition-too-early", self.basis, message)
        return self.basis

    def begin(self, record: Record) -> AllocationRound:
        return AllocationRound(
            name=self.name,
            rehearsal=record.rehearsal_offset is not None,
            latest=record.at,
            framework=self.framework,
            calendar=Calendar(frozenset(self.holidays)),
            applications_open=self.applications_open,
            applications_close=self.applications_close,
            # Stored JSON sorts its keys, so no other order would survive a replay.
            timetables={
                name: Timetable(name, held) for name, held in sorted(self.timetables.items())
            },
        )


@corrected(errata.APPLICATION_WINDOW)
def require_window(opening: RoundOpened) -> None:
    if opening.framework.rulebook == "ar7":  # regulation 4A dates from 2024
        first = Calendar(frozenset(opening.holidays)).after(opening.applications_open, 10)
        message = f"Give a closing date on or after {in_words(first)}: ten Working Days on."
        require(opening.applications_close >= first, "date-too-soon", "Regulation 4A", message)
