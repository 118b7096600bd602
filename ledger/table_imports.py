"""Record a table of commands as one transaction."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NoReturn

from domain.procedure import CommandRefused
from domain.refusals import Refused
from ledger.commands import (
    Accepted,
    Request,
    answer,
    answer_again,
    identify,
    judge,
    key_reused,
    submit,
)
from ledger.store import retried
from ledger.stream_cache import StreamCache
from ledger.streams import Batch, Stream


class _OneRefused(Exception):
    def __init__(self, request: Request, refused: CommandRefused) -> None:
        self.request, self.refused = request, refused


def submit_all(streams: StreamCache, name: str, requests: Sequence[Request]) -> list[Accepted]:
    """An import into an open stream: all are recorded, or only the refusal of one."""
    if len(requests) == 1:  # a refused import costs a replay, and a refused command does not
        return [submit(streams, name, *requests[0])]
    received, identities = streams.clock(), [identify(streams, each) for each in requests]
    digests = {each.hashed: each.digest for each in identities}
    if any(digests[each.hashed] != each.digest for each in identities):
        raise key_reused()

    def batches(stream: Stream) -> Iterator[Batch]:
        for request, identity in zip(requests, identities, strict=True):
            if identity.hashed in stream.answered:
                continue
            stamp, decision = judge(
                streams, stream, request, identity, streams.checked_time(), received
            )
            if isinstance(decision.event, CommandRefused):
                raise _OneRefused(request, decision.event)
            yield stamp, [decision]

    def attempt() -> list[Accepted]:
        with streams.current(name, writing=True) as stream:
            for identity in identities:
                if identity.hashed in stream.answered:  # an earlier refusal stops the whole import
                    answer_again(streams, stream, identity)
            with streams.marking_stages(stream):
                stream.append_all(streams.store, streams.keys.signer_for_writing(), batches(stream))
            return [answer_again(streams, stream, identity) for identity in identities]

    try:
        return retried(attempt)
    except _OneRefused as one:
        _record_refusal(streams, name, one, received)


def _record_refusal(
    streams: StreamCache, name: str, one: _OneRefused, received: datetime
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

    retried(attempt)
    raise Refused(*one.refused.refusals)
