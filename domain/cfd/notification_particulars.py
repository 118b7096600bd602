"""What a CFD Notification repeats from the application (AR7 Rule 24.1; Rule 20.1 before)."""

from collections.abc import Iterator
from decimal import Decimal

from domain.cfd.citations import RulebookName
from domain.cfd.evidence import Evidence
from domain.cfd.framework import Framework
from domain.cfd.terms import Application

Item = tuple[str, str, str]
"""A paragraph as AR7 letters it, a label, and the field of `Evidence` that has the value."""

_AR1_PARAGRAPHS = {
    "(c)": "(iii)",
    "(d)": "(iv)",
    "(e)(i)": "(v)(a)",
    "(e)(ii)": "(v)(b)",
    "(e)(iii)": "(v)(c)",
    "(f)": "(vi)",
    "(g)": "(vii)",
    "(h)": "(viii)",
    "(i)": "(ix)",
    "(j)": "(x)",
    "(k)(i)": "(xi)(a)",
    "(k)(ii)": "(xi)(b)",
    "(k)(iii)": "(xi)(c)",
}
# AR3 letters its last paragraph (j), for a second time.
_PARAGRAPHS = {"ar1": _AR1_PARAGRAPHS, "ar3": {"(m)": "(j), the second"}, "ar7": {}}


def notification_particulars(
    framework: Framework, application: Application
) -> list[tuple[str, str, str | None]]:
    """The rule, label and value (or None) of each item but the dates, capacity and price."""
    return [
        (rule, label, _text(getattr(application.evidence, field)))
        for rule, label, field in particulars_needed(framework, application)
    ]


def particulars_needed(framework: Framework, application: Application) -> list[Item]:
    """Each item's rule, label and field.

    An item that depends on an answer is listed unless the answer rules it out, or, where the item
    is the exception (a Dual Scheme, a modification, an applicant abroad), unless nothing shows it.
    """
    rulebook, evidence = framework.rulebook, application.evidence
    items = (
        *_station(rulebook, application),
        *_contacts(evidence),
        *_unit(evidence),
        *_connection(evidence),
        *_phases(rulebook, application),
        *_documents(rulebook, application),
    )
    rule, paragraphs = framework.cite("notification"), _PARAGRAPHS[rulebook]
    return [(rule + paragraphs.get(at, at), label, field) for at, label, field in items]


def _text(value: object) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:f}"
    return None if value is None else str(value)


def _station(rulebook: RulebookName, application: Application) -> Iterator[Item]:
    evidence = application.evidence
    yield "(c)", "Dual Scheme CFD Unit", "dual_scheme"
    converted = rulebook == "ar1" and application.technology == "Biomass Conversion"
    if evidence.dual_scheme or converted:
        yield "(d)", "Capacity of the whole station (MW)", "station_mw"


def _contacts(evidence: Evidence) -> Iterator[Item]:
    yield "(e)(i)", "Applicant's contact details", "applicant_contact"
    yield "(e)(ii)", "Contact for notices", "notices_contact"
    if evidence.based_in_gb is False or (evidence.based_in_gb is None and evidence.agent_contact):
        yield "(e)(iii)", "Agent for service of process", "agent_contact"


def _unit(evidence: Evidence) -> Iterator[Item]:
    yield "(f)", "Description of the CFD Unit", "description"
    yield "(f)", "Geographical coordinates", "coordinates"
    yield "(g)", "CFD Standard Terms and Conditions", "standard_terms"
    if evidence.modification_agreement:
        yield "(g)", "Modification agreement", "modification_agreement"


def _connection(evidence: Evidence) -> Iterator[Item]:
    yield "(h)", "Connection", "connection"
    if evidence.connection != "none":
        yield "(i)", "System connected to", "connected_to"
    if evidence.connection in (None, "direct") and evidence.connected_to != "transmission":
        yield "(j)", "Licence Connected or Licence Exempt Embedded", "licence_status"


def _phases(rulebook: RulebookName, application: Application) -> Iterator[Item]:
    if len(application.phases) > 1:
        lease = "Crown Estate lease" if rulebook == "ar7" else "Offshore Wind Leasing Round"
        yield "(k)(i)", lease, "lease"
        yield "(k)(ii)", "Generator and description of each phase", "phase_details"
        yield "(k)(iii)", "Metering of phases", "phase_metering"


def _documents(rulebook: RulebookName, application: Application) -> Iterator[Item]:
    technology, evidence = application.technology, application.evidence
    if rulebook != "ar1" and technology == "ACT":
        yield "(l)", "Process flow diagram", "drawing"
    if rulebook != "ar1" and technology == "Remote Island Wind":
        yield "(m)", "Schematic diagram", "drawing"
    if rulebook == "ar7" and technology == "Floating Offshore Wind":
        yield "(n)", "Depth chart or map", "drawing"
        yield "(n)", "Director's declaration", "floating_declaration"
    if rulebook == "ar7" and evidence.repowered:
        yield "(o)", "Repowered CFD Unit", "repowered"
        yield "(o)", "Decommissioning plan and Map", "drawing"
