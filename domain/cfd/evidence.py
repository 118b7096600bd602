"""What an applicant states, beyond its terms, to be checked or carried into a CFD Notification."""

from typing import Annotated, Any, Literal

from pydantic import Field

from domain.values import Amount, Frozen, Name, Prose, added_later
from domain.years import Day

Consent = Literal["granted", "not required", "pending", "refused"]
Support = Literal[
    "none",
    "accreditation",
    "accreditation application",
    "Feed-in Tariff",
    "NFFO funding",
    "CFD",
    "investment contract",
    "capacity agreement",
    "capacity agreement application",
    "RHI application",
]
Lease = Literal[
    "round 2",
    "round 3",
    "Scottish Territorial Waters",
    "other lease",
    "exclusivity agreement",
    "not offshore",
    "none",
]
Exemption = Literal[
    "ground 1",
    "ground 2",
    "ground 3",
    "ground 4",
    "ground 5",
    "no request notice",
    "registered late",
    "none",
]
Island = Literal["Eilean Siar", "Orkney", "Shetland", "other remote island", "none"]


def _asked(title: str, description: str) -> Any:
    return Field(default=None, title=title, description=description)


def _asked_later(title: str, description: str) -> Any:
    return added_later(None, description, title=title)


class Evidence(Frozen):
    """Each field is an optional column of `applications.csv`. None means that nothing was given."""

    planning_consent: Consent | None = _asked(
        "Planning consents", "The state of the least advanced consent for the unit and its export."
    )
    unconsented: bool | None = _asked(
        "Unconsented offshore wind",
        "Is this an Unconsented Fixed-Bottom Offshore Wind CFD Unit? From AR7.",
    )
    consented_mw: Amount | None = _asked(
        "Consented capacity (MW)", "The capacity that the consents permit, if they set one."
    )
    consent_expires: Day | None = _asked(
        "Consent expiry date", "When the first consent expires, after any extension, if one does."
    )
    documents_match: bool | None = _asked(
        "Documents match the application",
        "Do the consents, agreements and certificates give this name, location and technology?",
    )

    connection: Literal["direct", "partial", "none"] | None = _asked(
        "Connection", "Whether a Direct Connection, a Partial Connection or no connection applies."
    )
    connected_to: Literal["transmission", "distribution"] | None = _asked(
        "System connected to", "The Transmission System or a Distribution System."
    )
    connection_mw: Amount | None = _asked(
        "Connection capacity (MW)", "What the Connection Agreements secure, for all phases."
    )
    connection_date: Day | None = _asked(
        "Connection date", "The date in the Connection Agreement, for the first phase."
    )
    licence_status: Literal["Licence Connected", "Licence Exempt Embedded"] | None = _asked(
        "Licence status", "What a unit connected directly to a Distribution System intends to be."
    )
    tariff_zone: Annotated[int, Field(ge=1, le=27)] | None = _asked(
        "Tariff zone", "The Generation Use of System Tariff Zone of a transmission connection."
    )
    licence_area: Annotated[int, Field(ge=10, le=23)] | None = _asked(
        "Licence area", "The Distribution Network Operator Licence Area of the connection."
    )
    connection_agreement: bool | None = _asked_later(
        "Agreement for a Partial Connection",
        "Does the applicant, or the Private Network's operator, have a Connection Agreement?",
    )
    private_network: Literal["owner", "operator", "use agreement", "neither"] | None = _asked(
        "Right to use the Private Network",
        "With a Partial Connection or none: the applicant owns it, operates it, or has a Private "
        "Network Use Agreement.",
    )
    private_network_cfd: bool | None = _asked(
        "Private Network CFD Agreement", "Is the application for a Private Network CFD Agreement?"
    )
    private_network_generator: bool | None = _asked(
        "Private Network Generator", "Is the applicant one, as that agreement defines it?"
    )
    supplies_offshore_installation: bool | None = _asked(
        "Supplies an Offshore Installation",
        "Will it supply one by Private Network or direct cable, itself or through another person?",
    )

    approval: Literal["supply chain", "industry reward", "none"] | None = _asked(
        "Secretary of State's statement", "The supply chain or industry reward statement held."
    )
    approval_expires: Day | None = _asked(
        "Statement valid until", "The last day on which the statement allows an application."
    )
    other_support: Support | None = _asked(
        "Other support",
        "Any other scheme's support for the unit, held or applied for. A Renewables Obligation "
        "accreditation, a Feed-in Tariff or NFFO funding counts even if it has ended.",
    )
    excluded_site: Literal["non-signature", "non-delivery", "none"] | None = _asked_later(
        "Excluded site",
        "Is any of the site one whose CFD offer lapsed, or whose CFD was ended for non-delivery?",
    )
    site_notified_on: Day | None = _asked_later(
        "Excluded site's CFD Notification", "When that CFD Notification was given. Before AR7."
    )
    rounds_missed: Annotated[int, Field(ge=0, le=99)] | None = _asked_later(
        "Rounds missed by the excluded site",
        "How many rounds it could otherwise have entered since. Before AR7, count every round "
        "that commenced 13 months or more after the CFD Notification.",
    )
    site_exemption: Exemption | None = _asked_later(
        "Exemption for the site",
        "The ground on the exemption certificate that is provided; or that no exemptions request "
        "notice was published; or that the site was registered too late to ask.",
    )
    northern_ireland: bool | None = _asked(
        "In Northern Ireland", "Is the unit in Northern Ireland or its waters?"
    )
    separately_metered: bool | None = _asked(
        "Separately metered", "Will the unit's output be metered apart from any other?"
    )
    metering_confirmed: bool | None = _asked(
        "Metering obligation understood",
        "Is the applicant aware that the metered volume must be all of the Facility's output?",
    )
    commissioned: bool | None = _asked(
        "Already Commissioned", "Is the unit all or part of a Commissioned Generating Station?"
    )
    surrendered: bool | None = _asked(
        "Surrendered capacity", "Was any part of the unit surrendered from a CFD of rounds 1 to 6?"
    )
    repowered: bool | None = _asked("Repowered", "Is this a Repowered CFD Unit? From AR7.")
    replaces_whole_station: bool | None = _asked_later(
        "Whole station replaced",
        "If repowered, is it a new station that follows the Decommissioning of all the old one?",
    )
    operating_since: Day | None = _asked(
        "Old station operating since", "When the station to be repowered began to run commercially."
    )
    registration_number: Name | None = _asked(
        "Registration number", "The applicant's company, VAT or overseas tax registration number."
    )
    certificate_number: Name | None = _asked(
        "Number on the certificate", "As on the certificate of incorporation, registration or tax."
    )

    lease: Lease | None = _asked(
        "Crown Estate lease", "The lease, or agreement for lease, of an offshore site."
    )
    exclusivity_confirmed: bool | None = _asked(
        "Exclusivity agreements understood",
        "Is the applicant aware that a Crown Estate Scotland exclusivity agreement is no lease?",
    )
    chp_confirmed: bool | None = _asked(
        "CHP conditions understood",
        "Is the applicant aware that a CHPQA Certificate is due and that the CHPQM applies?",
    )
    physical_separation: bool | None = _asked(
        "Physical separation", "Does the ACT diagram show the Physical Separation Requirement met?"
    )
    remote_island: Island | None = _asked(
        "Remote Island", "The local government area of the island that the unit is on."
    )
    cable_km: Amount | None = _asked(
        "Cabling (km)",
        "From the unit, or its Grid Supply Point, to the Main Interconnected Transmission System.",
    )
    subsea_cable_km: Amount | None = _asked("Subsea Cabling (km)", "How much of that is subsea.")
    floating_foundations: bool | None = _asked_later(
        "Floating foundations", "Will every turbine be mounted on a floating foundation?"
    )
    least_depth_m: Amount | None = _asked_later(
        "Least water depth (m)", "At the shallowest turbine, from the seabed to chart datum."
    )
    floating_declaration: Name | None = _asked(
        "Floating wind declaration",
        "A reference to the Director's declaration that the unit will meet the conditions.",
    )
    drawing: Name | None = _asked(
        "Diagram, chart or plan",
        "A reference to the process flow diagram (ACT), schematic diagram (Remote Island Wind), "
        "depth chart (Floating Offshore Wind) or Decommissioning plan and Map (repowering).",
    )

    dual_scheme: bool | None = _asked("Dual Scheme", "Is this a Dual Scheme CFD Unit?")
    station_mw: Amount | None = _asked(
        "Whole station (MW)", "The capacity of a Dual Scheme or Biomass Conversion station."
    )
    applicant_contact: Prose | None = _asked(
        "Applicant's contact details", "Its address and email address."
    )
    notices_contact: Prose | None = _asked(
        "Contact for notices", "The person, position or group, with an address and email address."
    )
    based_in_gb: bool | None = _asked("Based in Great Britain", "Is the applicant based there?")
    agent_contact: Prose | None = _asked(
        "Agent for service of process", "Its name, address and email, for an applicant abroad."
    )
    description: Prose | None = _asked("Description", "What and where the CFD Unit is.")
    coordinates: Name | None = _asked("Coordinates", "The unit's latitude and longitude, in WGS84.")
    standard_terms: Name | None = _asked(
        "Standard terms", "The version of the CFD Standard Terms and Conditions that applies."
    )
    modification_agreement: Name | None = _asked(
        "Modification agreement", "Its reference number and date, if there is one."
    )
    phase_details: Prose | None = _asked(
        "Details of each phase", "Its description, and its Generator's name, address and email."
    )
    phase_metering: Literal["individual", "apportioned"] | None = _asked(
        "Metering of phases", "Whether phases are metered as individual projects or apportioned."
    )
