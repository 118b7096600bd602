"""Support under another scheme (Regulations 14(5), (9) to (11) and (13), 14ZA and 18)."""

from domain.cfd import errata
from domain.cfd.evidence import Evidence
from domain.cfd.qualification.checks import Criterion, Finding, Kind, Unit, scheduled
from domain.cfd.qualification.exclusions import is_repowered
from domain.editions import corrected

ACCREDITED = ("accreditation", "accreditation application", "Feed-in Tariff")
CONTRACTED = ("CFD", "investment contract", "capacity agreement", "capacity agreement application")


@corrected(errata.REPOWERING)
def support_may_be_spared(kind: Kind, evidence: Evidence) -> bool:
    return is_repowered(kind, evidence)


@corrected(errata.BIOMASS_CONVERSION)
def converts_to_biomass(unit: Unit) -> bool:
    """Regulation 14(11), which was revoked in 2021."""
    return unit.technology == "Biomass Conversion" and unit.rulebook != "ar7"


def _other_support(unit: Unit, evidence: Evidence) -> Finding:
    support = evidence.other_support
    if support in ACCREDITED and converts_to_biomass(unit):
        return True, f"A conversion to biomass is not excluded by its {support}."
    match support:
        case None:
            return None
        case "none":
            return True, "The unit has no other support."
        case "RHI application" if unit.technology != "Energy from Waste with CHP":
            return True, "An RHI application excludes only Energy from Waste with CHP."
        case "capacity agreement application" if unit.rulebook == "ar1":
            return True, "AR1 checks for capacity agreements, and not for applications for them."
        case "accreditation application":
            return False, "The unit fails the check while its accreditation application stands."
    return False, f"The unit is excluded by its {support}."


def _support_of_repowered(unit: Unit, evidence: Evidence) -> Finding:
    """Regulation 14ZA spares only a station of which part is replaced.

    A new station needs no sparing from the closed schemes, whose support was the old station's.
    """
    support = evidence.other_support
    if support in CONTRACTED and evidence.replaces_whole_station is None:
        return None
    contract_is_spared = support in CONTRACTED and not evidence.replaces_whole_station
    if contract_is_spared or support in (*ACCREDITED, "NFFO funding"):
        return True, f"A Repowered CFD Unit is not excluded by the old station's {support}."
    return _other_support(unit, evidence)


CRITERIA = (
    Criterion(
        "other-support",
        scheduled("Regulations 14 and 18") | {"ar1": "Regulations 14 and 18; Rule 6"},
        ("other_support",),
        "Say whether the unit has, has had, or has applied for support under another scheme.",
        _other_support,
        lambda kind, evidence: not support_may_be_spared(kind, evidence),
    ),
    Criterion(
        "other-support",
        {"ar7": "Regulations 14 and 14ZA"},
        ("other_support", "repowered", "replaces_whole_station"),
        "Say what other support there is, and whether the whole station is to be replaced.",
        _support_of_repowered,
        support_may_be_spared,
    ),
)
