"""Every check that applies to one application."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache

from domain.cfd.citations import RulebookName, cite
from domain.cfd.evidence import Evidence
from domain.cfd.framework import Framework
from domain.cfd.qualification import (
    applicant,
    connection,
    excluded_sites,
    exclusions,
    other_support,
    planning,
    technology,
)
from domain.cfd.qualification.checks import Check, Criterion, Kind, Status, Unit
from domain.cfd.terms import Application, capacity_of
from domain.cfd.unit_requirements import faults_in_application

CRITERIA = (
    *planning.CRITERIA,
    *connection.CRITERIA,
    *applicant.CRITERIA,
    *other_support.CRITERIA,
    *excluded_sites.CRITERIA,
    *exclusions.CRITERIA,
    *technology.CRITERIA,
)
_NOTHING_STATED = dict.fromkeys(Evidence.model_fields)


def eligibility_report(
    framework: Framework, application: Application, opening_date: date, closing_date: date
) -> tuple[Check, ...]:
    """The closing date stands for the date of the application, being the latest that it can be."""
    rulebook, name, evidence = framework.rulebook, application.technology, application.evidence
    capacity = capacity_of(application.phases)
    kind = Kind(framework.edition, rulebook, name, capacity >= applicant.SUPPLY_CHAIN_FROM_MW)
    terms = _terms(framework, application)
    if vars(evidence) == _NOTHING_STATED:
        return terms + _without_evidence(kind)
    target = application.phases[0].target_commissioning_date
    unit = Unit(framework.edition, rulebook, name, capacity, target, opening_date, closing_date)
    return terms + tuple(
        each.check(rulebook, each.judge(unit, evidence)) for each in _applicable(kind, evidence)
    )


def basis_of_checks(framework: Framework) -> str:
    """Which text the checks come from, for the head of a report."""
    if framework.rulebook == "ar7":
        return (
            "AR7's Schedule 5 is published separately and is not used here. The checks are those "
            "of AR3's Schedule 4 with AR7's Rules 4 and 5 (reading 13)."
        )
    rules = "4 to 6" if framework.rulebook == "ar1" else "4 and 5"
    return f"The checks are those of {framework.rulebook.upper()}'s Schedule 4 and Rules {rules}."


def _applicable(kind: Kind, evidence: Evidence) -> Iterator[Criterion]:
    return (c for c in CRITERIA if kind.rulebook in c.rules and c.applies(kind, evidence))


@lru_cache(maxsize=256)
def _without_evidence(kind: Kind) -> tuple[Check, ...]:
    return tuple(each.check(kind.rulebook, None) for each in _applicable(kind, Evidence()))


def _terms(framework: Framework, application: Application) -> tuple[Check, ...]:
    """One failed check for each fault in the size, dates and phasing, or else that they are met."""
    failed = tuple(
        Check(code=fault.code, rule=fault.rule, status=Status.FAILED, message=fault.message)
        for fault in dict.fromkeys(faults_in_application(framework, application))
    )
    return failed or _lawful_terms(framework.rulebook, phased=len(application.phases) > 1)


@lru_cache
def _lawful_terms(rulebook: RulebookName, *, phased: bool) -> tuple[Check, ...]:
    met = [
        ("size", "Regulation 14", "The capacity is one that the technology may have."),
        ("dates", "Regulation 17(4)", "The Target Dates fit the Delivery Years and the window."),
    ]
    if phased:
        rule = cite(rulebook, "phased capacity").rpartition("(")[0]
        met.append(("phasing", rule, "The phases are within the limits on size and timing."))
    return tuple(Check(code=c, rule=r, status=Status.MET, message=m) for c, r, m in met)
