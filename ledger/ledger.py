"""Commands in, events out: the only way that anything is written."""

import hmac
import re
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from typing import NamedTuple, NoReturn

import structlog

from domain.events import Action, Command, Context, Decision, Opening, Record
from domain.parties import SYSTEM, Party
from domain.procedure import ClockMoved, CommandRefused, State, decide, work_due
from domain.refusals import Refused, Unusable, refuse
from ledger.encoding import canonical, decode
from ledger.keyring import Keyring
from ledger.receipts import Receipt, issue_receipt
from ledger.store import Conflict, Row, Store, StoreUnavailable, retried
from ledger.streams import MICROSECOND, Batch, Stamp, Stream, Written, checkpoints

STREAM_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,79}")

log = structlog.get_logger()


class NotFound(Unusable):
    """There is no such stream."""


class RecordedRefusal(Refused):
    """A refusal that is now an event, with the receipt that proves the attempt."""

    def __init__(self, refused: CommandRefused, receipt: Receipt) -> None:
        super().__init__(*refused.refusals)
        self.receipt = receipt


@dataclass(frozen=True)
class Accepted:
    record: Record
    receipt: Receipt


class Request(NamedTuple):
    command: Command
    actor: Party
    key: str | None = None


class _Identity(NamedTuple):
    """A hash of the idempotency key, and a digest of the command."""

    hashed: str
    digest: str


def real_time() -> datetime:
    return datetime.now(UTC)


