"""One stream, held in memory and caught up from the store, so a command's cost does not grow."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import islice
from threading import RLock
from typing import NamedTuple

from domain.events import Decision, Record
from domain.parties import Party
from domain.procedure import LANDING_TIME, Agenda, State, agenda_of, evolve
from domain.refusals import Refused, require
from domain.statements import Signed
from ledger.checkpoints import Checkpoint, NotProven, Signer, dated, link_to, open_checkpoint
from ledger.encoding import Unreadable, decode, encode
from ledger.merkle import Tree
from ledger.store import Row, Store

MICROSECOND = timedelta(microseconds=1)
_MISFITS = (
    LookupError,
    ValueError,
    TypeError,
    ArithmeticError,
    AttributeError,
    AssertionError,
    Refused,
)


def heads(stream: str) -> str:
    """The side stream that holds a signed note for every append, numbered by the size signed."""
    return f"{stream}/heads"


def checkpoints(stream: str) -> str:
    """The side stream of the notes that are published: one for each stage, and any asked for."""
    return f"{stream}/checkpoints"


class Written(NamedTuple):
    record: Record
    leaf: bytes


class Answered(NamedTuple):
    number: int
    digest: str


class Stamp(NamedTuple):
    """What all the events of one command share."""

    actor: Party
    at: datetime
    received_at: datetime
    offset: int | None
    key: str = ""
    digest: str = ""
    arrived_at: datetime | None = None
    signed: Signed | None = None

    def record(self, stream: str, number: int, batch: int, decision: Decision) -> Record:
        return Record(
            stream=stream,
            number=number,
            batch=batch,
            at=self.at,
            received_at=self.received_at,
            actor=self.actor,
            rule=decision.rule,
            key=self.key,
            digest=self.digest,
            rehearsal_offset=self.offset,
            event=decision.event,
            arrived_at=self.arrived_at,
            signed=self.signed,
        )


Batch = tuple[Stamp, Sequence[Decision]]


class Stream:
    def __init__(self, name: str) -> None:
        self.name = name
        self.lock = RLock()
        self.forget()

    def forget(self) -> None:
        self.state: State | None = None
        self.tree = Tree()
        self.answered: dict[str, Answered] = {}
        self.offset: int | None = None
        self.durable = 0
        """How many of its events the database has confirmed."""
        self.head = self._last = b""
        self._agenda: Agenda | None = None

    @property
    def agenda(self) -> Agenda:
        """It is worked out once between two events, since each part of the worker asks for it."""
        assert self.state
        if self._agenda is None:
            self._agenda = agenda_of(self.state)
        return self._agenda

    @property
    def last_leaf(self) -> bytes:
        return self._last

    def root_at(self, size: int) -> bytes | None:
        return self.tree.root(size) if size <= self.tree.size else None

    def catch_up(self, store: Store, signer: Signer) -> None:
        """Refuses to go on from, and so to sign, anything that the ledger did not write itself."""
        size = self.tree.size
        rows = store.read(self.name, after=max(size - 1, 0))
        # After a restore or a failover, the database can be behind this process.
        if size and [row.data for row in islice(rows, 1)] != [self._last]:
            raise self.altered(f"the database no longer has event {size} as it was recorded")
        for row in rows:
            self.tree.append(row.data)
            self._last = row.data
            try:
                record = decode(row.data)
            except Unreadable:
                raise self.altered(f"event {self.tree.size} is damaged") from None
            if (record.stream, record.number) != (self.name, self.tree.size):
                raise self.altered(f"event {self.tree.size} is missing or out of place")
            try:
                self.apply(record)
            except _MISFITS:
                raise self.altered(f"event {record.number} does not follow the others") from None
        if self.tree.size > size:
            stored = store.get(heads(self.name), self.tree.size)
            if stored is None or not self._is_signed(stored.data, signer):
                raise self.altered("its events are not those that this signing key signed")
            self.head = stored.data

    def _is_signed(self, head: bytes, signer: Signer) -> bool:
        try:
            signed = open_checkpoint(head.decode(errors="replace"), signer.public_key)
        except NotProven:
            return False
        return signed == Checkpoint(self.name, self.tree.size, self.tree.root())

    def disowned(self, number: int) -> Unreadable:
        """Forget the stream, so that nothing more is built on it until its rows are put right."""
        self.forget()
        return self.altered(f"event {number} is not what was signed")

    def altered(self, why: str) -> Unreadable:
        return Unreadable(f"{self.name} cannot be used: {why}. Run `strikebook audit verify`.")

    def sign(self, signer: Signer, real: datetime) -> str:
        when = dated(self.time_at(real))
        return signer.sign(Checkpoint(self.name, self.tree.size, self.tree.root(), when))

    def append(self, store: Store, signer: Signer, batch: Batch) -> list[Written]:
        """Store a command's events with a signed head over them: all of it, or none."""
        size, head = self.tree.size, self.head
        try:
            written, rows = self._draft(signer, batch)
            store.append(rows if size else [*rows, store.listing(self.name, rows[0].kind)])
        except BaseException:
            self.tree.truncate(size)
            self.head = head
            raise
        self._last = written[-1].leaf
        for each in written:
            self.apply(each.record)
        return written

    def append_all(self, store: Store, signer: Signer, batches: Iterable[Batch]) -> None:
        """Several commands as one transaction. Each is decided on what the last one left."""
        drafted: list[Row] = []
        try:
            for batch in batches:
                written, rows = self._draft(signer, batch)
                drafted += rows
                self._last = written[-1].leaf
                for each in written:
                    self.apply(each.record)
            if drafted:
                store.append(drafted)
        except BaseException:
            self.forget()
            raise

    def _draft(self, signer: Signer, batch: Batch) -> tuple[list[Written], list[Row]]:
        stamp, decisions = batch
        first, written, rows = self.tree.size + 1, [], []
        for number, decision in enumerate(decisions, first):
            record = stamp.record(self.name, number, first, decision)
            leaf = encode(record)
            self.tree.append(leaf)
            written.append(Written(record, leaf))
            rows.append(Row(self.name, number, record.event.kind, leaf))
        head = Checkpoint(self.name, self.tree.size, self.tree.root(), link_to(self.head))
        self.head = signer.sign(head).encode()
        return written, [*rows, Row(heads(self.name), head.size, "head", self.head)]

    def apply(self, record: Record) -> None:
        self._agenda = None
        self.state = evolve(self.state, record)
        self.offset = record.rehearsal_offset
        self.answered.setdefault(record.key, Answered(record.number, record.digest))

    def time_at(self, real: datetime) -> datetime:
        """The stream's clock, which never runs backwards even if the machine's does."""
        moment = real + (self.offset or 0) * MICROSECOND
        return max(moment, self.state.latest) if self.state else moment

    def stamp(
        self,
        actor: Party,
        real: datetime,
        received: datetime,
        rehearsed_at: datetime | None = None,
        moved_to: datetime | None = None,
    ) -> Stamp:
        offset = self.offset
        if rehearsed_at and self.state is None:
            offset = (rehearsed_at - real) // MICROSECOND
        elif moved_to and offset is not None:
            offset = max(offset, (moved_to - real) // MICROSECOND)
        message = "A live stream takes its time from the clock."
        require(offset is not None or not rehearsed_at, "live-clock", "Rehearsal", message)
        shift = (offset or 0) * MICROSECOND
        at = max(real + shift, self.state.latest) if self.state else real + shift
        # A command that took too long to land loses its place, since what it met may have closed.
        arrived = rehearsed_at or received + shift
        if arrived <= at - LANDING_TIME:
            return Stamp(actor, at, at - LANDING_TIME, offset, arrived_at=arrived)
        return Stamp(actor, at, min(at, arrived), offset)
