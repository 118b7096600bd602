"""What an applicant offers: a CFD Unit's capacity and Target Dates, and its sealed bids."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, Field

from domain.cfd.evidence import Evidence
from domain.cfd.technologies import TechnologyName
from domain.values import Frozen, Name, Number
from domain.years import Day, Year

_HUNDREDTH = Decimal("0.01")


def _two_places(capacity: Decimal) -> Decimal:
    return capacity.quantize(_HUNDREDTH)


Capacity = Annotated[
    Number, Field(gt=0, le=1_000_000, decimal_places=2), AfterValidator(_two_places)
]
"""The Initial Installed Capacity Estimate, in MW to two decimal places (Schedule 2)."""


class Phase(Frozen):
    """A unit that is not phased has one of these."""

    capacity_mw: Capacity
    target_commissioning_date: Day
    window_start: Day


Phases = Annotated[tuple[Phase, ...], Field(min_length=1, max_length=10)]


def capacity_of(phases: tuple[Phase, ...]) -> Decimal:
    if len(phases) == 1:
        return phases[0].capacity_mw
    return sum((phase.capacity_mw for phase in phases), Decimal())


class Application(Frozen):
    id: Name
    applicant: Name
    project: Name
    technology: TechnologyName
    phases: Phases
    priced_in: Year | None = None
    """The Delivery Year whose price it keeps, though a variation has moved it (AR1 Rule 19.2)."""
    evidence: Evidence = Field(default_factory=Evidence)


class SealedBid(Frozen):
    strike_price: Number = Field(repr=False)
    phases: Phases
