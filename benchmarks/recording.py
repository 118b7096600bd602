"""Time a bid against a bare commit, and a signed one against it.

Run it with `python -m benchmarks.recording`.
"""

import argparse
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from itertools import cycle
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event
from psycopg.conninfo import conninfo_to_dict

from benchmarks.measuring import verdict
from domain.cfd.procedure import RoundOpened
from domain.cfd.procedure.sealed_bids import BidsSubmitted
from domain.parties import Role
from domain.statements import Signed
from ledger.keyring import Keyring
from ledger.ledger import Ledger, Request
from ledger.party_keys import Position
from ledger.store import Store
from strikebook.installation.logs import configure_logs
from strikebook.services.cfd.rounds import OFFICIALS
from strikebook.services.cfd.signed_rehearsal import KeyHolders
from strikebook.services.rehearsal_keys import RehearsalKeys
from strikebook.services.signed_acts import record_signed
from tests.faults.rehearsed import Rehearsed, bid, request
from tests.postgres import NOT_INSTALLED, programs, throwaway_cluster
from tests.support import party

LEAST, LEAST_SIGNED = 0.25, 0.5
APPLICANTS, TURNS, EACH_TURN = 500, 40, 50


class Book(Aggregate):
    """The least that the library can record: one aggregate, held in memory, and no rules."""

    @event("BidMade")
    def bid(self, terms: dict[str, object]) -> None:
        pass


class SignedRound(Rehearsed):
    """The same round, with each party's own key and the Auditor's witness."""

    stream = "signed"

    def __init__(self, ledger: Ledger, folder: Path) -> None:
        keys, auditor = RehearsalKeys(folder), party(Role.AUDITOR)
        self.holders = KeyHolders(ledger, self.stream, keys, auditor, away=lambda: False)
        super().__init__(ledger, APPLICANTS)
        while self.holders.look_on():
            pass

    def open(self, command: RoundOpened, start: datetime) -> None:
        keys = [self.holders.keys.of(party(role)) for role in OFFICIALS]
        command = command.model_copy(update={"signers": tuple(key.public for key in keys)})
        key = self.holders.keys.of(party(Role.DELIVERY_BODY))
        signed = key.sign(command, Position(self.stream, True, start))
        self.ledger.submit(self.stream, command, key.party, signed=signed, rehearsed_at=start)

    def as_sent(self, requests: list[Request]) -> list[Request]:
        acts = [(each.actor, each.command) for each in requests]
        return self.holders.requests(acts, self.ledger.now(self.stream))

    def sealed_bid(self, name: str) -> tuple[str, str]:
        """The bidder's side: it checks, seals twice and signs."""
        [sent] = self.as_sent([request("bid", **bid(name, "61.37"))])
        assert sent.signed
        return sent.command.model_dump_json(), sent.signed.model_dump_json()

    def record(self, action: str, signature: str) -> None:
        """The ledger's side, from JSON to receipt."""
        signed, bids = (
            Signed.model_validate_json(signature),
            BidsSubmitted.model_validate_json(action),
        )
        record_signed(self.ledger, self.stream, [(bids, signed)])


@contextmanager
def stores(folder: Path) -> Iterator[dict[str, tuple[Store, dict[str, str]]]]:
    """For each database, our store and the library's own settings for a table beside it."""
    found = {
        "SQLite": (
            Store.sqlite(folder / "ledger.db"),
            {"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": f"{folder}/bare.db"},
        )
    }
    if not programs():
        print(NOT_INSTALLED)
        yield found
        return
    with throwaway_cluster() as cluster, closing(Store.postgres(cluster.url())) as store:
        parts = conninfo_to_dict(cluster.url())
        settings = {f"POSTGRES_{name.upper()}": str(value) for name, value in parts.items()}
        settings["PERSISTENCE_MODULE"] = "eventsourcing.postgres"
        yield found | {"PostgreSQL": (store, settings)}


class Rates(NamedTuple):
    bare: float
    unsigned: float
    sealing: float
    signed: float


def rate(work: Callable[[], object]) -> float:
    """By the wall clock, since a commit is mostly a wait for the disk."""
    started = perf_counter()
    for _ in range(EACH_TURN):
        work()
    return EACH_TURN / (perf_counter() - started)


def compare(name: str, store: Store, settings: dict[str, str], keys: Path) -> bool:
    ledger = Ledger(store, Keyring(keys / "signing", keys / "sealing"))
    round, signed = Rehearsed(ledger, APPLICANTS), SignedRound(ledger, keys / "parties")
    library, book, names = Application(settings), Book(), cycle(round.names)
    waiting: deque[tuple[str, str]] = deque()

    def bare() -> None:
        book.bid(bid(next(names), "61.37"))
        library.save(book)

    works = (
        bare,
        lambda: round.do("bid", **bid(next(names), "61.37")),
        lambda: waiting.append(signed.sealed_bid(next(names))),
        lambda: signed.record(*waiting.popleft()),
    )
    # In short turns, so that the machine's moods fall on all alike.
    turns = [Rates(*map(rate, works)) for _ in range(TURNS)]
    library.close()
    usual = Rates(*map(median, zip(*turns, strict=True)))
    ratio = median(each.unsigned / each.bare for each in turns)
    claim = f"{name}: {usual.unsigned:,.0f} bids/s, {usual.bare:,.0f} bare commits/s"
    met = verdict(f"{claim}, ratio {ratio:.2f} (at least {LEAST})", holds=ratio >= LEAST)
    ratio = median(each.signed / each.unsigned for each in turns)
    claim = f"{name}: {usual.signed:,.0f} signed bids/s, {ratio:.2f} of the unsigned rate"
    met &= verdict(f"{claim} (at least {LEAST_SIGNED})", holds=ratio >= LEAST_SIGNED)
    whole = median(1 / (1 / each.signed + 1 / each.sealing) / each.unsigned for each in turns)
    print(f"That leaves out the bidder's own checks, seals and signature. With them: {whole:.2f}.")
    return met


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    configure_logs("warning")
    with TemporaryDirectory() as scratch, stores(Path(scratch)) as found:
        met = [compare(name, *each, Path(scratch, name)) for name, each in found.items()]
    print(f"Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
