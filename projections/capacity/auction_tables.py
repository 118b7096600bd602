"""Auctions, applications, reviews and credit cover, as tables."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from domain.capacity.procedure.accounts import supplier
from domain.capacity.procedure.case_files import Auction
from domain.years import year_name
from projections.capacity.tables import Sight
from projections.reports import Table


@dataclass(frozen=True)
class AuctionRow:
    auction: str
    type: str
    delivery_year: str
    starts_on: date
    target_mw: Decimal
    price_cap_gbp_per_kw: Decimal
    stage: str
    clearing_price_gbp_per_kw: Decimal | None


@dataclass(frozen=True)
class ApplicationRow:
    auction: str
    cmu: str
    applicant: str
    category: str
    derated_mw: Decimal
    prequalified: bool | None


@dataclass(frozen=True)
class ReviewRow:
    decision: str
    party: str
    stage: str
    overturned: bool


def _auction(auction: Auction) -> AuctionRow:
    terms, results = auction.terms, auction.results
    stages = {
        "cancelled": auction.cancelled_on,
        "postponed": auction.interrupted == "postponed",
        "stopped": auction.interrupted,
        "annulled": auction.annulled_on,
        "published": auction.published_on,
        "held": results,
        "prequalification reported": auction.reports,
    }
    return AuctionRow(
        *(terms.auction, terms.type.value, year_name(terms.delivery_year), terms.starts_on),
        *(auction.parameters.target_mw, auction.parameters.price_cap_gbp_per_kw),
        next((name for name, reached in stages.items() if reached), "announced"),
        results.clearing_price_gbp_per_kw if results and auction.published_on else None,
    )


def auctions(sight: Sight) -> list[Table]:
    market = sight.market
    applications = [
        ApplicationRow(
            name,
            cmu,
            each.applicant,
            each.unit.category.value,
            each.unit.derated_mw,
            each.prequalified,
        )
        for name, auction in market.auctions.items()
        for cmu, each in auction.applications.items()
        if sight.sees_provider(each.applicant)
    ]
    reviews = [
        ReviewRow(name, each.party, each.stage, each.overturned)
        for name, each in market.reviews.items()
        if each.stage != "notified" and sight.sees_provider(each.party)
    ]
    return [
        Table("auctions", "Auctions", [_auction(each) for each in market.auctions.values()]),
        Table("applications", "Applications", applications, "None."),
        Table("reviews", "Reviews and appeals", reviews, "None."),
    ]


@dataclass(frozen=True)
class CoverRow:
    cover: str
    applicant: str
    required_gbp: Decimal
    held_gbp: Decimal
    drawn_gbp: Decimal
    shared_with: str | None
    ended: str | None


@dataclass(frozen=True)
class InstrumentRow:
    cover: str
    instrument: int
    amount_gbp: Decimal
    expires_on: date | None
    approved: bool


@dataclass(frozen=True)
class SupplierCoverRow:
    supplier: str
    held_gbp: Decimal


def cover(sight: Sight) -> list[Table]:
    own = {n: c for n, c in sight.market.covers.items() if sight.sees_provider(c.applicant)}
    covers = [
        CoverRow(name, c.applicant, c.required, c.held, c.drawn - c.refunded, c.original, c.ended)
        for name, c in own.items()
    ]
    instruments = [
        InstrumentRow(name, number, each.amount, each.expires_on, each.approved)
        for name, held in own.items()
        for number, each in held.instruments.items()
    ]
    suppliers = [
        SupplierCoverRow(name, amount)
        for name, amount in sight.market.supplier_cover.items()
        if sight.sees(supplier(name))
    ]
    return [
        Table("applicant_cover", "Applicant credit cover", covers, "None."),
        Table("instruments", "Cash and letters of credit", instruments, "None."),
        Table("supplier_cover", "Supplier credit cover", suppliers, "None."),
    ]
