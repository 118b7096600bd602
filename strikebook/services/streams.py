"""Name a stream of any scheme, find it, and look at it as it stands or stood."""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from hashlib import sha256
from typing import NamedTuple

import structlog

from domain.procedure import State
from ledger.encoding import NewerFormat, Unreadable
from ledger.ledger import NotFound
from projections.history import AsOf, replay
from projections.inquiry import Inquiry
from strikebook.installation.home import Home
from strikebook.services.identity import operator
from strikebook.services.typed_dates import read_moment

log = structlog.get_logger()


class View(NamedTuple):
    stream: str
    state: State
    events: int
    at: datetime


UNREADABLE = "unreadable"


class Listed(NamedTuple):
    id: str
    scheme: str
    name: str
    stage: str
    rehearsal: bool | None
    as_of: datetime | None


def listed(home: Home) -> list[Listed]:
    """Every stream, the oldest first. One that cannot be read has the stage `unreadable`."""
    ledger, found = home.ledger, []
    for stream, first_kind in ledger.store.streams().items():
        try:
            with ledger.reading(stream) as state:
                stage, now = str(state.stage), ledger.now(stream)
                found.append(Listed(stream, state.scheme, state.name, stage, state.rehearsal, now))
        except (Unreadable, NewerFormat, NotFound) as error:
            log.error("a stream is unreadable", stream=stream, cause=str(error))
            scheme = str(first_kind).partition(".")[0]
            found.append(Listed(stream, scheme, stream, UNREADABLE, None, None))
    return found


def read_as_of(text: str | None, option: str = "--as-of") -> AsOf:
    if text is None:
        return None
    return int(text) if text.isascii() and text.isdigit() else read_moment(text, option)


def stream_id(home: Home, name: str) -> str:
    streams = list(home.ledger.store.streams()) if name == "latest" else []
    return streams[-1] if streams and name not in streams else name


@contextmanager
def viewing(home: Home, name: str, as_of: str | None = None) -> Iterator[View]:
    ledger, stream, when = home.ledger, stream_id(home, name), read_as_of(as_of)
    if when is None:
        with ledger.reading(stream) as state:
            yield View(stream, state, ledger.size(stream), ledger.now(stream))
    else:
        moment = replay(ledger.records(stream), when)
        yield View(stream, moment.state, moment.last.number, moment.at)


def inquire(home: Home, name: str, as_of: str | None = None, option: str = "--as-of") -> Inquiry:
    return Inquiry(home.ledger, stream_id(home, name), operator(), read_as_of(as_of, option))


def new_id(name: str, *, rehearsal: bool, key: str | None = None) -> str:
    """The same idempotency `key` gives the same id, so that a retry opens no second stream."""
    suffix = sha256((key or secrets.token_hex()).encode()).hexdigest()[:6]
    slug = "-".join(re.findall("[a-z0-9]+", name.casefold()))[:40].strip("-") or "round"
    return f"{'rehearsal-' if rehearsal else ''}{slug}-{suffix}"
