"""What an allocation reports: its steps, its awards and the budget that they use."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import ClassVar, Literal

from domain.cfd.terms import Phase


class Outcome(StrEnum):
    ASSESSED = "assessed"
    DEFAULT_BID = "default bid"
    STRUCK_OUT = "struck out"
    SUCCESSFUL = "successful"
    UNSUCCESSFUL = "unsuccessful"
    PROVISIONAL = "provisionally accepted"
    SET_ASIDE = "set aside"
    CONFIRMED = "confirmed"
    NOT_CONFIRMED = "not confirmed"
    TIE = "tie"
    DRAWN = "drawn"
    APPROXIMATED = "approximated"
    CLOSED = "closed"
    NOT_REACHED = "not reached"


@dataclass(frozen=True, slots=True, repr=False)
class Offer:
    """A bid, as a step shows it."""

    application: str
    strike_price: Decimal
    capacity_mw: Decimal
    delivery_year: str


@dataclass(frozen=True, slots=True)
class LimitTest:
    """A limit against the total that it would hold. Money is shown for its tightest year."""

    limit: str
    unit: Literal["MW", "GBP"]
    year: str | None
    total: Decimal
    allowed: Decimal
    margin: Decimal
    exceeded: bool


@dataclass(frozen=True, slots=True)
class Step:
    FACTS: ClassVar = ("pot", "auction", "outcome", "bids", "tests", "subject")
    """What the audit compares. A citation is not among them, nor is any field added later."""

    pot: str
    auction: str
    rule: str
    outcome: Outcome
    bids: tuple[Offer, ...] = ()
    tests: tuple[LimitTest, ...] = ()
    subject: str | None = None
    """What was assessed or closed: an auction, a Maximum or a Delivery Year. For a tie that was
    approximated, the most by which any combination is closer."""
    reading: int | None = None


@dataclass(frozen=True, slots=True, repr=False)
class Award:
    application: str
    pot: str
    technology: str
    capacity_mw: Decimal
    strike_price: Decimal
    delivery_year: str
    phases: tuple[Phase, ...]


@dataclass(frozen=True, slots=True, repr=False)
class ClearingPrice:
    """The highest successful bid under a limit, before any Administrative Strike Price caps it."""

    limit: str
    delivery_year: str | None
    strike_price: Decimal


@dataclass(frozen=True, slots=True)
class Plan:
    """The auctions that a pot needs (AR7 Rule 10), by the labels of their limits."""

    pot: str
    auctions: tuple[str, ...]
    invited: tuple[str, ...]
    """The technologies whose applicants are asked for bids."""
    unfilled_minima: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, repr=False)
class PotResult:
    name: str
    auctions: tuple[str, ...]
    capacity_mw: Decimal
    capacity_cap_mw: Decimal | None
    budget_used_gbp: dict[str, Decimal]
    budget_gbp: dict[str, Decimal] | None
    clearing_prices: tuple[ClearingPrice, ...]


@dataclass(frozen=True, slots=True)
class Allocation:
    awards: tuple[Award, ...]
    pots: tuple[PotResult, ...]
    steps: tuple[Step, ...]

    @staticmethod
    def of(parts: Iterable["Allocation"]) -> "Allocation":
        held = list(parts)
        return Allocation(
            tuple(award for part in held for award in part.awards),
            tuple(pot for part in held for pot in part.pots),
            tuple(step for part in held for step in part.steps),
        )

    def within(self, pot: str) -> "Allocation":
        return Allocation(
            tuple(award for award in self.awards if award.pot == pot),
            tuple(result for result in self.pots if result.name == pot),
            tuple(step for step in self.steps if step.pot == pot),
        )
