"""What an assessment is made from: the licensee's figures and the Authority's determinations."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from pydantic import Field, model_validator

from domain.capfloor.licence import Licence, Money
from domain.refusals import Refusal
from domain.values import Frozen, Name, rounded
from domain.working_days import in_words
from domain.years import Day, Year, year_name

ZERO = Decimal(0)
Quantity = Annotated[Money, Field(ge=0)]

REVENUES = {
    "CAR": "capacity_allocation_gbp",
    "ASRGB": "ancillary_gb_gbp",
    "ASRF": "ancillary_france_gbp",
    "CMR": "capacity_market_gbp",
    "RI": "insurance_gbp",
    "CPGB": "constraint_gb_gbp",
    "CPF": "constraint_france_gbp",
    "ADR": "additional_revenue_gbp",
}
COSTS = {"EAC": "error_accounting_gbp", "FC": "firmness_gbp", "TCC": "trip_contract_gbp"}
_DEDUCTIONS = {"CMR": "capacity_penalties_gbp", "ADR": "additional_costs_gbp"}
ITEMS = frozenset([*REVENUES.values(), *COSTS.values(), *_DEDUCTIONS.values()])


class Figures(Frozen):
    """An Annual Cap and Floor RIGs Submission, for the licensee's share. Give totals or items."""

    year: Year = Field(description="The Relevant Year, such as 2021/22.")
    gross_revenue_gbp: Money | None = None
    market_costs_gbp: Money | None = None
    outage_mwh: Quantity = Field(description="Net of Allowed Outage.")
    allowed_outage_mwh: Quantity = Field(ZERO, description="What was deducted to reach that.")
    capacity_allocation_gbp: Money | None = None
    ancillary_gb_gbp: Money | None = None
    ancillary_france_gbp: Money | None = None
    capacity_market_gbp: Money | None = Field(None, description="Before penalties.")
    capacity_penalties_gbp: Quantity | None = None
    insurance_gbp: Money | None = None
    constraint_gb_gbp: Money | None = None
    constraint_france_gbp: Money | None = None
    additional_revenue_gbp: Money | None = None
    additional_costs_gbp: Quantity | None = None
    additional_sources: Name | None = Field(None, description="Their names, between semicolons.")
    error_accounting_gbp: Money | None = None
    firmness_gbp: Money | None = None
    trip_contract_gbp: Money | None = None
    non_controllable_costs_gbp: Money | None = Field(None, description="The outturn, ONCOC.")

    @model_validator(mode="after")
    def _totals_agree(self) -> Self:
        for name, items in (("gross_revenue_gbp", self.revenues), ("market_costs_gbp", self.costs)):
            total, added = getattr(self, name), sum(items.values(), Fraction(0))
            if total is None and not items:
                raise ValueError(f"give {name}, or the items that make it up")
            if total is not None and items and Fraction(total) != added:
                raise ValueError(f"{name} is {total:,f}, but its items come to {rounded(added):,}")
        return self

    @property
    def revenues(self) -> dict[str, Fraction]:
        """The items that are given (conditions 5.6 and 5.9)."""
        items = self._items(REVENUES)
        for term, deduction in self._items(_DEDUCTIONS).items():
            items[term] = items.get(term, 0) - deduction
        if "CMR" in items:
            items["CMR"] = max(items["CMR"], Fraction(0))
        return items

    @property
    def costs(self) -> dict[str, Fraction]:
        """The items that are given (condition 5.7)."""
        return self._items(COSTS)

    @property
    def sources(self) -> list[str]:
        return [name.strip() for name in (self.additional_sources or "").split(";") if name.strip()]

    def _items(self, fields: dict[str, str]) -> dict[str, Fraction]:
        given = {term: getattr(self, name) for term, name in fields.items()}
        return {term: Fraction(value) for term, value in given.items() if value is not None}