class Ledger:
    def __init__(self, store: Store, keys: Keyring, clock: Callable[[], datetime] = real_time):
        self.store, self.keys, self.clock = store, keys, clock
        self._streams: dict[str, Stream] = {}

    @contextmanager
    def _current(self, name: str, *, new: bool = False) -> Iterator[Stream]:
        if name not in self._streams and not (
            STREAM_ID.fullmatch(name) and (new or self.store.get(name))
        ):
            problem = "is not an id: use letters, digits and hyphens" if new else "is not recorded"
            raise NotFound(f'"{name}" {problem}.')
        stream = self._streams.setdefault(name, Stream(name))
        with stream.lock:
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
    def reading(self, name: str) -> Iterator[State]:
        """The present state. It is shared, so read it inside the block and do not change it."""
        with self._current(name) as stream:
            assert stream.state
            yield stream.state

    def records(self, name: str, after: int = 0) -> Iterator[Record]:
        self.now(name)  # so that nothing is read from a stream that is missing or altered
        return (decode(row.data) for row in self.store.read(name, after))

    def now(self, name: str) -> datetime:
        with self._current(name) as stream:
            return stream.time_at(self.clock())

    def offset(self, name: str) -> timedelta:
        """How far the stream's clock is ahead of real time."""
        with self._current(name) as stream:
            return (stream.offset or 0) * MICROSECOND

    def size(self, name: str) -> int:
        with self._current(name) as stream:
            return stream.tree.size

    def submit(
        self,
        name: str,
        command: Command,
        actor: Party,
        key: str | None = None,
        *,
        received: datetime | None = None,
        rehearsed_at: datetime | None = None,
    ) -> Accepted:
        """Decide a command and record the outcome, once for each idempotency `key`.

        `received` is when it arrived, if it has had to wait. `rehearsed_at` makes a new stream a
        rehearsal that starts then, and on a rehearsal is the command's exact time of receipt.
        """
        arrived, request = received or self.clock(), Request(command, actor, key)
        identity = self._identify(request)
        moved_to = command.to if isinstance(command, ClockMoved) and actor == SYSTEM else None

        def attempt() -> Accepted:
            with self._current(name, new=isinstance(command, Opening)) as stream:
                if identity.hashed in stream.answered:
                    return self._answer_again(stream, *identity)
                stamp, decision = self._judge(
                    stream, request, identity, arrived, rehearsed_at, moved_to
                )
                [written] = self._append(stream, stamp, [decision])
                return self._answer(stream, *written)

        return retried(attempt)

    def submit_all(self, name: str, requests: Sequence[Request]) -> list[Accepted]:
        """An import into an open stream: all are recorded, or only the refusal of one."""
        if len(requests) == 1:  # a refused import costs a replay, and a refused command does not
            return [self.submit(name, *requests[0])]
        received, identities = self.clock(), [self._identify(each) for each in requests]
        if len(dict(identities)) < len(set(identities)):
            raise _key_reused()

        def batches(stream: Stream) -> Iterator[Batch]:
            for request, identity in zip(requests, identities, strict=True):
                if identity.hashed in stream.answered:
                    continue
                stamp, decision = self._judge(stream, request, identity, received)
                if isinstance(decision.event, CommandRefused):
                    raise _OneRefused(request, decision.event)
                yield stamp, [decision]

        def attempt() -> list[Accepted]:
            with self._current(name) as stream:
                for hashed, digest in identities:
                    if hashed in stream.answered:  # an earlier refusal stops the whole import
                        self._answer_again(stream, hashed, digest)
                with self._marking_stages(stream):
                    stream.append_all(self.store, self.keys.signer, batches(stream))
                return [self._answer_again(stream, *identity) for identity in identities]

        try:
            return retried(attempt)
        except _OneRefused as one:
            self._record_refusal(name, one, received)

    def _record_refusal(self, name: str, one: "_OneRefused", received: datetime) -> NoReturn:
        """It is recorded only if it would be refused alone too, and not just beside the others."""
        identity = self._identify(one.request)

        def attempt() -> None:
            with self._current(name) as stream:
                stamp, decision = self._judge(stream, one.request, identity, received)
                refused = isinstance(decision.event, CommandRefused)
                if refused and identity.hashed not in stream.answered:
                    self._answer(stream, *self._append(stream, stamp, [decision])[0])

        retried(attempt)
        raise Refused(*one.refused.refusals)

    def _identify(self, request: Request) -> _Identity:
        command, actor, key = request.command, request.actor, request.key or secrets.token_hex(16)
        hashed = sha256(canonical([actor.role.value, actor.organisation, key])).hexdigest()
        # Keyed with the idempotency key too, which is never stored: a bid is easy to guess.
        content = canonical([command.verb, command.model_dump(mode="json")])
        digest = hmac.new(self.keys.pepper + key.encode(), content, sha256).hexdigest()
        return _Identity(hashed, digest)

    def _judge(
        self,
        stream: Stream,
        request: Request,
        identity: _Identity,
        received: datetime,
        rehearsed_at: datetime | None = None,
        moved_to: datetime | None = None,
    ) -> tuple[Stamp, Decision]:
        stamp = stream.stamp(request.actor, self.clock(), received, rehearsed_at, moved_to)
        stamp = replace(stamp, key=identity.hashed, digest=identity.digest)
        return stamp, self._decide(stream, request.command, stamp)

    def _context(self, stream: Stream, stamp: Stamp) -> Context:
        vault = self.keys.vault(stream.name)
        return Context(stamp.actor, stamp.received_at, vault, lambda: stream.tree.root().hex())

    def _decide(self, stream: Stream, command: Command, stamp: Stamp) -> Decision:
        context = self._context(stream, stamp)
        if stream.state and command.scheme not in (None, stream.state.scheme):
            raise NotFound(f"{stream.name} is not a {command.scheme} stream.")
        action: Action | None = None
        try:
            action = command.prepare(stream.state, context)
            return decide(stream.state, action, context)
        except Refused as refused:
            if isinstance(command, Opening):
                raise
            event = CommandRefused(
                verb=command.verb,
                refusals=refused.refusals,
                attempted=action.kind if action else None,
                attempt=action.model_dump(mode="json") if action else _subject(command),
            )
            return Decision(event, refused.refusals[0].rule)

    def _append(self, stream: Stream, stamp: Stamp, decisions: list[Decision]) -> list[Written]:
        with self._marking_stages(stream):
            return stream.append(self.store, self.keys.signer, (stamp, decisions))

    @contextmanager
    def _marking_stages(self, stream: Stream) -> Iterator[None]:
        """Publish a checkpoint if the block takes the stream to a new stage."""
        stage = stream.state.stage if stream.state else None
        yield
        if stream.state and stream.state.stage != stage:
            log.info("stage reached", stream=stream.name, stage=str(stream.state.stage))
            with suppress(StoreUnavailable):  # the events are safe, and a checkpoint can wait
                self._checkpoint(stream)

    def _answer(self, stream: Stream, record: Record, leaf: bytes) -> Accepted:
        number = record.number
        receipt = issue_receipt(self.keys.signer, stream.tree, stream.name, number, leaf, number)
        if isinstance(record.event, CommandRefused):
            raise RecordedRefusal(record.event, receipt)
        return Accepted(record, receipt)

    def _answer_again(self, stream: Stream, hashed: str, digest: str) -> Accepted:
        earlier = stream.answered[hashed]
        if earlier.digest != digest:
            raise _key_reused()
        leaf = self._leaf(stream, earlier.number)
        return self._answer(stream, decode(leaf), leaf)

    def _leaf(self, stream: Stream, number: int) -> bytes:
        row = self.store.get(stream.name, number) if 0 < number <= stream.tree.size else None
        if row is None:
            raise NotFound(f"{stream.name} has no event {number}.")
        return row.data

    def do_next_task(self, name: str) -> list[Record]:
        """Do the system's earliest task, if one is due. Safe to repeat, and to race."""

        def attempt() -> list[Record]:
            with self._current(name) as stream:
                assert stream.state
                now = self.clock()
                stamp = stream.stamp(SYSTEM, now, now)
                key = f"task {stream.tree.size + 1}"
                stamp = replace(stamp, received_at=stamp.at, key=key)
                decisions = work_due(stream.state, self._context(stream, stamp))
                return [r for r, _ in self._append(stream, stamp, decisions)] if decisions else []

        return retried(attempt)

    def checkpoint(self, name: str) -> str:
        """Sign the stream as it stands, and keep the note."""
        with self._current(name) as stream:
            return self._checkpoint(stream)

    def _checkpoint(self, stream: Stream) -> str:
        note = stream.sign(self.keys.signer)
        with suppress(Conflict):
            row = Row(checkpoints(stream.name), stream.tree.size, "checkpoint", note.encode())
            self.store.append([row])
        return note

    def checkpoints(self, name: str) -> list[str]:
        return [row.data.decode(errors="replace") for row in self.store.read(checkpoints(name))]

    def receipt(self, name: str, number: int, size: int | None = None) -> Receipt:
        """Prove an event against the checkpoint of a given size; by default, the present one."""
        with self._current(name) as stream:
            leaf, size = self._leaf(stream, number), size or stream.tree.size
            if not number <= size <= stream.tree.size:
                raise NotFound(
                    f"{name} has no checkpoint of size {size} with event {number} in it."
                )
            return issue_receipt(self.keys.signer, stream.tree, name, number, leaf, size)


class _OneRefused(Exception):
    def __init__(self, request: Request, refused: CommandRefused) -> None:
        self.request, self.refused = request, refused


def _key_reused() -> Refused:
    message = "This idempotency key was used for a different command. Use a new key."
    return refuse("key-reused", "Idempotency", message)


def _subject(command: Command) -> dict[str, object] | None:
    """All that may be kept of a command whose secrets were never sealed."""
    return command.model_dump(mode="json", include={"application"}) or None
