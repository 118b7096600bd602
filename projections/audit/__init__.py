"""Verify a stream without trusting whoever kept it."""

from projections.audit.findings import Finding, Verification
from projections.audit.integrity import check_integrity
from projections.audit.replay import Replay
from projections.audit.source import Source, source_of

__all__ = ["Finding", "Source", "Verification", "source_of", "verify"]


def verify(source: Source) -> Verification:
    verification = Verification(source.stream)
    check_integrity(source, verification)
    Replay(source, verification).run()
    return verification
