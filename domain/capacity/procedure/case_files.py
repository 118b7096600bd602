"""The market's record of each auction, review, credit cover, termination notice and default."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from domain.capacity.agreements import AuctionKind, Positive, Term
from domain.capacity.eligibility import SECOND_TRANSITIONAL_YEAR, Unit
from domain.capacity.fees import Fee
from domain.capacity.procedure.accounts import NO_MONEY
from domain.values import Amount, Frozen, Name, Prose
from domain.years import Day, Year


class Parameters(Frozen):
    target_mw: Positive
    price_cap_gbp_per_kw: Positive
    price_taker_threshold_gbp_per_kw: Amount


class AuctionTerms(Parameters):
    auction: Name
    type: AuctionKind
    delivery_year: Year
    starts_on: Day
    base_period: Year | None = None
    time_banded_percent: Annotated[Positive, Field(le=100)] = Decimal(70)


class Award(Frozen):
    cmu: Name
    capacity_mw: Positive
    years: Term = 1
    time_banded: bool = False


class Results(Frozen):
    ended_on: Day
    clearing_price_gbp_per_kw: Amount
    awards: tuple[Award, ...]


@dataclass
class Application:
    unit: Unit
    applicant: str
    prequalified: bool | None = None
    decided_on: date | None = None


@dataclass
class Auction:
    terms: AuctionTerms
    parameters: Parameters
    applications: dict[str, Application] = field(default_factory=dict)
    reports: list[datetime] = field(default_factory=list)
    guidelines_published: bool = False
    revise_by: datetime | None = None
    results: Results | None = None
    bidders_told: bool = False
    published_on: date | None = None
    annulled_on: date | None = None
    reasons: str | None = None
    interrupted: Literal["postponed", "stopped"] | None = None
    """Until it is rearranged. The Secretary of State postpones, and the Delivery Body stops."""
    cancelled_on: date | None = None
    unexplained: list[date] = field(default_factory=list)
    """The day of each direction to cancel or postpone whose reasons are still to be published."""
    complete_by: date | None = None
    may_apply_again: set[str] = field(default_factory=set)
    """CMUs that had been refused when prequalification was reopened."""

    @property
    def second_transitional(self) -> bool:
        transitional = self.terms.type is AuctionKind.TRANSITIONAL
        return transitional and self.terms.delivery_year == SECOND_TRANSITIONAL_YEAR


Stage = Literal[
    "notified",
    "requested",
    "rejected",
    "upheld",
    "varied",
    "appealed",
    "dismissed",
    "court",
    "closed",
]


class Offer(NamedTuple):
    award: Award
    due: datetime


@dataclass
class CorrectionRequest:
    party: str
    directed: bool = False
    """It has been won on review or appeal, so it cannot be refused."""


@dataclass
class Review:
    """A reviewable decision (regulation 68), and how far a challenge to it has gone."""

    party: str
    notified_at: datetime
    cmu: str
    auction: str | None = None
    obligation: str | None = None
    stage: Stage = "notified"
    since: datetime | None = None
    overturned: bool = False
    asked_at: datetime | None = None
    """When the Authority asked for information that it has not yet had."""
    non_completion: str | None = None
    """The obligation, if the decision is a non-completion notice."""
    correction: str | None = None
    """The obligation, if the decision is a refusal to correct its entry."""
    rejected: bool = False
    """The request was rejected unheard, so an appeal is only about that."""
    remitted: bool = False
    admitted: bool = False
    """The CMU prequalified by this challenge."""
    offer: Offer | None = None


@dataclass
class Instrument:
    amount: Decimal
    posted_at: datetime
    expires_on: date | None
    """None for cash."""
    replaces: int | None = None
    approved: bool = False
    replace_by: datetime | None = None
    """After a downgrade."""


@dataclass
class Cover:
    auction: str
    unit: Unit
    applicant: str
    full_amount: Decimal
    due: datetime | None
    original: str | None = None
    """The same CMU's cover for another auction, which counts here too (59(1B) and (2B))."""
    offset: Decimal = NO_MONEY
    first_due: datetime | None = None
    """When it first had to be provided, which is when regulation 59(2B) makes its test."""
    instruments: dict[int, Instrument] = field(default_factory=dict)
    posted: int = 0
    rejected: bool = False
    increased: bool = False
    bid_mw: Decimal | None = None
    proven_mw: Decimal | None = None
    tested_on: date | None = None
    drawn: Decimal = NO_MONEY
    refunded: Decimal = NO_MONEY
    drawn_for_dsr: Decimal = NO_MONEY
    extended_to: date | None = None
    ended: str | None = None
    release_requested: bool = False

    @property
    def required(self) -> Decimal:
        return NO_MONEY if self.ended else max(self.full_amount - self.offset, NO_MONEY)

    @property
    def held(self) -> Decimal:
        return sum((each.amount for each in self.instruments.values() if each.approved), NO_MONEY)

    def take(self, wanted: Decimal) -> Decimal:
        """Oldest first. Returns what there was to take."""
        left = wanted
        for number, each in list(self.instruments.items()):
            if each.approved:
                taken = min(left, each.amount)
                each.amount, left = each.amount - taken, left - taken
                if not each.amount:
                    del self.instruments[number]
        return wanted - left


class Grounds(Frozen):
    obligation: Name = Field(description="An agreement, or a transferred part.")
    ground: Prose
    event_on: Day = Field(description="When the termination event happened.")
    fee: Fee | None = Field(None, description="As the Rules give it for the ground.")
    repayment: Literal["TP1", "TP2", "TP3"] | None = None


@dataclass
class Notice:
    grounds: Grounds
    given_on: date
    represented: bool = False
    unanswered: bool = False
    not_before: date | None = None


@dataclass
class Default:
    """An entry in the credit default register (SP 28 to 30)."""

    stage: int
    at: datetime
    disputed: bool = False
