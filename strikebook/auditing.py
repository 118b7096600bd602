"""The audit's own functions, as the manual offers them to programs."""

from domain.parties import Party
from strikebook.files.bundle import export
from strikebook.services.audit import report, verify_bundle, verify_ledger

__all__ = ["Party", "export", "report", "verify_bundle", "verify_ledger"]