class Determined(Frozen):
    """What the Authority has determined for one Relevant Year."""

    within_period_adjustment_gbp: Money = ZERO
    exceptional_event_mwh: Quantity = ZERO
    income_adjusting_gbp: Money = ZERO
    dcc_gbp: Money = ZERO
    dcf_gbp: Money = ZERO
    ncoc_gbp: Money | None = None
    """In place of the difference between outturn and baseline (condition 7.9)."""
    true_up_gbp: Money = ZERO


class Directions(Frozen):
    """What the Authority has directed for the regime as a whole."""

    floor_start: Day | None = None
    pcac_gbp: Money | None = None
    pcaf_gbp: Money | None = None
    orac_gbp: Money | None = None
    oraf_gbp: Money | None = None
    ora_directed: Day | None = None
    bncoa_gbp: dict[Year, Money] = Field(default_factory=dict)
    """In place of the licence file's."""

    @model_validator(mode="after")
    def _dated(self) -> Self:
        if (self.orac_gbp or self.oraf_gbp) and not self.ora_directed:
            raise ValueError("give ora_directed, the date of the direction of the ORA terms")
        return self

    @property
    def pca_directed(self) -> bool:
        return self.pcac_gbp is not None or self.pcaf_gbp is not None


def faults_in_directions(licence: Licence, directions: Directions) -> Iterator[Refusal]:
    for field, earliest, rule in (
        ("floor_start", licence.regime_start, "Condition 2.6"),
        ("ora_directed", licence.opex_from, "Condition 9.2"),
    ):
        if (day := getattr(directions, field)) and day < earliest:
            message = f"{field} must not be before {in_words(earliest)}."
            yield Refusal(code="too-early", rule=rule, message=message, field=field)
    for year in directions.bncoa_gbp:
        yield from faults_in_year(licence, year)
    yield from faults_in_levels(licence, directions, Determined())


def faults_in_levels(
    licence: Licence, directions: Directions, determined: Determined
) -> Iterator[Refusal]:
    """Condition 3.4 has no answer for revenue that is both above the cap and below the floor."""
    cap = licence.preliminary_cap_gbp + (directions.pcac_gbp or 0) + determined.dcc_gbp
    floor = licence.preliminary_floor_gbp + (directions.pcaf_gbp or 0) + determined.dcf_gbp
    reassessed = cap + (directions.orac_gbp or 0), floor + (directions.oraf_gbp or 0)
    least = 1 - licence.cap_incentive
    if not all(0 <= low <= high * least for high, low in ((cap, floor), reassessed)):
        message = "The adjustments would put the Floor Level above the Cap Level, or below zero."
        yield Refusal(code="levels-crossed", rule="Condition 2.4", message=message)


def faults_in_year(licence: Licence, year: int) -> Iterator[Refusal]:
    if year not in licence.years:
        message = f"{year_name(year)} is not a Relevant Year. They run from {licence.span}."
        yield Refusal(code="unknown-year", rule="Condition 3.20", message=message, field="year")


def faults_in_figures(
    licence: Licence, figures: Figures, determined: Determined
) -> Iterator[Refusal]:
    yield from faults_in_year(licence, figures.year)
    most = rounded(licence.maximum_mwh * licence.cap_factor(figures.year), 3)
    if figures.outage_mwh + figures.allowed_outage_mwh > most:
        message = f"The outage is more than the Maximum Possible Availability, {most:,.0f} MWh."
        yield Refusal(code="outage", rule="Condition 4.32", message=message, field="outage_mwh")
    if determined.exceptional_event_mwh > figures.outage_mwh + figures.allowed_outage_mwh:
        message = "Exceptional Events cannot have caused more than the year's outage."
        field = "exceptional_event_mwh"
        yield Refusal(code="outage", rule="Condition 4.22", message=message, field=field)
    if determined.ncoc_gbp is not None and figures.non_controllable_costs_gbp is None:
        message = "Give non_controllable_costs_gbp too: the outturn on which NCOC was determined."
        yield Refusal(code="no-outturn", rule="Condition 7.9", message=message, field="ncoc_gbp")
