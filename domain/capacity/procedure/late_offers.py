"""The agreement offered to a CMU whose challenge succeeded too late to bid (regulation 73)."""

from pydantic import Field

from domain.capacity import errata
from domain.capacity.agreements import Agreement, Positive, Term
from domain.capacity.procedure.auction_results import agreements, check_award
from domain.capacity.procedure.case_files import Auction, Award, Offer, Review
from domain.capacity.procedure.market_data import DELIVERY_BODY, PROVIDER
from domain.capacity.procedure.register_entries import enter
from domain.capacity.procedure.reviews import ReviewAct
from domain.capacity.procedure.state import Agenda, Market
from domain.editions import corrected
from domain.events import Context, Record
from domain.working_days import cut_off


def missed_auction(state: Market, review: Review) -> Auction | None:
    """The auction for which an agreement is owed, and has not yet been taken (73(5))."""
    auction = state.auctions.get(review.auction or "")
    if not (review.admitted and auction and auction.published_on):
        return None
    decided = auction.applications[review.cmu].decided_on
    late = decided and decided > state.calendar.after(auction.terms.starts_on, -11)
    taken = f"{review.auction}/{review.cmu}" in state.register.agreements
    return auction if late and not taken else None


@corrected(errata.LATE_OFFER)
def owes_offer(state: Market, review: Review) -> bool:
    """The Delivery Body has yet to say to how many years the applicant is entitled (73(6))."""
    return not review.offer and missed_auction(state, review) is not None


def _least_offer(state: Market, review: Review, auction: Auction) -> Offer:
    """Every applicant is entitled to one year, so it need not wait to be offered that."""
    application = auction.applications[review.cmu]
    assert application.decided_on
    assert auction.published_on
    due = cut_off(state.calendar.after(max(application.decided_on, auction.published_on), 5))
    return Offer(Award(cmu=review.cmu, capacity_mw=application.unit.derated_mw), due)


def _standing(state: Market, review: Review) -> tuple[Agreement, Offer] | None:
    auction = missed_auction(state, review)
    if not (auction and auction.results):
        return None
    offer = review.offer or _least_offer(state, review, auction)
    [offered] = agreements(auction, auction.results.model_copy(update={"awards": (offer.award,)}))
    return offered, offer


class AgreementOffered(ReviewAct):
    """Offer an agreement to a CMU that prequalified, on review or appeal, too late to bid."""

    kind = "capacity.agreement-offered"
    verb, roles, basis = "offer-agreement", DELIVERY_BODY, "Regulation 73(5) and (6)"
    years: Term = Field(description="To which the applicant is entitled under the Rules.")
    capacity_mw: Positive | None = Field(None, description="What a DSR CMU has nominated.")
    time_banded: bool = False

    def _award(self, auction: Auction, cmu: str) -> Award:
        mw = self.capacity_mw or auction.applications[cmu].unit.derated_mw
        return Award(cmu=cmu, capacity_mw=mw, years=self.years, time_banded=self.time_banded)

    def decide(self, state: Market, context: Context) -> str:
        review = self.find(state.reviews, self.decision, "reviewable decision")
        auction = missed_auction(state, review)
        self.check(auction, "not-owed", "No published auction was missed through this decision.")
        assert auction
        self.check(not review.offer, "already-offered", "An agreement has been offered.")
        check_award(self, auction, self._award(auction, review.cmu))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        review = state.reviews[self.decision]
        award = self._award(state.auctions[review.auction or ""], review.cmu)
        review.offer = Offer(award, state.calendar.deadline(record.received_at, 5))


class OfferAccepted(ReviewAct):
    """Accept the agreement that is offered after an appeal succeeds too late for the auction."""

    kind = "capacity.offer-accepted"
    verb, roles, basis = "accept-offer", PROVIDER, "Regulation 73(7)"
    follows = ("closed",)

    def decide(self, state: Market, context: Context) -> str:
        review = self.find(state.reviews, self.decision, "reviewable decision")
        if not review.offer:  # an offer stands while its de-rated capacity is under appeal
            self.review(state)
        self.own(context, review.party)
        standing = _standing(state, review)
        self.check(standing, "no-offer", "No agreement is on offer.")
        assert standing
        self.in_time(context, standing[1].due)
        state.register.check_agreement(standing[0])
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        review = state.reviews[self.decision]
        if standing := _standing(state, review):
            needs_cover = review.offer or owes_offer(state, review)
            enter(state, standing[0], record.at)
            cover = state.covers.get(standing[0].agreement)
            if needs_cover and cover and cover.ended == "lost":  # it had no bid to lose
                cover.ended, cover.due = None, state.calendar.deadline(record.received_at, 15)


def agenda(state: Market) -> Agenda:
    for name, review in state.reviews.items():
        if standing := _standing(state, review):
            what = f"Accept agreement {standing[0].agreement}"
            yield OfferAccepted.right(name, what, standing[1].due, organisation=review.party)
        if owes_offer(state, review):
            what = f"Offer {review.cmu} an agreement"
            yield AgreementOffered.duty(name, what, None, f"capacity-review/{name}")
