"""What a CFD Notification repeats from the application (AR7 Rule 24.1; Rule 20.1 before)."""

from collections.abc import Iterator
from decimal import Decimal

from domain.cfd.citations import RulebookName
from domain.cfd.evidence import Evidence
from domain.cfd.framework import Framework
from domain.cfd.terms import Application

Item = tuple[str, str, object]
"""A paragraph as AR7 letters it, a label, and the value."""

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
    """The rule, label and value (None if not supplied) of each item but dates, capacity and price.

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
    return [(rule + paragraphs.get(at, at), label, _text(value)) for at, label, value in items]


def _text(value: object) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:f}"
    return None if value is None else str(value)


def _station(rulebook: RulebookName, application: Application) -> Iterator[Item]:
    evidence = application.evidence
    yield "(c)", "Dual Scheme CFD Unit", evidence.dual_scheme
    converted = rulebook == "ar1" and application.technology == "Biomass Conversion"
    if evidence.dual_scheme or converted:
        yield "(d)", "Capacity of the whole station (MW)", evidence.station_mw


def _contacts(evidence: Evidence) -> Iterator[Item]:
    yield "(e)(i)", "Applicant's contact details", evidence.applicant_contact
    yield "(e)(ii)", "Contact for notices", evidence.notices_contact
    if evidence.based_in_gb is False or (evidence.agent_contact and not evidence.based_in_gb):
        yield "(e)(iii)", "Agent for service of process", evidence.agent_contact


def _unit(evidence: Evidence) -> Iterator[Item]:
    yield "(f)", "Description of the CFD Unit", evidence.description
    yield "(f)", "Geographical coordinates", evidence.coordinates
    yield "(g)", "CFD Standard Terms and Conditions", evidence.standard_terms
    if evidence.modification_agreement:
        yield "(g)", "Modification agreement", evidence.modification_agreement


def _connection(evidence: Evidence) -> Iterator[Item]:
    yield "(h)", "Connection", evidence.connection
    if evidence.connection != "none":
        yield "(i)", "System connected to", evidence.connected_to
    if evidence.connection in (None, "direct") and evidence.connected_to != "transmission":
        yield "(j)", "Licence Connected or Licence Exempt Embedded", evidence.licence_status


def _phases(rulebook: RulebookName, application: Application) -> Iterator[Item]:
    if len(application.phases) > 1:
        evidence = application.evidence
        lease = "Crown Estate lease" if rulebook == "ar7" else "Offshore Wind Leasing Round"
        yield "(k)(i)", lease, evidence.lease
        yield "(k)(ii)", "Generator and description of each phase", evidence.phase_details
        yield "(k)(iii)", "Metering of phases", evidence.phase_metering


def _documents(rulebook: RulebookName, application: Application) -> Iterator[Item]:
    technology, evidence = application.technology, application.evidence
    if rulebook != "ar1" and technology == "ACT":
        yield "(l)", "Process flow diagram", evidence.drawing
    if rulebook != "ar1" and technology == "Remote Island Wind":
        yield "(m)", "Schematic diagram", evidence.drawing
    if rulebook == "ar7" and technology == "Floating Offshore Wind":
        yield "(n)", "Depth chart or map", evidence.drawing
        yield "(n)", "Director's declaration", evidence.floating_declaration
    if rulebook == "ar7" and evidence.repowered:
        yield "(o)", "Repowered CFD Unit", True
        yield "(o)", "Decommissioning plan and Map", evidence.drawing
