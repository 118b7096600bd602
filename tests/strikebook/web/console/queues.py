"""Rounds whose applications are waiting to be determined."""

from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.parties import Role
from ledger.ledger import Request
from tests.support import party

CLEAN = {
    "planning_consent": "granted",
    "documents_match": True,
    "connection": "direct",
    "connected_to": "transmission",
    "connection_mw": "60",
    "connection_date": "2027-01-01",
    "tariff_zone": 1,
    "registration_number": "1",
    "certificate_number": "1",
    "metering_confirmed": True,
    "other_support": "none",
    "excluded_site": "none",
    "northern_ireland": False,
    "separately_metered": True,
    "commissioned": False,
    "surrendered": False,
}
FAULTS = {
    "Refused": {"planning_consent": "refused"},
    "Small": {"connection_mw": "10"},
    "Supported": {"other_support": "CFD"},
    "Silent": {"documents_match": None},
}
DETERMINED = "cfd.qualification-determined"


def close_with(round, clean, faults=FAULTS):
    """The clean files are P000 and so on. Each faulty one is named after its fault."""
    stated = {f"P{number:03}": {} for number in range(clean)} | faults
    requests = [
        Request(
            ApplicationSubmitted(
                application=name,
                project=f"{name} Farm",
                technology="Onshore Wind",
                phases=round.phases(60),
                evidence=CLEAN | changes,
            ),
            party(Role.APPLICANT, f"{name} Ltd"),
        )
        for name, changes in stated.items()
    ]
    if round.state.signers:
        for each in requests:
            round.send(each.command)
    else:
        round.ledger.submit_all(round.id, requests)
    return round.at("2025-09-01T09:00")


def determinations(round):
    return {each.application: each.qualifying for each in round.events(DETERMINED)}
