"""What would be refused, found by the same `prepare` and `decide` without recording anything."""

import secrets
from collections.abc import Iterable, Mapping

from domain.events import EVENTS, Action, Command, Context
from domain.parties import Party
from domain.procedure import decide
from domain.refusals import Refusal, Refused
from ledger.signatures import require_usable_keys
from ledger.stream_cache import StreamCache
from ledger.streams import Stream


def refusals_of(
    streams: StreamCache, name: str, command: Command, actor: Party
) -> tuple[Refusal, ...]:
    """Were it received now. No signature is asked for."""
    with streams.current(name) as stream:
        context = _context(streams, stream, actor)
        try:
            require_usable_keys(command)
            decide(stream.state, command.prepare(stream.state, context), context)
        except Refused as refused:
            return refused.refusals
    return ()


def bars_to(
    streams: StreamCache,
    name: str,
    command: type[Command],
    actor: Party,
    cases: Iterable[Mapping[str, object]],
) -> list[Refusal | None]:
    """For each set of known fields, the refusal that would meet the command whatever the rest were.

    It is decided with the rest missing. A refusal that comes before any is read holds for them all.
    """
    with streams.current(name) as stream:
        context, kind = _context(streams, stream, actor), _action_of(command)
        return [_bar(kind, known, stream, context) for known in cases]


def _bar(
    kind: type[Action], known: Mapping[str, object], stream: Stream, context: Context
) -> Refusal | None:
    action, missing = kind.model_construct(None, **known), kind.model_fields.keys() - known.keys()
    for field in missing:
        vars(action).pop(field, None)  # a default is an answer too
    try:
        decide(stream.state, action, context)
    except Refused as refused:
        return refused.refusals[0]
    except AttributeError as error:
        if error.obj is not action:
            raise
    return None


def _action_of(command: type[Command]) -> type[Action]:
    """The command itself, or what it becomes once its secret is sealed."""
    if issubclass(command, Action):
        return command
    actions = (each for each in EVENTS.values() if issubclass(each, Action))
    wanted = (command.scheme, command.verb)
    return next(each for each in actions if (each.scheme, getattr(each, "verb", "")) == wanted)


def _context(streams: StreamCache, stream: Stream, actor: Party) -> Context:
    now = streams.clock()
    return streams.context(stream, stream.stamp(actor, now, now), secrets.token_hex(32))
