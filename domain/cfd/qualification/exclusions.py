"""Excluded applications (Regulation 14; AR1 Rule 6; Rule 5 since), and repowering."""

from domain.cfd.evidence import Evidence
from domain.cfd.qualification.checks import (
    Criterion,
    Finding,
    Kind,
    Unit,
    answer,
    everywhere,
)
from domain.working_days import in_words
from domain.years import add_months

REPOWERING_TECHNOLOGIES = ("Onshore Wind",)
REPOWERED_ABOVE_MW = 5
OPERATING_LIFE_YEARS = 25


def is_repowered(kind: Kind, evidence: Evidence) -> bool:
    return kind.rulebook == "ar7" and bool(evidence.repowered)


def _repowering(unit: Unit, evidence: Evidence) -> Finding:
    if unit.technology not in REPOWERING_TECHNOLOGIES:
        return False, f"{unit.technology} is not an Eligible Repowering Technology."
    if unit.capacity_mw <= REPOWERED_ABOVE_MW:
        return False, f"A Repowered CFD Unit must be above {REPOWERED_ABOVE_MW} MW."
    if evidence.operating_since is None:
        return None
    end = add_months(evidence.operating_since, 12 * OPERATING_LIFE_YEARS)
    target = unit.target_commissioning_date
    if end <= target and evidence.drawing is None:
        return None
    return end <= target, (
        f"The old station reaches {OPERATING_LIFE_YEARS} years on {in_words(end)}; "
        f"the Target Commissioning Date is {in_words(target)}."
    )


CRITERIA = (
    Criterion(
        "northern-ireland",
        everywhere("Regulation 14(8)"),
        ("northern_ireland",),
        "Confirm that the unit is not in Northern Ireland.",
        answer(
            "northern_ireland",
            False,
            "The unit is not in Northern Ireland.",
            "A unit in Northern Ireland is excluded.",
        ),
    ),
    Criterion(
        "separately-metered",
        everywhere("Regulation 14(12)"),
        ("separately_metered",),
        "Confirm that the unit will be separately metered.",
        answer(
            "separately_metered",
            True,
            "The unit will be separately metered.",
            "A unit that is not separately metered is excluded.",
        ),
    ),
    Criterion(
        "not-commissioned",
        {"ar3": "Rule 5.1(b)", "ar7": "Rule 5.1(a)"},
        ("commissioned", "repowered"),
        "Confirm that the unit is no part of a Commissioned Generating Station.",
        answer(
            "commissioned",
            False,
            "The unit is no part of a Commissioned Generating Station.",
            "A unit that is all or part of a Commissioned Generating Station is excluded.",
        ),
        lambda kind, evidence: not is_repowered(kind, evidence),
    ),
    Criterion(
        "repowering",
        {"ar7": "Rule 4.1(h)"},
        ("repowered", "operating_since", "drawing"),
        "Give the date when the old station began operating, and its Decommissioning plan and Map.",
        _repowering,
        is_repowered,
    ),
    Criterion(
        "not-surrendered",
        {"ar7": "Rule 5.1(b)"},
        ("surrendered",),
        "Confirm that no part of the unit was surrendered from an earlier CFD.",
        answer(
            "surrendered",
            False,
            "No part of the unit was surrendered from an earlier CFD.",
            "Capacity surrendered from a CFD of rounds 1 to 6 is excluded.",
        ),
    ),
)
