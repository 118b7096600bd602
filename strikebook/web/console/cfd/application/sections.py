"""How an application's questions are grouped, and which of them a document proves."""

from typing import NamedTuple

from domain.cfd.evidence import Evidence


class Section(NamedTuple):
    name: str
    title: str
    part: str
    """Its heading in the task list."""


_UNIT, _QUALIFY, _NOTIFY = "Your project", "Show that it qualifies", "For the CFD Notification"
PROJECT = Section("project", "Project and technology", _UNIT)
CAPACITY = Section("capacity", "Capacity and dates", _UNIT)
OTHER_DOCUMENTS = Section("documents", "Other documents", _QUALIFY)
SECTIONS = {
    each.name: each
    for each in (
        PROJECT,
        CAPACITY,
        Section("applicant", "The applicant's registration", _QUALIFY),
        Section("planning", "Planning", _QUALIFY),
        Section("connection", "Type of connection", _QUALIFY),
        Section("agreements", "Connection and network agreements", _QUALIFY),
        Section("technology", "Conditions for this technology", _QUALIFY),
        Section("statement", "Supply chain or industry reward", _QUALIFY),
        Section("support", "Other support and earlier contracts", _QUALIFY),
        Section("exclusions", "Location, metering and history", _QUALIFY),
        OTHER_DOCUMENTS,
        Section("contacts", "Contact details", _NOTIFY),
        Section("contract", "The unit and its contract", _NOTIFY),
    )
}
_STARTS = {
    "planning_consent": "planning",
    "connection": "connection",
    "connection_mw": "agreements",
    "approval": "statement",
    "other_support": "support",
    "northern_ireland": "exclusions",
    "registration_number": "applicant",
    "lease": "technology",
    "dual_scheme": "contract",
    "applicant_contact": "contacts",
    "description": "contract",
}
"""Any other field of `Evidence` goes with the one before it, so none can be left out."""

PROOFS = {
    "planning_consent": "the planning consents",
    "connection_mw": "the Connection Agreements",
    "connection_agreement": "the Connection Agreement",
    "private_network": "the operator's statement or Private Network Use Agreement",
    "approval": "the Secretary of State's statement",
    "site_exemption": "any exemption certificate",
    "certificate_number": "the certificate",
    "lease": "the lease or agreement for lease",
    "floating_declaration": "the Director's declaration",
    "drawing": "the diagram, chart or plan",
    "modification_agreement": "any modification agreement",
}
"""What to upload beside a question."""


def _section_of_each_field() -> dict[str, Section]:
    found, section = {"project": PROJECT, "technology": PROJECT, "phases": CAPACITY}, PROJECT
    for field in Evidence.model_fields:
        found[field] = section = SECTIONS[_STARTS.get(field, section.name)]
    return found


SECTION_OF = _section_of_each_field()
