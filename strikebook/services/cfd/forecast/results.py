"""What a forecast says. Each `_low` and `_high` ends a 95% interval, as does a mean ± `margin`."""

from dataclasses import dataclass, field
from decimal import Decimal

from strikebook.services.cfd.allocation import NotQualifying, Presumed
from strikebook.services.cfd.forecast.draws import Basis

CAVEAT = (
    "The price ranges and the chances of entering are the user's assumptions. No real bids are "
    "known. The intervals show sampling error only, and not whether the assumptions are right."
)


@dataclass(frozen=True)
class Chance:
    """A run that the application does not enter counts as one that it does not win."""

    application: str
    project: str
    technology: str
    basis: Basis
    enters: Decimal
    chance: Decimal
    chance_low: Decimal
    chance_high: Decimal


@dataclass(frozen=True)
class Spread:
    """An interval's end is None if there are too few runs to place it."""

    p10: Decimal | None
    p10_low: Decimal | None
    p10_high: Decimal | None
    p50: Decimal | None
    p50_low: Decimal | None
    p50_high: Decimal | None
    p90: Decimal | None
    p90_low: Decimal | None
    p90_high: Decimal | None
    mean: Decimal | None
    margin: Decimal | None


@dataclass(frozen=True)
class PriceSpread(Spread):
    """The highest strike price paid to a technology, over the runs in which it wins something."""

    technology: str
    wins_nothing: Decimal
    wins_nothing_low: Decimal
    wins_nothing_high: Decimal


@dataclass(frozen=True)
class CapacitySpread(Spread):
    """MW awarded, over all runs."""

    technology: str


@dataclass(frozen=True)
class BudgetSpread(Spread):
    """Pounds used, over all runs."""

    pot: str
    year: str
    budget_gbp: Decimal | None


@dataclass(frozen=True, repr=False)
class AtBid:
    """How the chosen application fares if it enters with this as its only bid."""

    bid: Decimal
    chance: Decimal
    chance_low: Decimal
    chance_high: Decimal
    expected_strike_price: Decimal | None
    """The mean over the runs in which it wins."""
    margin: Decimal | None


@dataclass(frozen=True)
class Forecast:
    name: str
    runs: int
    seed: str
    caveat: str
    applications: list[Chance] = field(repr=False)
    prices: list[PriceSpread]
    capacities: list[CapacitySpread]
    budgets: list[BudgetSpread]
    application: str | None
    bid_curve: list[AtBid] = field(repr=False)
    price_percentiles: dict[str, list[Decimal]] = field(repr=False)
    """For each technology that ever wins, its price at the 1st to the 99th percentile."""
    approximate_runs: int
    """Those in which a tie was past the limit, and was settled approximately."""
    presumed: list[Presumed]
    not_qualifying: list[NotQualifying]
    without_bids: list[str]
    """The applications with neither a bid nor a range."""
    warnings: list[str]
