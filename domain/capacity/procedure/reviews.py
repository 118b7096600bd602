"""Reviews and appeals of the Delivery Body's decisions (regulations 68 to 73)."""

from datetime import datetime, timedelta
from typing import ClassVar, Literal

from pydantic import Field

from domain.capacity.agreements import Agreement
from domain.capacity.eligibility import bars
from domain.capacity.procedure.auction_results import agreements
from domain.capacity.procedure.case_files import Award, Review
from domain.capacity.procedure.credit_cover import open_cover
from domain.capacity.procedure.market_data import DELIVERY_BODY, PROVIDER
from domain.capacity.procedure.overturned_terminations import cancel_claims
from domain.capacity.procedure.register_entries import enter
from domain.capacity.procedure.state import Act, Agenda, Market
from domain.events import Context, Record
from domain.parties import Role
from domain.refusals import require_none
from domain.values import Name, Prose
from domain.working_days import cut_off


def _due(state: Market, review: Review) -> datetime | None:
    """A review's 15 Working Days run from the decision, not the request (regulation 69(3))."""
    calendar, since = state.calendar, review.since or review.notified_at
    if review.stage == "requested":
        return calendar.deadline(review.notified_at, 15)
    if review.stage == "dismissed":
        return cut_off(calendar.day_of(since) + timedelta(days=28))
    return calendar.deadline(since, 5) if review.stage in ("notified", "upheld") else None


class ReviewAct(Act):
    follows: ClassVar[str]
    leads_to: ClassVar[Literal["requested", "upheld", "appealed", "dismissed", "court", "closed"]]
    decision: Name = Field(description="Such as prequalification/AUCTION/CMU or termination/NAME.")

    def review(self, state: Market) -> Review:
        review = self.find(state.reviews, self.decision, "reviewable decision")
        self.check(review.stage == self.follows, "wrong-stage", f"Its stage is: {review.stage}.")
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

    def decide(self, state: Market, context: Context) -> str:
        review = self.review(state)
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
        review.stage, review.overturned = "closed", True
        if review.auction:
            auction = state.auctions[review.auction]
            application = auction.applications[review.cmu]
            application.prequalified = not application.prequalified
            application.decided_on = state.calendar.day_of(record.received_at)
            if application.prequalified and self.credit_cover:
                open_cover(state, auction, application, record.received_at)
        elif review.obligation:
            state.notices.pop(review.obligation, None)
            if ended := state.register.ended.pop(review.obligation, None):
                state.reopen(ended, ended.max, record.at)
                cancel_claims(state, review.obligation, record.at)


class ReviewRequested(Challenge):
    """Ask the Delivery Body to reconsider a decision."""

    kind = "capacity.review-requested"
    verb, basis = "request-review", "Regulation 69"
    follows, leads_to = "notified", "requested"


class ReviewDecided(Ruling):
    """Uphold or overturn a decision on review."""

    kind = "capacity.review-decided"
    verb, roles, basis = "decide-review", DELIVERY_BODY, "Regulation 69(3)"
    follows, leads_to = "requested", "upheld"


class AppealMade(Challenge):
    """Appeal to the Authority."""

    kind = "capacity.appeal-made"
    verb, basis = "appeal", "Regulation 70"
    follows, leads_to = "upheld", "appealed"


class AppealDecided(Ruling):
    """Determine an appeal."""

    kind = "capacity.appeal-decided"
    verb, roles, basis = "decide-appeal", (Role.AUTHORITY,), "Regulation 71"
    follows, leads_to = "appealed", "dismissed"


class CourtAppealMade(Challenge):
    """Record an appeal to the court."""

    kind = "capacity.court-appeal-made"
    verb, basis = "appeal-to-court", "Regulation 72"
    follows, leads_to = "dismissed", "court"


class JudgmentRecorded(Ruling):
    """Record the court's judgment."""

    kind = "capacity.judgment-recorded"
    verb, roles, basis = "record-judgment", (Role.AUTHORITY,), "Regulation 72"
    follows, leads_to = "court", "closed"


class RequestRejected(ReviewAct):
    """Reject a request for a review that does not comply with the regulation."""

    kind = "capacity.request-rejected"
    verb, roles, basis = "reject-review-request", DELIVERY_BODY, "Regulation 69(4)"
    follows, leads_to = "requested", "closed"
    reasons: Prose

    def decide(self, state: Market, context: Context) -> str:
        review = self.review(state)
        self.in_time(context, state.calendar.deadline(review.since or review.notified_at, 5))
        return self.basis


class InformationRequested(ReviewAct):
    """Ask the Delivery Body for information about an appeal."""

    kind = "capacity.information-requested"
    verb, roles, basis = "request-information", (Role.AUTHORITY,), "Regulation 71"
    follows = "appealed"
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
    follows = "appealed"
    information: Prose

    def decide(self, state: Market, context: Context) -> str:
        self.check(self.review(state).asked_at, "not-asked", "Nothing has been asked.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.reviews[self.decision].asked_at = None


def _offer(state: Market, review: Review) -> tuple[Agreement, datetime] | None:
    """For a CMU that prequalified too late to bid: a year at the clearing price, and its expiry."""
    auction = state.auctions.get(review.auction or "")
    if not (review.overturned and auction and auction.results and auction.published_on):
        return None
    application = auction.applications[review.cmu]
    decided, latest = application.decided_on, state.calendar.after(auction.terms.starts_on, -11)
    if not (application.prequalified and decided and decided > latest):
        return None
    award = Award(cmu=review.cmu, capacity_mw=application.unit.derated_mw)
    [offered] = agreements(auction, auction.results.model_copy(update={"awards": (award,)}))
    due = cut_off(state.calendar.after(max(decided, auction.published_on), 5))
    return None if offered.agreement in state.register.agreements else (offered, due)


class OfferAccepted(ReviewAct):
    """Accept the agreement that is offered after an appeal succeeds too late for the auction."""

    kind = "capacity.offer-accepted"
    verb, roles, basis = "accept-offer", PROVIDER, "Regulation 73(7)"
    follows = "closed"

    def decide(self, state: Market, context: Context) -> str:
        review = self.review(state)
        self.own(context, review.party)
        offer = _offer(state, review)
        self.check(offer, "no-offer", "No agreement is on offer.")
        assert offer
        self.in_time(context, offer[1])
        state.register.check_agreement(offer[0])
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        if offer := _offer(state, state.reviews[self.decision]):
            enter(state, offer[0], record.at)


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
        for act, words in (each for each in _NEXT if each[0].follows == review.stage):
            about = (name, f"{words} {name}", _due(state, review), f"capacity-review/{name}")
            yield act.right(*about, review.party) if act.roles == PROVIDER else act.duty(*about)
        if review.stage == "appealed" and review.asked_at:
            what, due = (
                f"Answer the Authority on {name}",
                state.calendar.deadline(review.asked_at, 5),
            )
            yield InformationGiven.duty(name, what, due, f"capacity-review/{name}")
        if offer := _offer(state, review):
            what = f"Accept agreement {offer[0].agreement}"
            yield OfferAccepted.right(name, what, offer[1], organisation=review.party)
