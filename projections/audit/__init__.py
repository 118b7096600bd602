"""Verify a stream without trusting whoever kept it."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from projections.audit.findings import Finding, Verification
from projections.audit.integrity import Held, check_integrity
from projections.audit.replay import Replay
from projections.audit.source import Source
from projections.audit.stored import source_of

__all__ = ["Finding", "Held", "Source", "Verification", "check_integrity", "source_of", "verify"]


def verify(source: Source, held: Held | None = None) -> Verification:
    """Raises `NewerFormat` only if what this release cannot read is what was signed."""
    verification = Verification(source.stream)
    alteration = check_integrity(source, verification, held or Held())
    with _collector_paused():
        Replay(source, verification).run(intact=alteration is None)
    if alteration:
        verification.findings.insert(0, alteration.finding(verification.findings))
    return verification


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A replay builds a large state and leaves no cycles, so looking for them is wasted time."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()
