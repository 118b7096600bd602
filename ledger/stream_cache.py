"""The streams that a process holds, each caught up and locked before it is read or added to."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

import structlog

from domain.duties import Duty
from domain.events import Context, Decision, Record
from domain.procedure import State
from domain.refusals import Unusable
from ledger.clocks import real_time
from ledger.encoding import decode
from ledger.keyring import Keyring
from ledger.merkle import Tree
from ledger.store import (
    QUEUE_SECONDS,
    STALL_SECONDS,
    TOO_BUSY,
    Conflict,
    Row,
    Store,
    StoreUnavailable,
)
from ledger.streams import MICROSECOND, Stamp, Stream, Written, checkpoints

STREAM_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,79}")

log = structlog.get_logger()


class NotFound(Unusable):
    """There is no such stream."""


class StreamCache:
    read_only = False

    def __init__(self, store: Store, keys: Keyring, clock: Callable[[], datetime] = real_time):
        self.store, self.keys, self.clock = store, keys.of(store), clock
        self._streams: dict[str, Stream] = {}
        self._spares: dict[str, Stream] = {}

    @contextmanager
    def current(self, name: str, *, new: bool = False, writing: bool = False) -> Iterator[Stream]:
        if name not in self._streams and not (
            STREAM_ID.fullmatch(name) and (new or self.store.get(name))
        ):
            problem = "is not an id: use letters, digits and hyphens" if new else "is not recorded"
            raise NotFound(f'"{name}" {problem}.')
        with self._locked(name, writing) as stream:
            size = stream.tree.size
            try:
                stream.catch_up(self.store, self.keys.signer)
            except BaseException as error:
                # An outage that changed nothing here need not cost a replay afterwards.
                if not isinstance(error, StoreUnavailable) or stream.tree.size != size:
                    stream.forget()
                raise
            if stream.state is None and not new:
                raise NotFound(f'"{name}" is not recorded.')
            yield stream

    @contextmanager
    def _locked(self, name: str, writing: bool) -> Iterator[Stream]:
        """While a commit hangs with the stream in hand, readers share a second copy of it."""
        stream = self._streams.setdefault(name, Stream(name))
        limit = time.monotonic() + QUEUE_SECONDS
        held = stream.lock.acquire(timeout=QUEUE_SECONDS if writing else 0)
        while not held:
            if writing or time.monotonic() > limit:
                raise StoreUnavailable(TOO_BUSY)
            if self.store.stalled():
                stream = self._spares.setdefault(name, Stream(name))
            held = stream.lock.acquire(timeout=STALL_SECONDS)
        try:
            yield stream
        finally:
            stream.lock.release()

    def checked_time(self) -> datetime:
        """The time to record. Raises `WrongClock` if this process's cannot be believed."""
        return self.store.checked_time(self.clock)

    def confirm(self, stream: Stream) -> None:
        """Call this before vouching for events that were read, and not just now committed."""
        if stream.durable < (size := stream.tree.size):
            self.store.confirm(stream.name, size, stream.last_leaf)
            stream.durable = size

    @contextmanager
    def reading(self, name: str) -> Iterator[State]:
        """The present state. It is shared, so read it inside the block and do not change it."""
        with self.current(name) as stream:
            assert stream.state
            yield stream.state

    def records(self, name: str, after: int = 0) -> Iterator[Record]:
        return map(decode, self.leaves(name, after))

    def leaves(self, name: str, after: int = 0) -> Iterator[bytes]:
        """The events as they stand, each held against the signed tree as it is read."""
        with self.current(name) as stream:
            return self._checked(stream, stream.tree, range(max(after, 0), stream.tree.size))

    def _checked(self, stream: Stream, tree: Tree, indexes: range) -> Iterator[bytes]:
        rows = self.store.read(stream.name, indexes.start)
        for index in indexes:
            row = next(rows, None)
            if row is None or not tree.holds(index, row.data):
                with self.current(stream.name):
                    raise stream.disowned(index + 1)
            yield row.data

    def now(self, name: str) -> datetime:
        with self.current(name) as stream:
            return stream.time_at(self.clock())

    def offset(self, name: str) -> timedelta:
        """How far the stream's clock is ahead of real time."""
        with self.current(name) as stream:
            return (stream.offset or 0) * MICROSECOND

    def next_task_due(self, name: str) -> datetime | None:
        with self.current(name) as stream:
            return next((task.due for task in stream.agenda.tasks), None)

    def duties(self, name: str) -> Sequence[Duty]:
        with self.current(name) as stream:
            return stream.agenda.duties

    def size(self, name: str) -> int:
        with self.current(name) as stream:
            return stream.tree.size

    def context(self, stream: Stream, stamp: Stamp, salt: str = "") -> Context:
        vault = self.keys.vault(stream.name)

        def root() -> str:
            return stream.tree.root().hex()

        return Context(stamp.actor, stamp.received_at, vault, root, stamp.arrived_at, salt)

    def append(self, stream: Stream, stamp: Stamp, decisions: list[Decision]) -> list[Written]:
        with self.marking_stages(stream):
            return stream.append(self.store, self.keys.signer_for_writing(), (stamp, decisions))

    @contextmanager
    def marking_stages(self, stream: Stream) -> Iterator[None]:
        """Publish a checkpoint if the block takes the stream to a new stage."""
        stage = stream.state.stage if stream.state else None
        yield
        self._spares.pop(stream.name, None)
        if stream.state and stream.state.stage != stage:
            log.info("stage reached", stream=stream.name, stage=str(stream.state.stage))
            with suppress(StoreUnavailable):  # the events are safe, and a checkpoint can wait
                self.publish(stream)

    def publish(self, stream: Stream) -> str:
        note = stream.sign(self.keys.latest_signer(), self.checked_time())
        with suppress(Conflict):
            row = Row(checkpoints(stream.name), stream.tree.size, "checkpoint", note.encode())
            self.store.append([row])
        return note

    def leaf(self, stream: Stream, number: int) -> bytes:
        if not 0 < number <= stream.tree.size:
            raise NotFound(f"{stream.name} has no event {number}.")
        row = self.store.get(stream.name, number)
        if row is None or not stream.tree.holds(number - 1, row.data):
            raise stream.disowned(number)
        return row.data
