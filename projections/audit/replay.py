"""Was each event what the law required? Every decision is taken again and compared."""

from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from domain.events import EVENTS, Action, Context, Decision, Record
from domain.parties import SYSTEM
from domain.procedure import (
    LANDING_TIME,
    CommandRefused,
    KeyIssued,
    SecretCommitted,
    State,
    decide,
    evolve,
    work_due,
)
from domain.refusals import Refused
from domain.vault import KeyUnavailable, SealBroken
from ledger.encoding import Unreadable, decode
from ledger.keys import Secrets
from ledger.merkle import Frontier
from ledger.sealing import SealingVault
from projections.audit.findings import Finding, Verification
from projections.audit.source import Source

_STOPPED = "The events from here on could not be checked."
_UNLAWFUL = "It should not have been recorded, and all that rests on it is in doubt."


class _Existing:
    """An audit must neither make a key nor destroy one."""

    def __init__(self, secrets: Secrets) -> None:
        self._secrets = secrets

    def get(self, name: str, *, create: bool = False) -> bytes:
        return self._secrets.get(name)

    def destroy(self, name: str) -> None:
        """It is the record of the destruction that is checked."""


class ReplayVault(SealingVault):
    """Where a key is destroyed or withheld, its public half is taken from the record."""

    def __init__(self, stream: str, secrets: Secrets) -> None:
        super().__init__(stream, _Existing(secrets))
        self.recorded: dict[str, str] = {}

    def issue(self, name: str) -> str:
        try:
            return super().issue(name)
        except KeyUnavailable:
            return self.recorded.get(name, "")

    def commit(self, name: str) -> str:
        try:
            return super().commit(name)
        except KeyUnavailable:
            return self.recorded.get(name, "")


class Replay:
    def __init__(self, source: Source, verification: Verification) -> None:
        self.source, self.verification = source, verification
        self.vault = ReplayVault(source.stream, source.secrets)
        self.state: State | None = None
        self._tree = Frontier()
        self._last: Record | None = None

    def run(self) -> None:
        try:
            for _, batch in groupby(self._records(), key=lambda each: each[0].batch):
                records, leaves = zip(*batch, strict=True)
                self._check(records)
                for record, leaf in zip(records, leaves, strict=True):
                    self._tree.append(leaf)
                    self.state, self._last = evolve(self.state, record), record
        except _Stop as stop:
            self._find("broken-sequence", stop.number, stop.message, _STOPPED)
        except (LookupError, ValueError, AttributeError, AssertionError, TypeError, Refused):
            number = self._last.number + 1 if self._last else 1
            message = f"Event {number} does not follow from the events before it."
            self._find("broken-sequence", number, message, _STOPPED)

    def _records(self) -> Iterator[tuple[Record, bytes]]:
        for number, leaf in enumerate(self.source.leaves(), 1):
            try:
                record = decode(leaf)
            except Unreadable:
                raise _Stop(number, f"Event {number} cannot be read.") from None
            if (record.stream, record.number) != (self.source.stream, number):
                raise _Stop(number, f"Event {number} is missing or out of place.")
            yield record, leaf

    def _find(self, code: str, number: int, message: str, consequence: str = _UNLAWFUL) -> None:
        self.verification.findings.append(Finding(code, number, message, consequence))

    def _check(self, records: Sequence[Record]) -> None:
        first = records[0]
        self._check_times(records)
        context = Context(
            first.actor, first.received_at, self.vault, lambda: self._tree.root().hex()
        )
        try:
            self._compare(records, self._decide_again(records, context))
        except Refused as refused:
            refusal = refused.refusals[0]
            message = f"Event {first.number} ({first.event.kind}) had to be refused: {refusal}"
            self._find(refusal.code, first.number, message)
        except SealBroken as error:
            self._find("seal-broken", first.number, str(error), "The decision cannot be checked.")
        except KeyUnavailable:
            span = f"Events {first.number} to {records[-1].number}"
            self.verification.unproven.append(f"{span} were not decided again: a key is missing.")
            return
        self.verification.decisions += 1

    def _check_times(self, records: Sequence[Record]) -> None:
        first, last = records[0], self._last
        if first.batch != first.number or any(_stamp(r) != _stamp(first) for r in records):
            self._find("wrong-time", first.number, "The events of one command differ in origin.")
        if not first.at - LANDING_TIME <= first.received_at <= first.at:
            self._find(
                "wrong-time", first.number, f"Event {first.number} has a false receipt time."
            )
        if last and first.at < last.at:
            self._find(
                "wrong-time", first.number, f"Event {first.number} is dated before the last."
            )
        if last and (first.rehearsal_offset is None) != (last.rehearsal_offset is None):
            self._find("wrong-time", first.number, f"Event {first.number} is on another clock.")

    def _decide_again(self, records: Sequence[Record], context: Context) -> list[Decision]:
        first = records[0]
        if isinstance(first.event, Action):
            return [decide(self.state, first.event, context)]
        if isinstance(first.event, CommandRefused):
            return [self._refuse_again(first, first.event, context)]
        if self.state is None or first.actor != SYSTEM:
            return []
        for event in (record.event for record in records):
            if isinstance(event, KeyIssued):
                self.vault.recorded[event.name] = event.public_key
            elif isinstance(event, SecretCommitted):
                self.vault.recorded[event.name] = event.sha256
        return work_due(self.state, context)

    def _refuse_again(self, record: Record, refused: CommandRefused, context: Context) -> Decision:
        """A refusal of unlawful bids keeps no copy of them, so it cannot be tested."""
        if refused.attempted:
            action = EVENTS[refused.attempted].model_validate(refused.attempt)
            assert isinstance(action, Action)
            try:
                return decide(self.state, action, context)
            except Refused:
                pass
        return Decision(refused, record.rule)

    def _compare(self, records: Sequence[Record], expected: list[Decision]) -> None:
        for index, (record, decision) in enumerate(zip_longest(records, expected)):
            if record is None or decision is None or (record.event, record.rule) != decision:
                number = records[0].number + index
                found = record.event.kind if record else "missing"
                wanted = decision.event.kind if decision else "nothing"
                differs = "with other content" if found == wanted else f"but the law gives {wanted}"
                message = f"Event {number} is {found}, {differs}."
                self._find("different-decision", number, message)
                return


class _Stop(Exception):
    def __init__(self, number: int, message: str) -> None:
        self.number, self.message = number, message


def _stamp(record: Record) -> object:
    return record.at, record.received_at, record.actor, record.rehearsal_offset
