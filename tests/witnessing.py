"""A signed round whose Auditor is a witness, and the ways in which its operator can lie to it."""

import shutil

from domain.events import Decision
from domain.parties import SYSTEM
from ledger.cosignatures import cosignatures
from strikebook.services.witness import LocalSource, Memory, Witness
from tests.signed_round import SignedRound
from tests.support import Clock, ledger_in


class Overheard:
    """A source that keeps all that the witness hands to the server."""

    def __init__(self, source):
        self.source, self.stream, self.received = source, source.stream, []

    def page(self, after, cosigned):
        return self.source.page(after, cosigned)

    def post(self, note):
        self.received.append(note)
        self.source.post(note)

    def send(self, acts):
        self.received += acts
        self.source.send(acts)


class WitnessedRound(SignedRound):
    """Its stages are those of `tests.signed_round`. The witness starts afresh for each pass."""

    def __init__(self, folder):
        self.folder, self.state_file = folder / "home", folder / "auditor" / "state.json"
        self.folder.mkdir()
        super().__init__(self.folder)

    def source(self):
        return LocalSource(self.ledger, self.id)

    def witness(self, source=None, **options):
        options = {"clock": self.ledger.clock} | options
        return Witness(self.auditor, source or self.source(), Memory(self.state_file), **options)

    def step(self):
        return [act.verb for act in self.witness().step()]

    def commit(self):
        self.step()
        return self

    publish = reveal = release = commit

    def cosignatures(self):
        return cosignatures(self.ledger.store, self.id)

    def forked(self):
        """A second ledger with the same keys and the same events so far."""
        folder = self.folder.with_name("fork")
        shutil.copytree(self.folder / "keys", folder / "keys")
        fork = ledger_in(folder, Clock(self.ledger.clock()))
        fork.store.append(list(self.ledger.store.rows()))
        return fork

    def forge(self, *events, actor=SYSTEM, signed=None):
        """Record them as one command, as an operator with the signing key can."""
        ledger, now = self.ledger, self.ledger.clock()
        with ledger.current(self.id) as stream:
            stamp = stream.stamp(actor, now, now)._replace(signed=signed)
            ledger.append(stream, stamp, [Decision(e, "") for e in events])
