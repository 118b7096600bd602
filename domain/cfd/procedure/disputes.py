"""Reviews, appeals to the Authority and appeals to the court (regulations 20 and 43 to 53)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Literal

from pydantic import Field

from domain.cfd import errata
from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import (
    APPLICANT,
    AUTHORITY,
    DELIVERY_BODY,
    ApplicationAction,
    ApplicationEvent,
)
from domain.cfd.procedure.state import Entry, Finding, Period, Round, Timetable
from domain.documents import Sha256
from domain.duties import WHOLE, Duty
from domain.editions import corrected
from domain.events import Context, Decision, Record
from domain.procedure import LANDING_TIME, KeyDestroyed, Task
from domain.refusals import Overtaken, Refusal, Refused, require
from domain.values import Prose
from domain.working_days import london_date, require_in_time
from domain.years import Day


class _Step(ApplicationAction):
    """A step of a dispute, which may be taken only when it is the next one."""

    def check(self, round: Round, entry: Entry, now: datetime) -> None:
        steps = {duty.verb: duty for duty in next_steps(round, entry)}
        waiting = " or ".join(duty.description.lower() for duty in steps.values()) or "nothing"
        message = f"That is not the next step. What is open now: {waiting}."
        if self.verb not in steps:
            kind = Overtaken if self._lapsed_since(round, entry, now) else Refused
            raise kind(Refusal(code="out-of-turn", rule=self.basis, message=message))
        if (duty := steps[self.verb]).optional and duty.due:
            require_in_time(now, duty.due, self.basis, "This had to be received by")

    def _lapsed_since(self, round: Round, entry: Entry, now: datetime) -> bool:
        steps = next_steps(round, replace(entry, finally_refused=None))
        return any(step.verb == self.verb and step.due and now <= step.due for step in steps)


class _Challenge(_Step):
    grounds: Prose
    relies_on: tuple[Sha256, ...] = Field(
        (), max_length=100, description="The hashes of documents lodged with the application."
    )

    def check(self, round: Round, entry: Entry, now: datetime) -> None:
        super().check(round, entry, now)
        lodged = {document.sha256 for document in entry.documents}
        message = "Rely only on documents that were lodged with the application."
        require(lodged.issuperset(self.relies_on), "new-evidence", self.basis, message)


class ReviewRequested(_Challenge):
    """Ask the Delivery Body to review a non-qualification determination."""

    kind = "cfd.review-requested"
    verb, roles, basis = "request-review", APPLICANT, "Regulation 20"

    def check(self, round: Round, entry: Entry, now: datetime) -> None:
        message = "There is no review of a refusal for want of an industry reward statement."
        require(not entry.unreviewable, "no-review", "Regulation 20(1A)", message)
        super().check(round, entry, now)

    def change(self, entry: Entry, record: Record) -> None:
        entry.review_requested = record.received_at
        _keep_its_place(entry)


class ReviewDecided(_Step):
    """Give the outcome of a Non-Qualification Review."""

    kind = "cfd.review-decided"
    verb, roles, basis = "decide-review", DELIVERY_BODY, "Regulation 20"
    qualifying: bool
    reasons: Prose

    def evolve(self, state: Round, record: Record) -> None:
        entry = state.entries[self.application]
        entry.review = Finding(self.qualifying, self.reasons, record.received_at)
        _admit(state, entry, record)


class AppealMade(_Challenge):
    """Appeal to the Authority against a determination that was upheld on review."""

    kind = "cfd.appeal-made"
    verb, roles, basis = "appeal", APPLICANT, "Regulation 43"

    def change(self, entry: Entry, record: Record) -> None:
        entry.appealed = record.received_at
        _keep_its_place(entry)


class AppealAnswered(_Step):
    """Reply to an appeal."""

    kind = "cfd.appeal-answered"
    verb, roles, basis = "reply-to-appeal", DELIVERY_BODY, "Regulation 45"
    reply: Prose

    def change(self, entry: Entry, record: Record) -> None:
        entry.replied = record.received_at


class AppealEstimated(ApplicationAction):
    """Tell the Secretary of State and the Delivery Body when an appeal is likely to be decided."""

    kind = "cfd.appeal-estimated"
    verb, roles, basis = "estimate-appeal", AUTHORITY, "Regulation 32(5)"
    on: Day = Field(description="The estimated date of its determination.")

    def check(self, round: Round, entry: Entry, now: datetime) -> None:
        message = f"No appeal of {entry.id} is waiting for the Authority."
        require(entry.appealed and not entry.appeal, "out-of-turn", self.basis, message)
        message = "Give today's date, or a later one."
        require(self.on >= london_date(now), "date-too-soon", self.basis, message)


class AppealDecided(_Step):
    """Determine a Qualification Appeal."""

    kind = "cfd.appeal-decided"
    verb, roles, basis = "decide-appeal", AUTHORITY, "Regulation 46"
    qualifying: bool
    reasons: Prose

    def evolve(self, state: Round, record: Record) -> None:
        entry = state.entries[self.application]
        entry.appeal = Finding(self.qualifying, self.reasons, record.received_at)
        if self.qualifying:
            entry.timetable.appeal_allowed = record.at
        _admit(state, entry, record)


class CourtAppealMade(_Step):
    """Give notice of an appeal to the court on a point of law."""

    kind = "cfd.court-appeal-made"
    verb, roles, basis = "appeal-to-court", APPLICANT, "Regulation 47"
    point_of_law: Prose

    def change(self, entry: Entry, record: Record) -> None:
        entry.court_appealed = record.received_at


class JudgmentRecorded(_Step):
    """Record the court's judgment. If it remits the appeal, the Authority decides again."""

    kind = "cfd.judgment-recorded"
    verb, roles, basis = "record-judgment", AUTHORITY, "Regulation 52"
    outcome: Literal["dismissed", "remitted", "qualified"]
    reasons: Prose

    def evolve(self, state: Round, record: Record) -> None:
        entry = state.entries[self.application]
        if self.outcome == "remitted":
            entry.appeal = entry.court_appealed = None
        else:
            entry.judgment = Finding(self.outcome == "qualified", self.reasons, record.received_at)
            _admit(state, entry, record)


