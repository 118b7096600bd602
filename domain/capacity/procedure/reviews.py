"""Reviews and appeals of the Delivery Body's decisions (regulations 68 to 73)."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import ClassVar

from pydantic import Field

from domain.capacity import errata
from domain.capacity.agreements import Positive
from domain.capacity.eligibility import bars
from domain.capacity.procedure.case_files import CorrectionRequest, Review, Stage
from domain.capacity.procedure.credit_cover import open_cover, resize_cover
from domain.capacity.procedure.market_data import DELIVERY_BODY, PROVIDER
from domain.capacity.procedure.overturned_terminations import cancel_claims, reinstate
from domain.capacity.procedure.state import Act, Agenda, Market
from domain.capacity.procedure.termination import NON_COMPLETION
from domain.editions import corrected
from domain.events import Context, Record
from domain.parties import Role
from domain.refusals import require_none
from domain.values import Name, Prose, added_later
from domain.working_days import cut_off

_APPEALABLE: tuple[Stage, ...] = ("upheld", "varied", "rejected")
"""Regulation 70(1)."""


def _due(state: Market, review: Review) -> datetime | None:
    """A review's 15 Working Days run from the decision (regulation 69(3)), or its remittal."""
    calendar, since = state.calendar, review.since or review.notified_at
    if review.stage == "requested":
        return calendar.deadline(since if review.remitted else review.notified_at, 15)
    if review.stage == "dismissed":
        return cut_off(calendar.day_of(since) + timedelta(days=28))
    return calendar.deadline(since, 5) if review.stage in ("notified", *_APPEALABLE) else None


@corrected(errata.REJECTED_REQUEST)
def stage_after_rejection(state: Market) -> Stage:
    return "rejected"


class ReviewAct(Act):
    follows: ClassVar[tuple[Stage, ...]]
    leads_to: ClassVar[Stage]
    decision: Name = Field(description="Such as prequalification/AUCTION/CMU or termination/NAME.")

    def review(self, state: Market) -> Review:
        review = self.find(state.reviews, self.decision, "reviewable decision")
        self.check(review.stage in self.follows, "wrong-stage", f"Its stage is: {review.stage}.")
        return review

    def evolve(self, state: Market, record: Record) -> None:
        review = state.reviews[self.decision]
        review.stage, review.since = self.leads_to, record.received_at


class Challenge(ReviewAct):
    roles = PROVIDER
    grounds: Prose

    def decide(self, state: Market, context: Context) -> str:
        review = self.review(state)
        self.own(context, review.party)
        if due := _due(state, review):
            self.in_time(context, due)
        return self.basis


class Ruling(ReviewAct):
    overturned: bool
    reasons: Prose
    credit_cover: bool = Field(False, description="If it now prequalifies, whether it needs cover.")
    derated_mw: Positive | None = added_later(None, "If the CMU's de-rated capacity is changed.")

    def decide(self, state: Market, context: Context) -> str:
        review = self.review(state)
        if self.derated_mw:
            message = "Only an overturned prequalification decision changes de-rated capacity."
            self.check(self.overturned and not review.rejected, "not-prequalification", message)
            self.check(review.auction, "not-prequalification", message)
            most = state.auctions[review.auction or ""].applications[review.cmu].unit.capacity_mw
            self.check(self.derated_mw <= most, "too-much", f"Its capacity is only {most} MW.")
        if self.overturned and review.auction and self.roles == DELIVERY_BODY:
            terms = state.auctions[review.auction].terms
            application = state.auctions[review.auction].applications[review.cmu]
            if not application.prequalified:
                require_none(bars(application.unit, terms.type, terms.delivery_year))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        super().evolve(state, record)
        review = state.reviews[self.decision]
        if not self.overturned:
            return
        if review.rejected:  # regulations 71(7) and 72(4)(c)
            review.stage, review.rejected, review.remitted = "requested", False, True
            return
        review.stage, review.overturned = "closed", True
        if review.auction:
            redetermine(state, review, self, record.received_at)
        elif review.correction:
            state.correction_requests[review.correction] = CorrectionRequest(review.party, True)
        elif review.obligation:
            reinstate(state, review.obligation, record.at)
        elif review.non_completion:
            state.non_completions.discard(review.non_completion)
            cancel_claims(state, review.non_completion, record.at, [NON_COMPLETION])


@corrected(errata.WINNER_STAYS_PREQUALIFIED)
def redetermine(state: Market, review: Review, ruling: Ruling, at: datetime) -> None:
    """Only the applicant can challenge (regulation 68(2)), so winning never disqualifies it."""
    auction = state.auctions[review.auction or ""]
    application, name = auction.applications[review.cmu], f"{review.auction}/{review.cmu}"
    if ruling.roles == DELIVERY_BODY and (application.prequalified or ruling.derated_mw):
        review.stage = "varied"  # it may have had less than it asked for
    if not application.prequalified:
        application.prequalified = review.admitted = True
        application.decided_on = state.calendar.day_of(at)
    rederate(state, review, ruling.derated_mw, at)
    if ruling.credit_cover and name not in state.covers:
        open_cover(state, auction, application, at)


