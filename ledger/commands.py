"""Decide a party's command, and record it or its refusal, once."""

import hmac
import secrets
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import sha256
from typing import NamedTuple

from domain.events import Action, Command, Decision, Opening, Record
from domain.parties import SYSTEM, Party
from domain.procedure import ClockMoved, CommandRefused, decide
from domain.refusals import Refused, refuse, require
from domain.signers import RULE
from domain.statements import Signed
from ledger.bid_copies import Copy, Seal
from ledger.encoding import canonical, decode
from ledger.receipts import Receipt, issue_receipt
from ledger.signatures import Claim, content_hash, require_signed, require_usable_keys
from ledger.store import retried
from ledger.stream_cache import NotFound, StreamCache
from ledger.streams import Stamp, Stream


class RecordedRefusal(Refused):
    """A refusal that is now an event, with the receipt that proves the attempt."""

    def __init__(self, refused: CommandRefused, receipt: Receipt, copy: Copy | None = None) -> None:
        super().__init__(*refused.refusals)
        self.receipt, self.copy = receipt, copy


@dataclass(frozen=True)
class Accepted:
    record: Record
    receipt: Receipt
    copy: Copy | None = None
    """The sender's copy of what was sealed. It holds prices, which a receipt never does."""


class Request(NamedTuple):
    command: Command
    actor: Party
    key: str | None = None
    signed: Signed | None = None


@dataclass(frozen=True)
class Identity:
    """A command, with a hash of its idempotency key, its digest and the salt for its secret."""

    hashed: str
    digest: str
    salt: str = field(repr=False)
    command: Command = field(repr=False)


def submit(
    streams: StreamCache,
    name: str,
    command: Command,
    actor: Party,
    key: str | None = None,
    signed: Signed | None = None,
    *,
    received: datetime | None = None,
    rehearsed_at: datetime | None = None,
) -> Accepted:
    """Decide a command and record the outcome, once for each idempotency `key`.

    `received` is when it arrived, if it has had to wait. `rehearsed_at` makes a new stream a
    rehearsal that starts then, and on a rehearsal is the command's exact time of receipt.
    """
    arrived, request = received or streams.clock(), Request(command, actor, key, signed)
    identity = identify(streams, request)
    moved_to = command.to if isinstance(command, ClockMoved) and actor == SYSTEM else None

    def attempt() -> Accepted:
        with streams.current(name, new=isinstance(command, Opening), writing=True) as stream:
            if identity.hashed in stream.answered:
                return answer_again(streams, stream, identity)
            stamp, decision = judge(
                streams,
                stream,
                request,
                identity,
                streams.checked_time(),
                arrived,
                rehearsed_at,
                moved_to,
            )
            [written] = streams.append(stream, stamp, [decision])
            return answer(streams, stream, identity, *written)

    return retried(attempt)


def identify(streams: StreamCache, request: Request) -> Identity:
    command, actor, key = request.command, request.actor, request.key or secrets.token_hex(16)
    hashed = sha256(canonical([actor.role.value, actor.organisation, key])).hexdigest()
    # Keyed with the idempotency key too, which is never stored: a bid is easy to guess.
    content = canonical([command.verb, command.model_dump(mode="json")])
    secret = streams.keys.pepper + key.encode()
    # The salt is derived, and not drawn, so that a retry is given the same copy.
    digest, salt = (hmac.digest(secret, use + content, "sha256").hex() for use in (b"", b"salt"))
    return Identity(hashed, digest, salt, command)


def judge(
    streams: StreamCache,
    stream: Stream,
    request: Request,
    identity: Identity,
    now: datetime,
    received: datetime,
    rehearsed_at: datetime | None = None,
    moved_to: datetime | None = None,
) -> tuple[Stamp, Decision]:
    stamp = stream.stamp(request.actor, now, received, rehearsed_at, moved_to)
    stamp = stamp._replace(key=identity.hashed, digest=identity.digest, signed=request.signed)
    _require_author(stream, request.command, stamp)
    require_usable_keys(request.command)
    return stamp, _decide(streams, stream, request.command, stamp, identity.salt)


def _require_author(stream: Stream, command: Command, stamp: Stamp) -> None:
    """This refusal is not recorded, since nothing shows that the party named sent the act."""
    opening = command if isinstance(command, Opening) else None
    # What `prepare` would make of any other command is not what was signed.
    sound = stamp.signed is None or isinstance(command, Action)
    require(sound, "not-sealed", RULE, "Seal it on your own machine before you sign it.")
    content = content_hash(command) if stamp.signed else None
    rehearsal, arrived = stamp.offset is not None, stamp.arrived_at or stamp.received_at
    claim = Claim(stream.name, rehearsal, stamp.actor, command.verb, content, arrived)
    require_signed(stream.state, opening, claim, stamp.signed, stream.root_at)


def _decide(
    streams: StreamCache, stream: Stream, command: Command, stamp: Stamp, salt: str
) -> Decision:
    context = streams.context(stream, stamp, salt)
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
            attempt_version=action.version if action else 1,
            attempt=action.model_dump(mode="json") if action else _subject(command),
        )
        return Decision(event, refused.refusals[0].rule)


def answer(
    streams: StreamCache, stream: Stream, identity: Identity, record: Record, leaf: bytes
) -> Accepted:
    number = record.number
    receipt = issue_receipt(streams.keys.signer, stream.tree, stream.name, number, leaf, number)
    copy = _copy(identity, record)
    if isinstance(record.event, CommandRefused):
        raise RecordedRefusal(record.event, receipt, copy)
    return Accepted(record, receipt, copy)


def _copy(identity: Identity, record: Record) -> Copy | None:
    """It is made from the command as sent, and not from anything that was sealed."""
    seal = Seal.of(record.event)
    if not (seal and seal.commitment and (secret := identity.command.secret())):
        return None
    name, content = secret
    return Copy.model_construct(  # it was validated when it was sealed
        stream=record.stream, number=record.number, name=name, content=content, salt=identity.salt
    )


def answer_again(streams: StreamCache, stream: Stream, identity: Identity) -> Accepted:
    earlier = stream.answered[identity.hashed]
    if earlier.digest != identity.digest:
        raise key_reused()
    streams.confirm(stream)
    leaf = streams.leaf(stream, earlier.number)
    return answer(streams, stream, identity, decode(leaf), leaf)


def key_reused() -> Refused:
    message = "This idempotency key was used for a different command. Use a new key."
    return refuse("key-reused", "Idempotency", message)


def _subject(command: Command) -> dict[str, object] | None:
    """All that may be kept of a command whose secrets were never sealed."""
    return command.model_dump(mode="json", include={"application"}) or None
