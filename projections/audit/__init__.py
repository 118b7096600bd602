"""Verify a stream without trusting whoever kept it."""

from domain.refusals import Unusable
from ledger.keys import Secrets
from projections.audit.database_source import source_of
from projections.audit.findings import Finding, Verification
from projections.audit.follower import Follower
from projections.audit.integrity import Held, check_integrity
from projections.audit.replay import Replay
from projections.audit.source import Source

__all__ = [
    "Audit",
    "Finding",
    "Held",
    "Source",
    "Verification",
    "check_integrity",
    "source_of",
    "verify",
]


class Audit:
    """For a stream that is verified more than once as it grows.

    Its integrity is checked from the first byte each time. Decisions that have passed are not
    taken a second time on those same bytes. Anything else starts the replay afresh.
    """

    def __init__(self, *, second_opinion: bool = True) -> None:
        self._second_opinion = second_opinion
        self._passed: Replay | None = None

    def follower(self, stream: str, secrets: Secrets) -> Follower:
        """For a witness that is given the keys. The next `verify` goes on from where it is."""
        self._passed = follower = Follower(stream, secrets=secrets)
        follower.verification.second_opinion.sought = self._second_opinion
        return follower

    def verify(self, source: Source, held: Held | None = None) -> Verification:
        """Raises `NewerFormat` only if what this release cannot read is what was signed."""
        replay, self._passed, held = self._passed, None, held or Held()
        if not (replay and replay.take_up(source, held)):
            replay = Replay(source, Verification(source.stream), held)
            replay.verification.second_opinion.sought = self._second_opinion
        found = replay.run()
        if held.framework and found.passed and not found.framework:
            given = type(held.framework).__name__.lower()
            raise Unusable(f"{source.stream} does not run on a {given}. Leave that file out.")
        if found.verdict == "passed":
            self._passed = replay
        return found


def verify(
    source: Source, held: Held | None = None, *, second_opinion: bool = True
) -> Verification:
    """Raises `NewerFormat` only if what this release cannot read is what was signed."""
    return Audit(second_opinion=second_opinion).verify(source, held)
