"""Time a sealed, receipted bid against a bare commit: `python -m benchmarks.recording`."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import cycle
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event
from psycopg.conninfo import conninfo_to_dict

from benchmarks.measuring import verdict
from ledger.keyring import Keyring
from ledger.ledger import Ledger
from ledger.store import Store
from strikebook.installation.logs import configure_logs
from tests.faults.rehearsed import Rehearsed, bid
from tests.postgres import NOT_INSTALLED, programs, throwaway_cluster

LEAST = 0.25
APPLICANTS, TURNS, EACH_TURN = 500, 40, 50


class Book(Aggregate):
    """The least that the library can record: one aggregate, held in memory, and no rules."""

    @event("BidMade")
    def bid(self, terms: dict[str, object]) -> None:
        pass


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


def rate(work: Callable[[], object]) -> float:
    """By the wall clock, since a commit is mostly a wait for the disk."""
    started = perf_counter()
    for _ in range(EACH_TURN):
        work()
    return EACH_TURN / (perf_counter() - started)


def compare(name: str, store: Store, settings: dict[str, str], keys: Path) -> bool:
    round = Rehearsed(Ledger(store, Keyring(keys / "signing", keys / "sealing")), APPLICANTS)
    library, book, names = Application(settings), Book(), cycle(round.names)

    def bare() -> None:
        book.bid(bid(next(names), "61.37"))
        library.save(book)

    # In short turns, so that the machine's moods fall on both alike.
    turns = [
        (rate(bare), rate(lambda: round.do("bid", **bid(next(names), "61.37"))))
        for _ in range(TURNS)
    ]
    library.close()
    commits, bids = map(median, zip(*turns, strict=True))
    ratio = median(ours / theirs for theirs, ours in turns)
    claim = f"{name}: {bids:,.0f} bids/s, {commits:,.0f} bare commits/s, ratio {ratio:.2f}"
    return verdict(f"{claim} (at least {LEAST})", holds=ratio >= LEAST)


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    configure_logs("warning")
    with TemporaryDirectory() as scratch, stores(Path(scratch)) as found:
        met = [compare(name, *each, Path(scratch, name)) for name, each in found.items()]
    print(f"Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
