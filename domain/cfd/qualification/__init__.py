"""The checks that decide whether an application is a Qualifying Application (Rule 3)."""

from domain.cfd.qualification.checks import Check, Status
from domain.cfd.qualification.report import basis_of_checks, eligibility_report

__all__ = ["Check", "Status", "basis_of_checks", "eligibility_report"]
