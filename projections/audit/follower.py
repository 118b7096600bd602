"""The audit's replay, a few events at a time, for a witness that holds no sealing keys."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from domain.events import Record
from domain.parties import SYSTEM
from domain.procedure import tasks
from domain.statements import PartyKey
from ledger.keys import GivenKeys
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
    def __init__(self, stream: str, pinned: Sequence[PartyKey] = ()) -> None:
        source = _NothingYet(stream, "", None, [], GivenKeys({}))
        super().__init__(source, Verification(stream), Held(party_keys=pinned))

    def follow(self, leaves: Sequence[bytes]) -> list[Record]:
        """Take the next whole commands. Any fault is added to `verification.findings`."""
        self._unhashed += leaves
        try:
            records = [self._read(*each) for each in enumerate(leaves, self._tree.size + 1)]
            for _, batch in groupby(records, attrgetter("batch")):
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