class FinallyRefused(ApplicationEvent):
    """No appeal is left. For a Pending Application this is the notice of regulation 53."""

    kind = "cfd.finally-refused"

    def change(self, entry: Entry, record: Record) -> None:
        entry.finally_refused = record.at


def _keep_its_place(entry: Entry) -> None:
    """An extension can revive a dispute after allocation has commenced (regulation 49)."""
    entry.pending |= entry.timetable.process is not None


def _admit(round: Round, entry: Entry, record: Record) -> None:
    """What follows when an application qualifies after allocation commenced (regulation 51)."""
    process = entry.timetable.process
    if not entry.qualifying or process is None:
        return
    pot = entry.timetable.pot_of(round.framework, entry.application.technology)
    if run := process.run:
        settled = run.course is not None and run.course.action != "re-run"
        waits = not run.superseded and deadlines.only_in_full(round, entry.timetable, record.at)
        if settled or waits or round.framework.rulebook == "ar1":  # (1B) dates from 2016
            entry.qualified_late = record.at
            return
        run.superseded = record.at
        run.joined.add(pot)
    process.kept.pop(pot, None)
    process.plans = None


def next_steps(round: Round, entry: Entry) -> list[Duty]:
    """What may or must be done next about a refusal to qualify."""
    if not entry.determination or entry.qualifying or entry.finally_refused or entry.judgment:
        return []
    name, owner = entry.id, entry.application.applicant
    review, appeal = f"review/{name}", f"appeal/{name}"
    if not entry.review_requested:
        due = deadlines.following(round, entry, Period.REVIEW_REQUESTS, entry.determination.at)
        return [ReviewRequested.right(name, f"Ask for a review of {name}", due, review, owner)]
    if not entry.review:
        due = deadlines.following(round, entry, Period.REVIEWS, entry.review_requested)
        return [ReviewDecided.duty(name, f"Decide the review of {name}", due, review)]
    if not entry.appealed:
        due = deadlines.following(round, entry, Period.APPEALS, entry.review.at)
        return [AppealMade.right(name, f"Appeal against the review of {name}", due, appeal, owner)]
    if not entry.appeal:
        due = round.calendar.deadline(entry.appealed, round.framework.periods.appeal_reply)
        reply = AppealAnswered.right(name, f"Reply to the appeal of {name}", due, appeal)
        decide = AppealDecided.duty(name, f"Decide the appeal of {name}", None, appeal)
        return [decide] if entry.replied else [reply, decide]
    if not entry.court_appealed:
        due = deadlines.court_appeal(round, entry.appeal.at)
        return [CourtAppealMade.right(name, f"Appeal to the court on {name}", due, appeal, owner)]
    return [JudgmentRecorded.duty(name, f"Record the judgment on {name}", None, appeal)]


