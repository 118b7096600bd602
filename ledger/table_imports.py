"""Record a table of commands as one transaction."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NoReturn

from domain.procedure import CommandRefused
from domain.refusals import Refused
from ledger.clocks import SKEW_SECONDS
from ledger.commands import (
    Accepted,
    Identity,
    Request,
    answer,
    answer_again,
    identify,
    judge,
    key_reused,
    submit,
)
from ledger.signatures import checking_ahead
from ledger.store import retried
from ledger.stream_cache import StreamCache
from ledger.streams import Batch, Stream


class _OneRefused(Exception):
    def __init__(self, request: Request, refused: CommandRefused) -> None:
        self.request, self.refused = request, refused


def submit_all(
    streams: StreamCache, name: str, requests: Sequence[Request], arrived: datetime | None = None
) -> list[Accepted]:
    """An import into an open stream: all are recorded, or only the refusal of one."""
    if len(requests) == 1:  # a refused import costs a replay, and a refused command does not
        return [submit(streams, name, *requests[0], received=arrived)]
    received = arrived or streams.clock()
    identities = [identify(streams, each) for each in requests]
    digests = {each.hashed: each.digest for each in identities}
    if any(digests[each.hashed] != each.digest for each in identities):
        raise key_reused()

    def attempt() -> list[Accepted]:
        with streams.current(name, writing=True) as stream:
            for identity in identities:
                if identity.hashed in stream.answered:  # an earlier refusal stops the whole import
                    answer_again(streams, stream, identity)
            _append(streams, stream, [*zip(requests, identities, strict=True)], received)
            return [answer_again(streams, stream, identity) for identity in identities]

    try:
        return retried(attempt)
    except _OneRefused as one:
        _record_refusal(streams, name, one, requests[0], received)


def rehearse_all(
    streams: StreamCache, name: str, requests: Sequence[Request], rehearsed_at: datetime
) -> bool:
    """Commands of one moment in a rehearsal. If one would be refused, nothing is recorded."""
    identified = [(each, identify(streams, each)) for each in requests]

    def attempt() -> None:
        with streams.current(name, writing=True) as stream:
            _append(streams, stream, identified, streams.clock(), rehearsed_at)

    try:
        retried(attempt)
    except _OneRefused:
        return False
    return True


def _append(
    streams: StreamCache,
    stream: Stream,
    identified: Sequence[tuple[Request, Identity]],
    received: datetime,
    rehearsed_at: datetime | None = None,
) -> None:
    def batches(times: Iterator[datetime]) -> Iterator[Batch]:
        for request, identity in identified:
            if identity.hashed in stream.answered:
                continue
            stamp, decision = judge(
                streams, stream, request, identity, next(times), received, rehearsed_at
            )
            if isinstance(decision.event, CommandRefused):
                raise _OneRefused(request, decision.event)
            yield stamp, [decision]

    later = [request.signed for request, _ in identified[1:] if request.signed]
    with streams.marking_stages(stream), checking_ahead(later):
        signer = streams.keys.signer_for_writing()
        stream.append_all(streams.store, signer, batches(_times(streams)))


def _times(streams: StreamCache) -> Iterator[datetime]:
    """The clock is checked again only once it has left the last time that was checked."""
    while True:
        now = checked = streams.checked_time()
        while abs((now - checked).total_seconds()) <= SKEW_SECONDS:
            yield now
            now = streams.clock()


def _record_refusal(
    streams: StreamCache, name: str, one: _OneRefused, first: Request, received: datetime
) -> NoReturn:
    """It is recorded only if it would be refused alone too, and not just beside the others."""
    identity = identify(streams, one.request)

    def attempt() -> None:
        with streams.current(name, writing=True) as stream:
            stamp, decision = judge(
                streams, stream, one.request, identity, streams.checked_time(), received
            )
            refused = isinstance(decision.event, CommandRefused)
            if refused and identity.hashed not in stream.answered:
                answer(streams, stream, identity, *streams.append(stream, stamp, [decision])[0])

    # A signed act that follows others is out of sequence without them, so it cannot stand alone.
    if one.request.signed is None or one.request is first:
        retried(attempt)
    raise Refused(*one.refused.refusals)
