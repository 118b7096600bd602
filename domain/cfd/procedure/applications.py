"""Applications, their withdrawal and their determination (regulations 16 to 22)."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any, Self

from pydantic import AwareDatetime, Field, field_serializer

from domain.cfd import errata
from domain.cfd.evidence import Evidence
from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import (
    APPLICANT,
    DELIVERY_BODY,
    ApplicationAction,
    RoundAction,
    live_entry,
    require_running,
)
from domain.cfd.procedure.state import Entry, Finding, Period, Round, Timetable
from domain.cfd.qualification import Check, Status, eligibility_report
from domain.cfd.technologies import TechnologyName
from domain.cfd.terms import Application, Phases
from domain.cfd.unit_requirements import faults_in_application
from domain.documents import Document
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Decision, Event, Record
from domain.procedure import LANDING_TIME, KeyIssued, Task
from domain.refusals import refuse, require, require_none, require_open
from domain.values import Name, Prose, added_later
from domain.working_days import in_words, require_in_time

MOST_DOCUMENTS = 100


class ApplicationsOpened(Event):
    kind = "cfd.applications-opened"

    def evolve(self, state: Round, record: Record) -> None:
        state.opened = True


class ApplicationsClosed(Event):
    kind = "cfd.applications-closed"
    deadline: AwareDatetime

    def evolve(self, state: Round, record: Record) -> None:
        state.closed = self.deadline


class ApplicationSubmitted(RoundAction):
    """Apply for a CFD. The receipt is the notice of the date on which it was received."""

    kind = "cfd.application-submitted"
    verb, roles, basis = "apply", APPLICANT, "Regulation 16"
    application: Name = Field(description="An id of your choice, unique in the round.")
    project: Name
    technology: TechnologyName
    phases: Phases
    evidence: Evidence = Field(default_factory=Evidence)
    documents: tuple[Document, ...] = Field((), max_length=MOST_DOCUMENTS)
    replaces: Name | None = added_later(
        None, "The id of an application of yours, which is withdrawn if this one is accepted."
    )

    @field_serializer("evidence")
    def _only_what_was_given(self, evidence: Evidence) -> dict[str, Any]:
        return evidence.model_dump(mode="json", exclude_none=True)

    @classmethod
    def of(cls, application: Application, documents: Iterable[Document] = ()) -> Self:
        return cls(
            application=application.id,
            project=application.project,
            technology=application.technology,
            phases=application.phases,
            evidence=application.evidence,
            documents=tuple(documents),
        )

    def terms(self, applicant: str) -> Application:
        return Application(
            id=self.application,
            applicant=applicant,
            project=self.project,
            technology=self.technology,
            phases=self.phases,
            evidence=self.evidence,
        )

    def decide(self, state: Round, context: Context) -> str:
        opens = deadlines.applications_open(state)
        message = f"Applications open on {in_words(state.applications_open)}."
        require(context.now >= opens, "too-early", self.basis, message)
        closes = deadlines.applications_close(state)
        require_in_time(context.now, closes, self.basis, "An application had to be received by")
        require_open(not state.closed, self.basis, "Applications have closed.")
        application = self.terms(context.actor.organisation)
        message = f"The id {self.application} is taken. Choose another."
        require(self.application not in state.entries, "id-taken", self.basis, message)
        # The law has no amendment, but lets a withdrawal make way for a fresh application
        # (regulations 16(3) and 21(1)). As one act, neither can happen without the other.
        replaced = self.replaces and live_entry(state, self.replaces, context.actor, self.basis)
        earlier = state.units.get(_unit(application))
        if earlier and not earlier.withdrawn and earlier is not replaced:
            message = f"{earlier.id} is already an application for this project. Withdraw it first."
            raise refuse("second-application", "Regulation 21", message)
        require_none(faults_in_application(state.framework, application))
        require_running(self._timetable(state))
        return self.basis

    def _timetable(self, round: Round) -> Timetable:
        for timetable in round.timetables.values():
            if self.technology in timetable.technologies:
                return timetable
        message = f"This round is not open to {self.technology}."
        raise refuse("technology-not-in-round", self.basis, message)

    def evolve(self, state: Round, record: Record) -> None:
        application, timetable = self.terms(record.actor.organisation), self._timetable(state)
        if self.replaces:
            ApplicationWithdrawn(application=self.replaces).evolve(state, record)
        entry = Entry(application, timetable, self.documents, record.received_at)
        state.entries[entry.id] = timetable.entries[entry.id] = entry
        state.units[_unit(application)] = entry
        timetable.undetermined.add(entry.id)


def _unit(application: Application) -> tuple[str, str]:
    return application.applicant, application.project.casefold()


def _closed_since(round: Round, entry: Entry, now: datetime) -> bool:
    """Whether a time to withdraw, which has ended, was still running at `now`."""
    if now <= deadlines.applications_close(round):
        return True
    process = entry.timetable.process
    if not (process and process.window and process.window.noticed <= now):
        return False
    still_bidding = replace(entry.timetable, process=replace(process, bids_closed=None))
    deadline = deadlines.withdrawal(round, replace(entry, timetable=still_bidding))
    return deadline is not None and now <= deadline


class ApplicationWithdrawn(ApplicationAction):
    """Withdraw an application, before applications close or while a Notice of Auction runs."""

    kind = "cfd.application-withdrawn"
    verb, roles, basis = "withdraw", APPLICANT, "Regulation 16"

    def check(self, round: Round, entry: Entry, now: datetime) -> str:
        rule = round.framework.cite("withdrawal")
        if (deadline := deadlines.withdrawal(round, entry)) is None:
            message = "An application can be withdrawn now only while its Notice of Auction runs."
            if _closed_since(round, entry, now):
                require_open(not round.closed, rule, message)
            require(not round.closed, "too-late", rule, message)
            deadline = deadlines.applications_close(round)
        require_in_time(now, deadline, rule, "A withdrawal had to be received by")
        return rule

    def change(self, entry: Entry, record: Record) -> None:
        entry.withdrawn = record.received_at
        entry.timetable.undetermined.discard(entry.id)


class QualificationDetermined(ApplicationAction):
    """Determine whether an application qualifies."""

    kind = "cfd.qualification-determined"
    verb, roles, basis = "determine", DELIVERY_BODY, "Regulation 19"
    qualifying: bool
    reasons: Prose | None = Field(None, description="Needed unless every check is met.")
    no_reward_statement: bool | None = added_later(
        None,
        "It is refused for want of an industry reward statement, so it has no review. "
        "By default, this follows the eligibility check.",
    )

    def check(self, round: Round, entry: Entry, now: datetime) -> None:
        closed = now > deadlines.applications_close(round)
        require(closed, "too-early", self.basis, "Wait until applications have closed.")
        message = f"{entry.id} has been determined. Only a review can change that."
        require(not entry.determination, "already-done", self.basis, message)
        if self.no_reward_statement:
            lacks = not self.qualifying and _reward_check(round, entry)
            message = "Only a refused application that needs a reward statement can lack one."
            require(lacks, "no-statement-needed", "Regulation 27B", message)
        if not self.reasons:
            require(self.qualifying, "reasons-needed", self.basis, "Give reasons for a refusal.")
            met = all(check.status is Status.MET for check in report(round, entry.application))
            message = "Not every eligibility check is met. Give reasons for qualifying it."
            require(met, "reasons-needed", round.framework.cite("eligibility"), message)

    def evolve(self, state: Round, record: Record) -> None:
        entry = state.entries[self.application]
        entry.determination = Finding(self.qualifying, self.reasons, record.received_at)
        entry.timetable.undetermined.discard(entry.id)
        if not self.qualifying and has_no_review(state, entry, self.no_reward_statement):
            entry.unreviewable, entry.finally_refused = True, record.received_at


@corrected(errata.NO_REVIEW_OF_REWARD)
def has_no_review(round: Round, entry: Entry, stated: bool | None) -> bool:
    """Whether a refusal is for want of an industry reward statement (regulation 20(1A))."""
    if stated is not None:
        return stated
    check = _reward_check(round, entry)
    return check is not None and check.status is Status.FAILED


def _reward_check(round: Round, entry: Entry) -> Check | None:
    return next((c for c in report(round, entry.application) if c.code == "industry-reward"), None)


def report(round: Round, application: Application) -> tuple[Check, ...]:
    closing_date = deadlines.applications_close(round).date()
    return eligibility_report(round.framework, application, round.applications_open, closing_date)


def round_agenda(round: Round) -> Iterator[Duty | Task]:
    closes = deadlines.applications_close(round)

    def close(context: Context) -> Iterator[Decision]:
        yield Decision(ApplicationsClosed(deadline=closes), "Regulation 16")
        # Keys are made months early, so that bidding does not depend on a worker being up.
        live = (entry.key for entry in round.entries.values() if not entry.withdrawn)
        names = [name for name in live if name not in round.public_keys]
        for name, public_key in zip(names, context.vault.issue_all(names), strict=True):
            issued = KeyIssued(name=name, public_key=public_key)
            yield Decision(issued, round.framework.cite("sealed bid"))

    if not round.opened:
        opened = [Decision(ApplicationsOpened(), "Regulation 16")]
        yield Task(
            "Open applications",
            deadlines.applications_open(round),
            lambda _: opened,
            rule="Regulation 16",
        )
    if not round.closed:
        yield ApplicationSubmitted.right("", "Apply, or withdraw an application", closes)
        yield Task("Close applications", closes + LANDING_TIME, close, rule="Regulation 16")


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    if round.closed and timetable.undetermined:
        due = deadlines.scheduled(round, timetable, Period.DETERMINATIONS)
        for name in sorted(timetable.undetermined):
            description = f"Determine whether {name} qualifies"
            yield QualificationDetermined.duty(name, description, due, timetable.matter)
