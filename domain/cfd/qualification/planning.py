"""Applicable planning consents (Regulations 23 and 24; AR7 Rules 3.6, 4.1(k) and 5.2)."""

from domain.cfd.evidence import Evidence
from domain.cfd.qualification.checks import (
    FIXED_BOTTOM,
    Criterion,
    Finding,
    Kind,
    Unit,
    answer,
    scheduled,
)
from domain.working_days import in_words

PLANNING = scheduled("Regulation 23")


def _excused(kind: Kind, evidence: Evidence) -> bool:
    """AR7 Rule 3.6 lets only fixed-bottom offshore wind apply before it has its consents."""
    return bool(evidence.unconsented) and kind.rulebook == "ar7" and kind.technology in FIXED_BOTTOM


def _consent(_: Unit, evidence: Evidence) -> Finding:
    if evidence.unconsented:
        return False, "Only fixed-bottom offshore wind may apply unconsented, and only from AR7."
    match evidence.planning_consent:
        case "granted":
            return True, "The applicable planning consents are granted."
        case "not required":
            return True, "No planning consent is required."
        case None:
            return None
        case state:
            return False, f"A planning consent is {state}. Obtain it before applying."


def _not_refused(_: Unit, evidence: Evidence) -> Finding:
    if evidence.planning_consent is None:
        return None
    if evidence.planning_consent == "refused":
        return False, "A refusal of consent is in effect. It excludes the unit until overturned."
    return True, "The unit is unconsented, and no refusal of consent is in effect."


def _capacity(unit: Unit, evidence: Evidence) -> Finding:
    if (consented := evidence.consented_mw) is None:
        return None
    found = f"The consents permit {consented:f} MW, and the unit is {unit.capacity_mw} MW."
    return consented >= unit.capacity_mw, found


def _in_force(unit: Unit, evidence: Evidence) -> Finding:
    """AR1 tests the Target Commissioning Date. AR3 tests the application's, at its latest."""
    if (expiry := evidence.consent_expires) is None:
        return None
    found = f"A consent expires on {in_words(expiry)}"
    if unit.rulebook == "ar1":
        target = unit.target_commissioning_date
        return target <= expiry, f"{found}; the Target Commissioning Date is {in_words(target)}."
    closing = unit.closing_date
    return closing < expiry, f"{found}; applications close on {in_words(closing)}."


CRITERIA = (
    Criterion(
        "planning-consent",
        PLANNING,
        ("planning_consent", "unconsented"),
        "Say whether the planning consents are granted, or are not required.",
        _consent,
        lambda kind, evidence: not _excused(kind, evidence),
    ),
    Criterion(
        "consent-not-refused",
        {"ar7": "Rules 3.6, 4.1(k) and 5.2"},
        ("planning_consent", "unconsented"),
        "Say whether the outstanding planning consents are pending or have been refused.",
        _not_refused,
        _excused,
    ),
    Criterion(
        "consented-capacity",
        PLANNING,
        ("consented_mw",),
        "Give the capacity that the consents permit.",
        _capacity,
        lambda _, evidence: evidence.consented_mw is not None,
    ),
    Criterion(
        "consent-in-force",
        PLANNING,
        ("consent_expires",),
        "Give the date on which the first consent expires.",
        _in_force,
        lambda _, evidence: evidence.consent_expires is not None,
    ),
    Criterion(
        "documents-match",
        scheduled("Regulations 23 to 26"),
        ("documents_match",),
        "Say whether the documents give the application's name, location and technology.",
        answer(
            "documents_match",
            True,
            "The documents give the application's name, location and technology.",
            "A document gives another name, location or technology. Correct or explain it.",
        ),
    ),
)
