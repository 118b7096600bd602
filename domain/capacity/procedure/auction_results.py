"""An auction's results, which are input because the Rules clear it, and its agreements."""

from collections.abc import Iterator
from datetime import timedelta

from domain.capacity import errata
from domain.capacity.agreements import Agreement, AuctionKind
from domain.capacity.procedure.auctions import AuctionAct, preparations
from domain.capacity.procedure.case_files import (
    Auction,
    Award,
    Cover,
    Results,
)
from domain.capacity.procedure.market_data import DELIVERY_BODY, SECRETARY_OF_STATE
from domain.capacity.procedure.register_entries import enter
from domain.capacity.procedure.state import Act, Agenda, Market
from domain.editions import corrected
from domain.events import Context, Record
from domain.values import Prose
from domain.working_days import cut_off


def check_award(act: Act, auction: Auction, award: Award) -> None:
    unit, kind = auction.applications[award.cmu].unit, auction.terms.type
    mw, derated = award.capacity_mw, unit.derated_mw
    right = mw <= derated if unit.category.dsr else mw == derated
    act.check(right, "wrong-capacity", f"{award.cmu} has a de-rated capacity of {derated} MW.")
    act.check(award.years == 1 or kind.indexed, "too-long", "The term must be one year.")
    banded = not award.time_banded or kind is AuctionKind.TRANSITIONAL
    act.check(banded, "not-transitional", "Only a transitional award is time banded.")


@corrected(errata.DROPPED_OUT)
def has_dropped_out(state: Market, cover: Cover | None) -> bool:
    """Its duty to keep cover ended because it would not bid (regulation 60(1)(b) to (c))."""
    return bool(cover and cover.ended in ("not-confirmed", "withdrawn"))


class ResultsRecorded(AuctionAct, Results):
    """Record an auction's clearing price and winners."""

    kind = "capacity.results-recorded"
    verb, roles, basis = "record-results", DELIVERY_BODY, "Regulations 14(2), 24 and 30"

    def decide(self, state: Market, context: Context) -> str:
        auction = self.coming(state)
        message = f"It was {auction.interrupted}, and has not been rearranged."
        self.check(not auction.interrupted, "not-rearranged", message)
        self.has_come(context, self.ended_on)
        self.check(self.ended_on >= auction.terms.starts_on, "too-early", "It had not started.")
        capped = self.clearing_price_gbp_per_kw <= auction.parameters.price_cap_gbp_per_kw
        self.check(capped, "above-cap", "The clearing price is above the price cap.")
        once = len({each.cmu for each in self.awards}) == len(self.awards)
        self.check(once, "repeated", "A CMU has two awards.")
        latest = state.calendar.after(auction.terms.starts_on, -11)
        for award in self.awards:
            cmu, made = award.cmu, self.find(auction.applications, award.cmu, "application for")
            in_time = made.prequalified and made.decided_on and made.decided_on <= latest
            message = f"{cmu} had not prequalified 11 Working Days before the auction."
            self.check(in_time, "not-prequalified", message)
            cover = state.covers.get(f"{self.auction}/{cmu}")
            covered = not cover or cover.held >= cover.required
            self.check(covered, "no-cover", f"{cmu} lacks its credit cover.")
            self.check(not has_dropped_out(state, cover), "dropped-out", f"{cmu} did not bid.")
            check_award(self, auction, award)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.auctions[self.auction].results = self


class BiddersTold(AuctionAct):
    """Record that each bidder has been told its result."""

    kind = "capacity.bidders-told"
    verb, roles, basis = "tell-bidders", DELIVERY_BODY, "Regulation 25(1)"

    def decide(self, state: Market, context: Context) -> str:
        self.check(not self.held(state)[0].bidders_told, "already-told", "They have been told.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.auctions[self.auction].bidders_told = True


def end_covers(state: Market, name: str, why: str, keeping: set[str]) -> None:
    for cover in state.covers.values():
        if cover.auction == name and cover.unit.cmu not in keeping:
            cover.ended = cover.ended or why


class AuctionAnnulled(AuctionAct):
    """Annul an auction on suspicion of an irregularity, or give the reasons afterwards."""

    kind = "capacity.auction-annulled"
    verb, roles, basis = "annul", SECRETARY_OF_STATE, "Regulation 27"
    reasons: Prose | None = None

    def decide(self, state: Market, context: Context) -> str:
        auction = self.find(state.auctions, self.auction, "auction")
        if not (auction.annulled_on and self.reasons and not auction.reasons):
            self.in_time(context, cut_off(state.calendar.after(self.held(state)[1].ended_on, 7)))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        auction = state.auctions[self.auction]
        auction.annulled_on = auction.annulled_on or record.received_on
        auction.reasons = self.reasons
        end_covers(state, self.auction, "cancelled", set())


def agreements(auction: Auction, results: Results) -> Iterator[Agreement]:
    """Each has the clearing price, or its time-banded share (regulation 30(4))."""
    terms, price = auction.terms, results.clearing_price_gbp_per_kw
    for award in results.awards:
        yield Agreement(
            agreement=f"{terms.auction}/{award.cmu}",
            cmu=award.cmu,
            provider=auction.applications[award.cmu].applicant,
            auction=terms.type,
            delivery_year=terms.delivery_year,
            capacity_mw=award.capacity_mw,
            price_gbp_per_kw=price * terms.time_banded_percent / 100
            if award.time_banded
            else price,
            base_period=terms.base_period,
            years=award.years,
            awarded_on=results.ended_on,
        )


class ResultsPublished(AuctionAct):
    """Publish the results once they can no longer be annulled, and register the agreements."""

    kind = "capacity.results-published"
    verb, roles, basis = "publish-results", DELIVERY_BODY, "Regulation 25(1)(c)"

    def decide(self, state: Market, context: Context) -> str:
        auction, results = self.held(state)
        self.check(not auction.published_on, "already-published", "They have been published.")
        safe = context.now > cut_off(state.calendar.after(results.ended_on, 7))
        self.check(safe, "too-early", "The auction can be annulled for 7 Working Days.")
        for agreement in agreements(auction, results):
            state.register.check_agreement(agreement)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        auction = state.auctions[self.auction]
        assert auction.results
        auction.published_on = record.received_on
        for agreement in agreements(auction, auction.results):
            enter(state, agreement, record.at)
        end_covers(state, self.auction, "lost", {each.cmu for each in auction.results.awards})


def agenda(state: Market) -> Agenda:
    for name, auction in state.auctions.items():
        matter = f"capacity-auction/{name}"
        if auction.cancelled_on or auction.interrupted:
            continue
        if not auction.results:
            yield from preparations(state, name, auction, matter)
            due = cut_off(auction.complete_by) if auction.complete_by else None
            yield ResultsRecorded.duty(name, f"Record the results of {name}", due, matter)
        elif auction.annulled_on and not auction.reasons:
            due = cut_off(auction.annulled_on + timedelta(weeks=4))
            yield AuctionAnnulled.duty(name, f"Give reasons for annulling {name}", due, matter)
        elif not (auction.annulled_on or auction.published_on):
            ended = auction.results.ended_on
            tell, annul, publish = (cut_off(state.calendar.after(ended, n)) for n in (1, 7, 8))
            if not auction.bidders_told:
                yield BiddersTold.duty(name, f"Tell the bidders in {name}", tell, matter)
            yield AuctionAnnulled.right(name, f"Annul {name}", annul, matter)
            yield ResultsPublished.duty(name, f"Publish the results of {name}", publish, matter)
