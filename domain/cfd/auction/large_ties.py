"""What is said of a tie past the exact limit: that it is unsettled, or how nearly it is settled."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.auction.results import Outcome, Step
from domain.values import pounds


class UnsettledTie(TieTooLarge):
    """Its message names the pot and the size. The price is a bid, so it is only a field."""

    def __init__(
        self, message: str, pot: str = "", bids: int = 0, strike_price: Decimal = Decimal()
    ) -> None:
        super().__init__(message)
        self.pot, self.bids, self.strike_price = pot, bids, strike_price


def unsettled(pot: str, bids: int, strike_price: Decimal) -> UnsettledTie:
    message = (
        f"In {pot}, {bids:,} bids are tied at one price, and they cannot all win. "
        "That tie is too large to find the closest combination exactly."
    )
    return UnsettledTie(message, pot, bids, strike_price)


def with_price(error: TieTooLarge) -> str:
    """Only for the person whose own files hold the bids."""
    if not isinstance(error, UnsettledTie):
        return str(error)
    return f"{error} The tied price is {pounds(error.strike_price)}/MWh."


class Shortfall(NamedTuple):
    """The most by which any combination is closer. A step holds it, in words, as its subject."""

    amount: Decimal
    unit: Literal["MW", "GBP"]

    def __str__(self) -> str:
        return f"{self.amount:,.2f} MW" if self.unit == "MW" else f"£{self.amount:,.2f}"

    @staticmethod
    def of(step: Step) -> "Shortfall":
        words = step.subject or ""
        amount = Decimal(words.strip("£ MW").replace(",", ""))
        return Shortfall(amount, "MW" if words.endswith("MW") else "GBP")


@dataclass(frozen=True)
class ApproximatedTie:
    """It names no bidder and no price, so it can be published."""

    pot: str
    auction: str
    rule: str
    bids: int
    most_shortfall: Decimal
    unit: Literal["MW", "GBP"]

    def __str__(self) -> str:
        where = self.pot if self.auction == self.pot else f"{self.pot} ({self.auction})"
        year = " in the final year" * (self.unit == "GBP")
        return (
            f"A tie of {self.bids:,} bids in {where} was settled by the approximate method, which "
            f"departs from {self.rule}. The closest combination is at most "
            f"{Shortfall(self.most_shortfall, self.unit)} closer{year}, and may have other winners."
        )


def approximated_ties(steps: Iterable[Step]) -> tuple[ApproximatedTie, ...]:
    return tuple(
        ApproximatedTie(step.pot, step.auction, step.rule, len(step.bids), *Shortfall.of(step))
        for step in steps
        if step.outcome is Outcome.APPROXIMATED
    )
