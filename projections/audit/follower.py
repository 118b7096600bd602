"""The audit's replay, a few events at a time, for a witness."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from domain.events import Record
from domain.parties import SYSTEM
from domain.procedure import tasks
from domain.statements import PartyKey
from ledger.keys import GivenKeys, Secrets
from projections.audit.findings import Finding, Verification
from projections.audit.integrity import Held
from projections.audit.replay import Replay, Stop
from projections.audit.source import Source


class _NothingYet(Source):
    def leaves(self) -> Iterator[bytes]:
        return iter(())

    def inspected(self, findings: list[Finding]) -> Iterator[bytes]:
        return self.leaves()

    def first_altered(self, public_key: str) -> None:
        return None


class Follower(Replay):
    def __init__(
        self, stream: str, pinned: Sequence[PartyKey] = (), secrets: Secrets | None = None
    ) -> None:
        """A live round's witness has no `secrets`, so it cannot take every decision again."""
        source = _NothingYet(stream, "", None, [], secrets or GivenKeys({}))
        super().__init__(source, Verification(stream), Held(party_keys=pinned))

    @property
    def root(self) -> bytes | None:
        """Of the events that `state` rests on. None if one of them could not be followed."""
        followed = self._last.number if self._last else 0
        return self._tree.root() if followed == self._tree.size else None

    def follow(self, leaves: Sequence[bytes], after: int) -> list[Record]:
        """Take whole commands that follow event `after`. Faults go in `verification.findings`."""
        ahead = self._tree.size - after  # an audit may have gone on from here
        self._unhashed += leaves[ahead:]
        try:
            records = [self._read(*each) for each in enumerate(leaves, after + 1)]
            for _, batch in groupby(records[ahead:], attrgetter("batch")):
                self._follow(list(batch))
        except Stop as stop:
            self._find("broken-sequence", stop.number, f"Event {stop.number} {stop.problem}.")
            return []
        return records

    def _pass_over(self, records: Sequence[Record]) -> None:
        """A task that cannot be done again must still yield only what such a task can."""
        waiting = tasks(self.state) if self.state and records[0].actor == SYSTEM else []
        for record in records:
            if not (waiting and waiting[0].may_yield(record.event)):
                message = f"Event {record.number} is {record.event.kind}, which is not due."
                self._find("different-decision", record.number, message)
        super()._pass_over(records)
