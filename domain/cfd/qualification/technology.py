"""What particular technologies must show (Regulations 27, 27ZA, 27A and 28; Rule 4.1)."""

from domain.cfd import errata
from domain.cfd.evidence import Evidence
from domain.cfd.qualification.checks import (
    OFFSHORE_WIND,
    Criterion,
    Finding,
    Kind,
    Unit,
    answer,
    everywhere,
    scheduled,
)
from domain.editions import corrected

MARINE = ("Tidal Stream", "Wave")
LEAST_CABLE_KM, LEAST_SUBSEA_KM = 50, 20
LEAST_DEPTH_M = 45
NAMED_ISLANDS = ("Eilean Siar", "Orkney", "Shetland")
ISLAND_RULES = scheduled("Regulation 27A(3)")


def _offshore(kind: Kind, evidence: Evidence) -> bool:
    """A marine station that is not wholly in offshore waters is outside Regulation 27(3)."""
    if kind.technology in MARINE:
        return evidence.lease != "not offshore"
    return kind.technology in OFFSHORE_WIND


def _remote_island_wind(kind: Kind, _: Evidence) -> bool:
    return kind.technology == "Remote Island Wind"


@corrected(errata.FLOATING_CONDITIONS)
def must_float(kind: Kind, evidence: Evidence) -> bool:
    return kind.technology == "Floating Offshore Wind"


def _chp(kind: Kind, _: Evidence) -> bool:
    if kind.technology == "Energy from Waste with CHP":
        return kind.rulebook == "ar7"
    return kind.technology == "Dedicated Biomass with CHP"


def _lease(_: Unit, evidence: Evidence) -> Finding:
    match evidence.lease:
        case None:
            return None
        case "none" | "not offshore":
            return False, "Obtain a lease, or an agreement for lease, from the Crown Estate."
        case "exclusivity agreement":
            return False, "An exclusivity agreement is not a lease or an agreement for lease."
    return True, f"The site has a Crown Estate lease ({evidence.lease})."


def _physical_separation(_: Unit, evidence: Evidence) -> Finding:
    if evidence.physical_separation is False:
        return False, "The unit is not expected to meet the Physical Separation Requirement."
    if evidence.physical_separation is None or evidence.drawing is None:
        return None
    return True, f"The process flow diagram, {evidence.drawing}, shows physical separation."


def _island(_: Unit, evidence: Evidence) -> Finding:
    if evidence.remote_island == "none":
        return False, "The unit is not on a Remote Island. Apply as another technology."
    if evidence.connection == "none":
        return False, "Remote Island Wind must connect to a transmission or distribution system."
    if evidence.remote_island is None or evidence.drawing is None:
        return None
    return True, f"The unit is on a Remote Island ({evidence.remote_island})."


def _cabling(_: Unit, evidence: Evidence) -> Finding:
    if evidence.remote_island in NAMED_ISLANDS and evidence.connected_to == "transmission":
        return True, f"A transmission connection in {evidence.remote_island} is deemed long enough."
    whole, subsea = evidence.cable_km, evidence.subsea_cable_km
    if whole is not None and whole < LEAST_CABLE_KM:
        return False, f"There is {whole:f} km of Cabling, and {LEAST_CABLE_KM} km is the least."
    if subsea is not None and subsea < LEAST_SUBSEA_KM:
        return False, f"{subsea:f} km is Subsea Cabling, and {LEAST_SUBSEA_KM} km is the least."
    if whole is None or subsea is None:
        return None
    return True, f"There is {whole:f} km of Cabling, of which {subsea:f} km is subsea."


def _floating(_: Unit, evidence: Evidence) -> Finding:
    if evidence.drawing is None or evidence.floating_declaration is None:
        return None
    return True, "The depth chart and the Director's declaration are supplied."


def _floating_conditions(_: Unit, evidence: Evidence) -> Finding:
    depth = evidence.least_depth_m
    if evidence.floating_foundations is False:
        return False, "Every turbine must be on a floating foundation."
    if depth is not None and depth < LEAST_DEPTH_M:
        return False, f"A turbine is in {depth:f} m of water, and {LEAST_DEPTH_M} m is the least."
    if depth is None or evidence.floating_foundations is None:
        return None
    return True, f"Every turbine floats, in {depth:f} m of water or more."


CRITERIA = (
    Criterion(
        "lease",
        everywhere("Regulation 27"),
        ("lease",),
        "Say which lease, or agreement for lease, the Crown Estate has granted.",
        _lease,
        _offshore,
    ),
    Criterion(
        "exclusivity-agreement",
        {"ar7": "Rule 4.1(g)"},
        ("exclusivity_confirmed",),
        "Confirm awareness that an exclusivity agreement does not satisfy Regulation 27(2).",
        answer(
            "exclusivity_confirmed",
            True,
            "The applicant is aware that an exclusivity agreement is not a lease.",
            "The applicant has not accepted that an exclusivity agreement is not a lease.",
        ),
        _offshore,
    ),
    Criterion(
        "chp",
        {"ar3": "Rule 4.1(b)", "ar7": "Rule 4.1(b)"},
        ("chp_confirmed",),
        "Confirm awareness that a CHPQA Certificate is due and that the CHPQM will apply.",
        answer(
            "chp_confirmed",
            True,
            "The applicant is aware of the CHPQA Certificate and the CHPQM.",
            "The applicant has not accepted the CHPQA Certificate and the CHPQM.",
        ),
        _chp,
    ),
    Criterion(
        "physical-separation",
        {"ar3": "Rule 4.1(c)", "ar7": "Rule 4.1(c)"},
        ("physical_separation", "drawing"),
        "Give a process flow diagram, and say whether it shows physical separation.",
        _physical_separation,
        lambda kind, _: kind.technology == "ACT",
    ),
    Criterion(
        "remote-island",
        ISLAND_RULES,
        ("remote_island", "connection", "drawing"),
        "Say which Remote Island the unit is on, and give a schematic diagram.",
        _island,
        _remote_island_wind,
    ),
    Criterion(
        "island-cabling",
        ISLAND_RULES,
        ("remote_island", "connected_to", "cable_km", "subsea_cable_km"),
        f"Show {LEAST_CABLE_KM} km of Cabling or more, with {LEAST_SUBSEA_KM} km of it subsea.",
        _cabling,
        _remote_island_wind,
    ),
    Criterion(
        "floating-conditions",
        {"ar7": "Regulation 27ZA(4)"},
        ("floating_foundations", "least_depth_m"),
        f"Show that every turbine will float, in {LEAST_DEPTH_M} m of water or more.",
        _floating_conditions,
        must_float,
    ),
    Criterion(
        "floating-wind",
        {"ar7": "Rule 24.1(n)"},
        ("drawing", "floating_declaration"),
        "Give a depth chart, and a Director's declaration that the unit will meet the conditions.",
        _floating,
        lambda kind, _: kind.technology == "Floating Offshore Wind",
    ),
)
