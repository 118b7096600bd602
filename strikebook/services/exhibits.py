"""An answer as a page to print, with what a stranger needs in order to check it."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import NamedTuple

from ledger.checkpoints import open_checkpoint
from ledger.merkle import leaf_hash
from ledger.read_only import ReadOnlyLedger
from projections.inquiry import Inquiry
from projections.investigation import investigation_of
from projections.log import Filter, Line, log
from projections.reports import Reason, Table
from strikebook.services.documents import render
from strikebook.services.table_cells import cells_of


@dataclass(frozen=True, repr=False)
class Answer:
    question: str
    summary: str = ""
    notes: Sequence[str] = ()
    steps: Sequence[Reason] = ()
    tables: Sequence[Table] = ()
    events: Iterable[int] = ()
    """Those to cite, besides any that a step or a row names."""
    only_events: bool = False
    """The events are themselves the answer."""
    as_applicant: bool = False


@dataclass(frozen=True)
class Asked:
    command: str
    """It gives the same answer from a bundle."""
    pinned: bool
    """Whether the public key came from elsewhere than the record."""
    files: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that the question supplied, by its name."""
    texts: Mapping[str, str] = field(default_factory=dict)
    """The files that the command needs, where the question was put without any."""


def bundle_command(verb: str, *words: str) -> str:
    return shlex.join(["strikebook", verb, "--bundle", "BUNDLE", "--public-key", "KEY", *words])


class Cited(NamedTuple):
    line: Line
    hash: str


def exhibit(inquiry: Inquiry, asked: Asked, answer: Answer) -> str:
    """An applicant's has no event's number, nor the checkpoint's size: both count rivals' acts."""
    from strikebook.output.html import shown  # slow to import

    ledger, private = inquiry.ledger, answer.as_applicant
    with ledger.current(inquiry.stream) as stream:
        note, key = stream.head.decode(), ledger.keys.signer.public_key
    signed = open_checkpoint(note, key)
    return render(
        "exhibit.html",
        rehearsal=inquiry.state.rehearsal,
        state=inquiry.state,
        stream=inquiry.stream,
        at=inquiry.at,
        asked=asked,
        answer=answer,
        sheets=[(table, cells_of(table, shown)) for table in answer.tables],
        release=version("strikebook"),
        exported_at=ledger.made_at if isinstance(ledger, ReadOnlyLedger) else None,
        public_key=key,
        root=signed.root.hex(),
        note=None if private else note,
        size=None if private else signed.size,
        replayed=None if private else len(inquiry.records),
        cited=[] if private else _cited(inquiry, answer),
    )


def _cited(inquiry: Inquiry, answer: Answer) -> list[Cited]:
    parts = [*answer.steps, *(row for table in answer.tables for row in table.rows)]
    numbers = {*answer.events, *(getattr(part, "event", None) for part in parts)}
    if not answer.only_events:
        numbers |= {1, len(inquiry.records)}
    records = (record for record in inquiry.records if record.number in numbers)
    lines = log(records, investigation_of(inquiry.state.scheme).sentences, Filter())
    with inquiry.ledger.current(inquiry.stream) as stream:
        leaf = inquiry.ledger.leaf
        return [Cited(line, leaf_hash(leaf(stream, line.event)).hex()) for line in lines]