def lapses(round: Round, entry: Entry) -> datetime | None:
    """When a refusal becomes final if its applicant does no more. None while others must act."""
    if entry.judgment:
        return entry.judgment.at
    steps = next_steps(round, entry)
    last = steps[-1] if steps else None
    return last.due + LANDING_TIME if last and last.optional and last.due else None


def holds_up_allocation_until(round: Round, entry: Entry) -> datetime | None:
    """None while a review or an appeal to the Authority is undecided (regulation 33)."""
    if entry.qualifying or entry.appeal or entry.court_appealed or entry.finally_refused:
        return entry.received
    return lapses(round, entry)


def in_dispute(round: Round, entry: Entry, now: datetime) -> bool:
    """Whether it would be a Pending Application if allocation commenced now (regulation 49)."""
    if entry.court_appealed and not entry.judgment:
        return True
    until = holds_up_allocation_until(round, entry)
    return until is None or until > now


def matters(round: Round, entry: Entry) -> dict[str, str]:
    if entry.withdrawn or entry.timetable.terminated or not entry.review_requested:
        return {}
    if not entry.review:
        return {f"review/{entry.id}": "review"}
    if entry.appealed and not (entry.qualifying or entry.finally_refused):
        return {f"appeal/{entry.id}": "court" if entry.appeal else "authority"}
    return {}


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    for entry in timetable.entries.values():
        if entry.determination and not entry.qualifying:
            yield from () if entry.withdrawn else next_steps(round, entry)
            yield from _ending(round, entry)


def _destruction(entry: Entry, due: datetime, matter: str) -> Task:
    """Only once the end is on record, since a destruction cannot be taken back."""

    def destroy(context: Context) -> Iterator[Decision]:
        context.vault.destroy(entry.key)
        yield Decision(KeyDestroyed(name=entry.key), "Regulation 50(3)")

    return Task(f"Destroy the bids of {entry.id}", due, destroy, matter, rule="Regulation 50(3)")


def _ending(round: Round, entry: Entry) -> Iterator[Task]:
    matter = f"appeal/{entry.id}"
    if ended := entry.finally_refused or entry.withdrawn:
        if entry.pending and entry.key not in round.destroyed_keys:
            yield _destruction(entry, ended, matter)
    elif (entry.appealed or entry.pending) and (due := lapses(round, entry)):
        rule = "Regulation 53" if entry.pending else "Regulation 47"
        refused = [Decision(FinallyRefused(application=entry.id), rule)]
        yield Task(f"Close the dispute over {entry.id}", due, lambda _: refused, matter, rule=rule)


@corrected(errata.TERMINATION)
def after_termination(round: Round, timetable: Timetable) -> Iterator[Task]:
    """No pending bid can now be opened lawfully (regulation 50(2)(c)), so each is destroyed."""
    for entry in timetable.entries.values():
        unseen = not entry.qualifying or (entry.qualified_late and not entry.bids_opened)
        if entry.pending and unseen and entry.key not in round.destroyed_keys:
            yield _destruction(entry, round.latest, WHOLE)