def rederate(state: Market, review: Review, mw: Decimal | None, at: datetime) -> None:
    """Regulation 73(2)(a). An agreement that has been registered has to be corrected."""
    application = state.auctions[review.auction or ""].applications[review.cmu]
    if not mw or mw == application.unit.derated_mw:
        return
    name = f"{review.auction}/{review.cmu}"
    application.unit = application.unit.model_copy(update={"derated_mw": mw})
    if cover := state.covers.get(name):
        resize_cover(state, cover, application.unit, at)
    if name in state.register.agreements and not application.unit.category.dsr:
        state.correction_requests[name] = CorrectionRequest(review.party, True)


class ReviewRequested(Challenge):
    """Ask the Delivery Body to reconsider a decision."""

    kind = "capacity.review-requested"
    verb, basis = "request-review", "Regulation 69"
    follows, leads_to = ("notified",), "requested"


class ReviewDecided(Ruling):
    """Uphold or overturn a decision on review."""

    kind = "capacity.review-decided"
    verb, roles, basis = "decide-review", DELIVERY_BODY, "Regulation 69(3)"
    follows, leads_to = ("requested",), "upheld"


class AppealMade(Challenge):
    """Appeal to the Authority."""

    kind = "capacity.appeal-made"
    verb, basis = "appeal", "Regulation 70"
    follows, leads_to = _APPEALABLE, "appealed"


class AppealDecided(Ruling):
    """Determine an appeal. Overturning the rejection of a request sends it back for review."""

    kind = "capacity.appeal-decided"
    verb, roles, basis = "decide-appeal", (Role.AUTHORITY,), "Regulation 71"
    follows, leads_to = ("appealed",), "dismissed"


class CourtAppealMade(Challenge):
    """Record an appeal to the court."""

    kind = "capacity.court-appeal-made"
    verb, basis = "appeal-to-court", "Regulation 72"
    follows, leads_to = ("dismissed",), "court"


class JudgmentRecorded(Ruling):
    """Record the court's judgment."""

    kind = "capacity.judgment-recorded"
    verb, roles, basis = "record-judgment", (Role.AUTHORITY,), "Regulation 72"
    follows, leads_to = ("court",), "closed"


class RequestRejected(ReviewAct):
    """Reject a request for a review that does not comply with the regulation."""

    kind = "capacity.request-rejected"
    verb, roles, basis = "reject-review-request", DELIVERY_BODY, "Regulation 69(4)"
    follows, leads_to = ("requested",), "rejected"
    reasons: Prose

    def decide(self, state: Market, context: Context) -> str:
        review = self.review(state)
        self.check(not review.remitted, "remitted", "It has been held to comply.")
        self.in_time(context, state.calendar.deadline(review.since or review.notified_at, 5))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        super().evolve(state, record)
        review = state.reviews[self.decision]
        review.stage, review.rejected = stage_after_rejection(state), True


class InformationRequested(ReviewAct):
    """Ask the Delivery Body for information about an appeal."""

    kind = "capacity.information-requested"
    verb, roles, basis = "request-information", (Role.AUTHORITY,), "Regulation 71"
    follows = ("appealed",)
    request: Prose

    def decide(self, state: Market, context: Context) -> str:
        self.check(not self.review(state).asked_at, "already-asked", "A request is outstanding.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.reviews[self.decision].asked_at = record.received_at


class InformationGiven(ReviewAct):
    """Answer the Authority's request."""

    kind = "capacity.information-given"
    verb, roles, basis = "give-information", DELIVERY_BODY, "Regulation 71"
    follows = ("appealed",)
    information: Prose

    def decide(self, state: Market, context: Context) -> str:
        self.check(self.review(state).asked_at, "not-asked", "Nothing has been asked.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.reviews[self.decision].asked_at = None


_NEXT: list[tuple[type[ReviewAct], str]] = [
    (ReviewRequested, "Ask for a review of"),
    (ReviewDecided, "Review"),
    (AppealMade, "Appeal against"),
    (AppealDecided, "Determine the appeal against"),
    (CourtAppealMade, "Appeal to the court against"),
    (JudgmentRecorded, "Record the judgment on"),
]


def agenda(state: Market) -> Agenda:
    for name, review in state.reviews.items():
        for act, words in (each for each in _NEXT if review.stage in each[0].follows):
            about = (name, f"{words} {name}", _due(state, review), f"capacity-review/{name}")
            yield act.right(*about, review.party) if act.roles == PROVIDER else act.duty(*about)
        if review.stage == "appealed" and review.asked_at:
            what, due = (
                f"Answer the Authority on {name}",
                state.calendar.deadline(review.asked_at, 5),
            )
            yield InformationGiven.duty(name, what, due, f"capacity-review/{name}")
