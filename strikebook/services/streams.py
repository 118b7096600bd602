"""Name a stream of any scheme, find it, and look at it as it stands or stood."""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from hashlib import sha256
from typing import NamedTuple

from domain.procedure import State
from projections.history import AsOf, replay
from projections.inquiry import Inquiry
from strikebook.installation.home import Home
from strikebook.services.identity import operator
from strikebook.services.typed_dates import read_moment


class View(NamedTuple):
    stream: str
    state: State
    events: int
    at: datetime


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
