"""Arguments and options that many commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from domain.procedure import State
from projections.history import AsOf, replay
from projections.inquiry import Inquiry
from strikebook.cli.identity import operator
from strikebook.cli.moments import read_moment
from strikebook.home import Home

HomeOption = Annotated[
    Path | None, typer.Option("--home", help="Where state lives, in place of $STRIKEBOOK_HOME.")
]
RoundArgument = Annotated[
    str, typer.Argument(metavar="ROUND", help="An id from `strikebook list`, or `latest`.")
]
AsOfOption = Annotated[
    str | None, typer.Option("--as-of", help="A date (its end), a time or an event number.")
]
RunOption = Annotated[
    int | None, typer.Option("--run", min=1, help="The number of a run, if not the last.")
]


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
