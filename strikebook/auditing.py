"""The audit's own functions, as the manual offers them to programs."""

from strikebook.files.bundle import export
from strikebook.services.audit import report, verify_bundle, verify_ledger

__all__ = ["export", "report", "verify_bundle", "verify_ledger"]
