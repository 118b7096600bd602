"""Verify a stream without trusting whoever kept it."""

from domain.refusals import Unusable
from projections.audit.database_source import source_of
from projections.audit.findings import Finding, Verification
from projections.audit.integrity import Held, check_integrity
from projections.audit.replay import Replay
from projections.audit.source import Source

__all__ = ["Finding", "Held", "Source", "Verification", "check_integrity", "source_of", "verify"]


def verify(
    source: Source, held: Held | None = None, *, second_opinion: bool = True
) -> Verification:
    """Raises `NewerFormat` only if what this release cannot read is what was signed."""
    verification = Verification(source.stream)
    verification.second_opinion.sought = second_opinion
    Replay(source, verification, held or Held()).run()
    if held and held.framework and verification.passed and not verification.framework:
        given = type(held.framework).__name__.lower()
        raise Unusable(f"{source.stream} does not run on a {given}. Leave that file out.")
    return verification
