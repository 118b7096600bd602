"""An auction from its announcement to its eve."""

from datetime import date, datetime, timedelta
from typing import Self

from pydantic import Field, model_validator

from domain.capacity.agreements import AuctionKind
from domain.capacity.eligibility import Unit, bars
from domain.capacity.procedure.case_files import (
    Application,
    Auction,
    AuctionTerms,
    Parameters,
    Results,
    Review,
)
from domain.capacity.procedure.credit_cover import open_cover
from domain.capacity.procedure.market_data import DELIVERY_BODY, PROVIDER, SECRETARY_OF_STATE
from domain.capacity.procedure.state import Act, Agenda, Market
from domain.capacity.years import first_day
from domain.events import Context, Record
from domain.refusals import require_none
from domain.values import Name, Prose
from domain.working_days import cut_off


class AuctionAnnounced(Act, AuctionTerms):
    """Determine that an auction will be held, and its parameters."""

    kind = "capacity.auction-announced"
    verb, roles, basis = "announce-auction", SECRETARY_OF_STATE, "Regulations 10 to 12"

    @model_validator(mode="after")
    def _can_be_indexed(self) -> Self:
        if self.type.indexed != (self.base_period is not None):
            raise ValueError("give a base_period for a T-4 or T-3 auction, and for no other")
        return self

    def decide(self, state: Market, context: Context) -> str:
        self.check(self.auction not in state.auctions, "already-announced", "That name is taken.")
        within = self.starts_on.month != 8 and self.starts_on < first_day(self.delivery_year)
        message = "It must start between 1 September and 31 July, before its delivery year."
        self.check(within, "outside-window", message)
        if self.type is AuctionKind.SUPPLEMENTARY:
            one = self.delivery_year == 2017 and self.starts_on >= date(2016, 9, 1)
            message = "The supplementary auction is for 2017/18, from 1 September 2016."
            self.check(one, "not-supplementary", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.auctions[self.auction] = Auction(self, self)


class AuctionAct(Act):
    auction: Name

    def coming(self, state: Market) -> Auction:
        auction = self.find(state.auctions, self.auction, "auction")
        self.check(not auction.results, "already-held", f"{self.auction} has been held.")
        self.not_cancelled(auction)
        return auction

    def not_cancelled(self, auction: Auction) -> None:
        self.check(not auction.cancelled_on, "cancelled", f"{self.auction} was cancelled.")

    def held(self, state: Market) -> tuple[Auction, Results]:
        auction = self.find(state.auctions, self.auction, "auction")
        self.check(not auction.annulled_on, "annulled", f"{self.auction} was annulled.")
        self.check(auction.results, "not-held", f"{self.auction} has no results.")
        assert auction.results
        return auction, auction.results


class ApplicationMade(AuctionAct, Unit):
    """Apply to prequalify a CMU."""

    kind = "capacity.application-made"
    verb, roles, basis = "apply", PROVIDER, "Regulation 14"
    provider: Name

    def decide(self, state: Market, context: Context) -> str:
        auction = self.coming(state)
        self.own(context, self.provider)
        self.check(not auction.reports, "late", "Prequalification is over.")
        earlier = auction.applications.get(self.cmu)
        again = earlier and earlier.prequalified is False and self.cmu in auction.may_apply_again
        self.check(again or not earlier, "repeated", f"{self.cmu} has applied.")
        message = "De-rated capacity cannot be more than capacity."
        self.check(self.derated_mw <= self.capacity_mw, "too-much", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        auction = state.auctions[self.auction]
        auction.applications[self.cmu] = Application(self, self.provider)
        auction.may_apply_again.discard(self.cmu)
        state.reviews.pop(f"prequalification/{self.auction}/{self.cmu}", None)


class PrequalificationDecided(AuctionAct):
    """Decide whether a CMU prequalifies. One that is not eligible cannot."""

    kind = "capacity.prequalification-decided"
    verb, roles, basis = "prequalify", DELIVERY_BODY, "Regulations 14 to 18"
    cmu: Name
    prequalified: bool
    reasons: Prose
    credit_cover: bool = Field(False, description="Whether the Rules make it conditional on cover.")

    def decide(self, state: Market, context: Context) -> str:
        auction = self.find(state.auctions, self.auction, "auction")
        self.not_cancelled(auction)
        application = self.find(auction.applications, self.cmu, "application for")
        self.check(application.prequalified is None, "already-decided", "It has been decided.")
        if self.prequalified:
            require_none(bars(application.unit, auction.terms.type, auction.terms.delivery_year))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        auction, at = state.auctions[self.auction], record.received_at
        application = auction.applications[self.cmu]
        application.prequalified = self.prequalified
        application.decided_on = state.calendar.day_of(at)
        review = Review(application.applicant, at, self.cmu, self.auction)
        state.reviews[f"prequalification/{self.auction}/{self.cmu}"] = review
        if self.prequalified and self.credit_cover:
            open_cover(state, auction, application, at)


class PrequalificationReported(AuctionAct):
    """Report what has prequalified. The second transitional does so twice."""

    kind = "capacity.prequalification-reported"
    verb, roles, basis = "report-prequalification", DELIVERY_BODY, "Regulations 23 and 29(10)"

    def decide(self, state: Market, context: Context) -> str:
        auction = self.coming(state)
        more = len(auction.reports) < 1 + auction.second_transitional
        self.check(more, "already-reported", "It has been reported.")
        undecided = any(each.prequalified is None for each in auction.applications.values())
        reviews = (each for each in state.reviews.values() if each.auction == self.auction)
        pending = undecided or any(each.stage == "requested" for each in reviews)
        self.check(not pending, "undecided", "Decide every application and review first.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.auctions[self.auction].reports.append(record.received_at)


def _adjust_by(state: Market, auction: Auction) -> datetime:
    return state.calendar.deadline(auction.reports[-1], 10 if len(auction.reports) == 1 else 5)


def _guidelines_by(auction: Auction) -> datetime:
    usual = cut_off(auction.terms.starts_on - timedelta(weeks=3))
    if auction.revise_by:
        return auction.revise_by if auction.guidelines_published else max(usual, auction.revise_by)
    return usual


class ParametersAdjusted(AuctionAct, Parameters):
    """Adjust an auction's parameters after prequalification."""

    kind = "capacity.parameters-adjusted"
    verb, roles, basis = "adjust-parameters", SECRETARY_OF_STATE, "Regulation 13"

    def decide(self, state: Market, context: Context) -> str:
        auction = self.coming(state)
        self.check(auction.reports, "too-early", "Prequalification has not been reported.")
        self.in_time(context, _adjust_by(state, auction))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        auction = state.auctions[self.auction]
        auction.parameters = self
        if len(auction.reports) > 1:
            auction.revise_by = state.calendar.deadline(record.received_at, 5)


class GuidelinesPublished(AuctionAct):
    """Publish the final auction guidelines, or revise them."""

    kind = "capacity.guidelines-published"
    verb, roles, basis = "publish-guidelines", DELIVERY_BODY, "Regulation 21(3)"

    def decide(self, state: Market, context: Context) -> str:
        self.coming(state)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        auction = state.auctions[self.auction]
        auction.guidelines_published, auction.revise_by = True, None


def preparations(state: Market, name: str, auction: Auction, matter: str) -> Agenda:
    due = cut_off(state.calendar.after(auction.terms.starts_on, -11))
    for cmu, application in auction.applications.items():
        if application.prequalified is None:
            what = f"Decide whether {cmu} prequalifies for {name}"
            yield PrequalificationDecided.duty(f"{name}/{cmu}", what, due, matter)
    if auction.reports:
        what = f"Adjust the parameters of {name}"
        yield ParametersAdjusted.right(name, what, _adjust_by(state, auction), matter)
    if len(auction.reports) < 1 + auction.second_transitional:
        yield PrequalificationReported.duty(
            name, f"Report on prequalification for {name}", None, matter
        )
    if auction.revise_by or not auction.guidelines_published:
        what = f"Publish the final guidelines for {name}"
        yield GuidelinesPublished.duty(name, what, _guidelines_by(auction), matter)
