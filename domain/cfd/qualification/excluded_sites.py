"""Temporary site exclusions (Regulations 14A to 14D), which came into force after AR1.

AR3 has the text of SI 2016/1246. AR7 has that of SI 2021/758, as amended by SI 2022/842.
"""

from domain.cfd import errata
from domain.cfd.evidence import Evidence
from domain.cfd.qualification.checks import Criterion, Finding, Kind, Unit
from domain.editions import corrected
from domain.years import add_months

ROUNDS_EXCLUDED = 2
EVERY_ROUND_MONTHS, FIRST_ROUND_MONTHS = 13, 24
ONLY_FOR = {"ground 4": "non-signature", "ground 5": "non-delivery"}
"""Regulation 14B(6) and (7)."""


@corrected(errata.EXCLUDED_SITES)
def site_may_be_excluded(kind: Kind, evidence: Evidence) -> bool:
    return True


def _has_run_out(unit: Unit, evidence: Evidence) -> bool:
    """Regulation 14A(2). Until AR7, a round commenced on the day that applications opened."""
    missed = evidence.rounds_missed or 0
    if unit.rulebook == "ar7":
        return missed >= ROUNDS_EXCLUDED
    if (notified := evidence.site_notified_on) is None:
        return False
    months = EVERY_ROUND_MONTHS if missed else FIRST_ROUND_MONTHS
    return unit.opening_date >= add_months(notified, months)


def _site(unit: Unit, evidence: Evidence) -> Finding:
    """Once a site is said to be excluded, it is for the applicant to show an exception."""
    if (case := evidence.excluded_site) is None:
        return None
    if case == "none":
        return True, "No part of the site is an excluded site."
    if _has_run_out(unit, evidence):
        return True, f"The site's exclusion for {case} has run out."
    match exemption := evidence.site_exemption:
        case None | "none":
            return False, (
                f"The site is excluded for {case}. "
                "Provide an exemption certificate, or show that the exclusion has run out."
            )
        case "no request notice":
            return True, "No exemptions request notice was published for this round."
        case "registered late":
            return True, "The exclusion was published too late for an exemption to be requested."
    if ONLY_FOR.get(exemption, case) != case:
        return False, f"A certificate on {exemption} cannot exempt a {case} case."
    return True, f"The applicant provides an exemption certificate on {exemption}."


CRITERIA = (
    Criterion(
        "excluded-site",
        {"ar3": "Regulation 14A", "ar7": "Regulation 14A"},
        ("excluded_site", "site_notified_on", "rounds_missed", "site_exemption"),
        "Say whether any of the site is on the CFD Counterparty's register of excluded sites.",
        _site,
        site_may_be_excluded,
    ),
)
