"""Ways to falsify a round: by editing what is stored, or as an operator who holds the keys."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

from domain.events import Decision
from ledger.checkpoints import Checkpoint, link_to
from ledger.encoding import encode
from ledger.ledger import Ledger
from ledger.merkle import Frontier
from ledger.store import Row, Store
from ledger.streams import Stamp, heads
from projections.audit import source_of, verify
from tests.support import ledger_in


def audit(ledger, held=None):
    return verify(source_of(ledger, "round"), held)


def codes(findings):
    return [finding.code for finding in findings]


def number_of(records, kind):
    return next(record.number for record in records if record.event.kind == kind)


def edited(home, folder, *statements):
    """A copy of a home folder, after SQL has been run on its database."""
    shutil.copytree(home / "keys", folder / "keys")
    with closing(sqlite3.connect(folder / "ledger.db")) as copy:
        with closing(sqlite3.connect(home / "ledger.db")) as original:
            original.backup(copy)
        copy.executescript(";".join(["DROP TRIGGER never_update", "DROP TRIGGER never_delete"]))
        copy.executescript(";".join(statements))
    return ledger_in(folder, lambda: None)


def signed(keys, folder, leaves):
    """A ledger of any events at all, properly signed with the operator's own key."""
    store, tree, rows = Store.sqlite(folder / "forged.db"), Frontier(), []
    for leaf in (each if isinstance(each, bytes) else encode(each) for each in leaves):
        tree.append(leaf)
        rows.append(Row("round", tree.size, json.loads(leaf)["kind"], leaf))
    head = keys.signer.sign(Checkpoint("round", tree.size, tree.root(), link_to(b"")))
    rows += [Row(heads("round"), tree.size, "head", head.encode())]
    store.append([*rows, store.listing("round", rows[0].kind)])
    return Ledger(store, keys)


def changed(records, number, **fields):
    """The same history, with other fields in one event."""
    record = records[number - 1]
    forged = replace(record, event=record.event.model_copy(update=fields))
    return [forged if each is record else each for each in records]


def followed_by(records, event, rule, actor, at=None):
    at, number = at or records[-1].at, len(records) + 1
    stamp = Stamp(actor, at, at, None, key=f"forged {number}")
    return [*records, stamp.record("round", number, number, Decision(event, rule))]
