"""Connection Agreements and Private Networks (Regulation 25; AR1 Rule 4; AR7 Rule 4.1)."""

from collections.abc import Container
from decimal import Decimal

from domain.cfd import errata
from domain.cfd.evidence import Evidence
from domain.cfd.qualification.checks import Criterion, Finding, Kind, Unit, answer, scheduled
from domain.editions import corrected
from domain.working_days import in_words

CONNECTION = scheduled("Regulation 25")
LEAST_SHARE = Decimal("0.75")
SCOTTISH_ZONES, SCOTTISH_AREAS = range(1, 13), (17, 18)


def _may_be_direct(_: Kind, evidence: Evidence) -> bool:
    return evidence.connection in (None, "direct")


@corrected(errata.PRIVATE_NETWORKS)
def needs_agreement_for_part(kind: Kind, evidence: Evidence) -> bool:
    return evidence.connection == "partial"


@corrected(errata.PRIVATE_NETWORKS)
def operating_is_enough(unit: Unit) -> bool:
    """Regulation 25(3)(a) and (4)(a), since 2016. AR1 Rule 4.1(ii) asks for the owner."""
    return unit.rulebook != "ar1"


def _seeks_private_network_cfd(_: Kind, evidence: Evidence) -> bool:
    return bool(evidence.private_network_cfd)


def _stated(_: Unit, evidence: Evidence) -> Finding:
    if evidence.connection == "none":
        return True, "No connection applies."
    if evidence.connection is None or evidence.connected_to is None:
        return None
    return True, f"The unit has a {evidence.connection} connection to {evidence.connected_to}."


def _capacity(unit: Unit, evidence: Evidence) -> Finding:
    if (secured := evidence.connection_mw) is None:
        return None
    needed = (LEAST_SHARE * unit.capacity_mw).normalize()
    found = (
        f"The connection secures {secured:f} MW; {LEAST_SHARE:.0%} of the unit is {needed:f} MW."
    )
    return secured >= needed, found


def _date(unit: Unit, evidence: Evidence) -> Finding:
    if (connected := evidence.connection_date) is None:
        return None
    target = unit.target_commissioning_date
    return connected <= target, (
        f"The connection date is {in_words(connected)}; "
        f"the Target Commissioning Date is {in_words(target)}."
    )


def _private_network(unit: Unit, evidence: Evidence) -> Finding:
    match evidence.private_network:
        case "owner":
            return True, "The applicant owns the Private Network."
        case "operator" if operating_is_enough(unit):
            return True, "The applicant operates the Private Network."
        case "use agreement":
            return True, "The applicant has a Private Network Use Agreement."
        case "neither" | "operator":
            return False, "Obtain a Private Network Use Agreement from the network's owner."
    return None


def _region(unit: Unit, evidence: Evidence) -> Finding:
    """Every zone and area that Rule 4.1(j) does not list, Rule 4.1(i) does."""
    places: list[tuple[str, int, Container[int]]] = []
    if evidence.connected_to != "distribution" and evidence.tariff_zone:
        places.append(("Tariff zone", evidence.tariff_zone, SCOTTISH_ZONES))
    if evidence.connected_to != "transmission" and evidence.licence_area:
        places.append(("Licence area", evidence.licence_area, SCOTTISH_AREAS))
    finding = None
    for label, number, scottish in places:
        technology = "Offshore Wind Scotland" if number in scottish else "Offshore Wind"
        if technology != unit.technology:
            return False, f"{label} {number} is for {technology}. Apply as that technology."
        finding = True, f"{label} {number} is for {technology}."
    return finding


def _regional(technology: str, rule: str) -> Criterion:
    return Criterion(
        "connection-region",
        {"ar7": rule},
        ("connected_to", "tariff_zone", "licence_area"),
        "Give the tariff zone of a transmission connection, or the licence area of any other.",
        _region,
        lambda kind, _: kind.technology == technology,
    )


CRITERIA = (
    Criterion(
        "connection",
        CONNECTION,
        ("connection", "connected_to"),
        "Say whether the connection is direct, partial or none, and to which system.",
        _stated,
    ),
    Criterion(
        "connection-capacity",
        CONNECTION | {"ar1": "Rule 4.1(i)"},
        ("connection", "connection_mw"),
        "Give the capacity of the Direct Connection, which must be at least 75% of the unit's.",
        _capacity,
        _may_be_direct,
    ),
    Criterion(
        "connection-date",
        CONNECTION,
        ("connection", "connection_date"),
        "Give the connection date, which must not be after the Target Commissioning Date.",
        _date,
        _may_be_direct,
    ),
    Criterion(
        "partial-connection",
        CONNECTION | {"ar1": "Rule 4.1(iii)"},
        ("connection", "connection_agreement"),
        "Say whether there is a Connection Agreement for the Partial Connection.",
        answer(
            "connection_agreement",
            True,
            "There is a Connection Agreement for the Partial Connection.",
            "Provide the applicant's Connection Agreement, or that of the network's operator.",
        ),
        needs_agreement_for_part,
    ),
    Criterion(
        "private-network",
        CONNECTION | {"ar1": "Rule 4.1(ii)"},
        ("connection", "private_network"),
        "Say whether the applicant owns, operates or has an agreement to use the Private Network.",
        _private_network,
        # AR1 Rule 4.1(iii)(a) lets a Partial Connection rest on its Connection Agreement alone.
        lambda kind, evidence: (
            evidence.connection == "none"
            or (evidence.connection == "partial" and kind.rulebook != "ar1")
        ),
    ),
    Criterion(
        "private-network-generator",
        {"ar7": "Rule 4.1(d)"},
        ("private_network_cfd", "private_network_generator"),
        "Say whether the applicant is a Private Network Generator.",
        answer(
            "private_network_generator",
            True,
            "The applicant is a Private Network Generator.",
            "Only a Private Network Generator may apply for a Private Network CFD Agreement.",
        ),
        _seeks_private_network_cfd,
    ),
    Criterion(
        "offshore-installation",
        {"ar7": "Rule 4.1(e)"},
        ("private_network_cfd", "supplies_offshore_installation"),
        "Confirm that the unit will not supply an Offshore Installation.",
        answer(
            "supplies_offshore_installation",
            False,
            "The unit will not supply an Offshore Installation.",
            "A unit that supplies an Offshore Installation cannot have a Private Network CFD.",
        ),
        _seeks_private_network_cfd,
    ),
    _regional("Offshore Wind", "Rule 4.1(i)"),
    _regional("Offshore Wind Scotland", "Rule 4.1(j)"),
)
