"""A record as stored: canonical JSON (RFC 8785). These bytes are also its Merkle leaf."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import orjson
import rfc8785
from pydantic_core import from_json

from domain.events import EVENTS, Event, Record
from domain.parties import Party
from domain.refusals import Unusable
from domain.schemes import SCHEMES, register_events
from domain.statements import Signed

FORMAT = 1
_LARGEST = 2**53 - 1


class Unreadable(Unusable):
    """A stored event is damaged."""


class NewerFormat(Unusable):
    """Something was stored by a later release."""


def canonical(value: Any) -> bytes:
    if _is_simple(value):
        try:
            # A copy, since orjson's own result keeps a buffer many times its size.
            return bytes(memoryview(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)))
        except orjson.JSONEncodeError:  # half of a character, or too many levels
            pass
    return rfc8785.dumps(value)


def _is_simple(value: Any) -> bool:
    """Whether orjson, which is many times faster, gives the same bytes.

    It differs over floats, very large integers and the order of keys that are not ASCII.
    """
    waiting = [value]
    for each in waiting:
        kind = type(each)
        if kind is str or kind is bool or each is None:
            continue
        if kind is dict:
            for key in each:
                if type(key) is not str or not key.isascii():
                    return False
            waiting += each.values()
        elif kind is list:
            waiting += each
        elif kind is not int or abs(each) > _LARGEST:
            return False
    return True


def encode(record: Record) -> bytes:
    at = _written(record.at)
    return canonical(
        {
            "format": FORMAT,
            "stream": record.stream,
            "number": record.number,
            "batch": record.batch,
            "at": at,
            "received_at": at if record.received_at is record.at else _written(record.received_at),
            "actor": record.actor.model_dump(mode="json"),
            "rule": record.rule,
            "key": record.key,
            "digest": record.digest,
            "rehearsal_offset": record.rehearsal_offset,
            "kind": record.event.kind,
            "version": record.event.version,
            "data": record.event.model_dump(mode="json"),
        }
        | ({"arrived_at": _written(record.arrived_at)} if record.arrived_at else {})
        | ({"signed": record.signed.model_dump(mode="json")} if record.signed else {})
    )


def _written(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def decode(stored: bytes) -> Record:
    try:
        fields = from_json(stored)
        if fields["format"] > FORMAT:
            raise NewerFormat(_upgrade(f"ledger format {fields['format']}"))
        return Record(
            stream=str(fields["stream"]),
            number=int(fields["number"]),
            batch=int(fields["batch"]),
            at=_moment(fields["at"]),
            received_at=_moment(fields["received_at"]),
            actor=_party(**fields["actor"]),
            rule=str(fields["rule"]),
            key=str(fields["key"]),
            digest=str(fields["digest"]),
            rehearsal_offset=fields["rehearsal_offset"],
            event=event_from(fields["kind"], fields["version"], fields["data"]),
            arrived_at=_moment(fields["arrived_at"]) if "arrived_at" in fields else None,
            signed=Signed.model_validate(fields["signed"]) if "signed" in fields else None,
        )
    except (ValueError, KeyError, TypeError) as error:
        raise Unreadable(f"A stored event is damaged ({type(error).__name__}).") from None


def event_from(kind: str, version: int, data: dict[str, Any]) -> Event:
    _register(kind)
    model = EVENTS.get(kind)
    if model is None or version > model.version:
        raise NewerFormat(_upgrade(f"version {version} of the event {kind}"))
    return model.model_validate(data if version == model.version else model.upcast(version, data))


@lru_cache(maxsize=1024)
def _register(kind: str) -> None:
    """Only the scheme that is needed, since each is slow to import."""
    if scheme := SCHEMES.get(str(kind).partition(".")[0]):
        scheme.part("domain.{}.procedure")
    elif kind not in EVENTS:
        register_events()


@lru_cache(maxsize=16)
def _moment(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    if moment.tzinfo is None:
        raise ValueError("A stored time has an offset.")
    return moment


@lru_cache(maxsize=4096)
def _party(**fields: Any) -> Party:
    return Party(**fields)


def _upgrade(what: str) -> str:
    return f"This release does not know {what}. Upgrade Strikebook to read it."
