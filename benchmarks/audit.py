"""Time an audit against a bare read of the same events: `python -m benchmarks.audit`."""

import argparse
import json
import resource
import sys
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from hashlib import sha256
from itertools import islice
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.measuring import seconds, verdict
from domain.cfd.procedure import COMMANDS
from domain.parties import Party, Role
from domain.procedure import tasks
from domain.working_days import LONDON
from ledger.keyring import Keyring
from ledger.ledger import Ledger, Request
from ledger.store import Store
from projections.audit import Held, Source, Verification, check_integrity, source_of, verify
from strikebook.files.bundle import export, open_bundle
from strikebook.files.cfd.folder import RoundFile
from strikebook.files.cfd.frameworks import load_framework
from strikebook.installation.logs import configure_logs
from strikebook.services.cfd.rounds import opening
from strikebook.services.garbage_collection import collector_paused

STREAM = "benchmark"
EVENTS_PER_APPLICATION = 6.7
"""At least: a large round has more ties, and so fewer steps for each bid."""
MOST = {"integrity": 3.0, "replay": 10.0, "growth": 1.5, "memory": 1.5, "append": 1.5}
AUDITOR = Party(name="Benchmark", role=Role.AUDITOR, organisation="Benchmark")


class Round:
    """An AR7 round on a real ledger. Every application bids, and about four in five win."""

    def __init__(self, folder: Path, applications: int) -> None:
        folder.mkdir()
        self.now = datetime(2025, 7, 1, tzinfo=LONDON)
        keys = Keyring(folder / "signing", folder / "sealing")
        self.ledger = Ledger(Store.sqlite(folder / "ledger.db"), keys, lambda: self.now)
        self.numbers = range(applications)
        self.notice = RoundFile.model_validate(
            {
                "name": "Benchmark",
                "framework": "ar7",
                "dates": {"applications_open": "2025-08-07", "applications_close": "2025-08-27"},
                "pots": [{"name": "Pot", "capacity_mw": 24 * applications, "budget_gbp": 10**12}],
            }
        )
        body = Party(name="Benchmark", role=Role.DELIVERY_BODY, organisation="Benchmark")
        self.ledger.submit(STREAM, opening(self.notice, load_framework("ar7")), body)
        self.on("2025-08-07", [])

    def on(self, day: str, requests: Iterable[Request]) -> None:
        until = datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=LONDON)
        while (due := self._next_task()) and due <= until:
            self.now = max(self.now, due)
            self.ledger.do_next_task(STREAM)
        self.now, waiting = until, iter(requests)
        while some := list(islice(waiting, 1000)):
            self.ledger.submit_all(STREAM, some)

    def _next_task(self) -> datetime | None:
        with self.ledger.reading(STREAM) as state:
            return next((task.due for task in tasks(state)), None)

    def finish(self) -> None:
        chance = Random(1)
        self.on("2025-08-07", map(application, self.numbers))
        determined = {"qualifying": True, "reasons": "Every requirement is met."}
        self.on("2025-09-26", (request("determine", n, **determined) for n in self.numbers))
        self.on("2025-09-26", [request("give-budget", budget=self.notice.budget(None))])
        window = {"opens": "2025-11-11", "closes": "2025-11-17"}
        self.on("2025-10-27", [request("give-notice-of-auction", **window)])
        self.on("2025-11-11", (bid(number, chance) for number in self.numbers))
        self.on("2025-11-18", [request("report-audit", correct=True, report="No errors.")])
        self.on("2025-11-18", [request("give-proceed-notice", on="2025-11-21")])
        self.on("2025-11-21", [])


def request(verb: str, number: int | None = None, /, **fields: Any) -> Request:
    named = {} if number is None else {"application": f"A{number}"}
    command = COMMANDS[verb](**fields, **named)
    who = f"Applicant {(number or 0) // 3}" if Role.APPLICANT in command.roles else "Benchmark"
    return Request(command, Party(name="Benchmark", role=command.roles[0], organisation=who))


def phases(number: int) -> list[dict[str, Any]]:
    day = date(2028, 4, 1 + number % 28)
    return [
        {"capacity_mw": 10 + number % 41, "target_commissioning_date": day, "window_start": day}
    ]


def application(number: int) -> Request:
    technology = "Solar PV" if number % 4 else "Onshore Wind"
    return request(
        "apply", number, project=f"P{number}", technology=technology, phases=phases(number)
    )


def bid(number: int, chance: Random) -> Request:
    price = f"{chance.randrange(40, 75)}.{chance.randrange(100):02}"
    return request("bid", number, bids=[{"strike_price": price, "phases": phases(number)}])


def read_parse_and_hash(leaves: Iterable[bytes]) -> None:
    for leaf in leaves:
        json.loads(leaf)
        sha256(leaf).digest()


@dataclass(frozen=True)
class Figures:
    """Times are microseconds for each event."""

    events: int
    bare: float
    integrity: float
    replay: float
    peak_kb: float


def measure(source: Source, stored: Callable[[], Iterable[bytes]], repeats: int) -> Figures:
    def integrity() -> Verification:
        found = Verification(STREAM)
        if check_integrity(source, found, Held()) or not found.passed:
            raise SystemExit(f"The integrity check failed: {found.findings}")
        return found

    @collector_paused()  # as `audit verify` does
    def replay() -> None:
        found = verify(source, second_opinion=False)
        if not (found.passed and found.totals) or found.undecided:
            raise SystemExit(f"The replay was not whole: {found.findings} {found.unproven}")

    works = (lambda: read_parse_and_hash(stored()), integrity, replay)
    runs = [[seconds(work) for work in works] for _ in range(repeats)]
    tracemalloc.start()
    events, peak = integrity().events, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    bare, checked, replayed = (median(each) / events * 1e6 for each in zip(*runs, strict=True))
    return Figures(events, bare, checked, replayed, peak / 1000)


def audits(folder: Path, events: int) -> Iterator[tuple[str, Figures]]:
    round = Round(folder, int(events / EVENTS_PER_APPLICATION) + 1)
    round.finish()
    export(round.ledger, STREAM, folder / "bundle", AUDITOR)
    # The Auditor's process does not also hold the operator's state.
    ledger, repeats = Ledger(round.ledger.store, round.ledger.keys), 3 if events < 500_000 else 1
    del round

    def rows() -> Iterator[bytes]:
        return (row.data for row in ledger.store.read(STREAM))

    def lines() -> Iterator[bytes]:
        with (folder / "bundle" / "events.jsonl").open("rb") as file:
            yield from file

    yield "database", measure(source_of(ledger, STREAM), rows, repeats)
    with open_bundle(folder / "bundle") as bundle:
        yield "bundle", measure(bundle, lines, repeats)


def appends(folder: Path, late: int, samples: int = 200) -> list[float]:
    """The median cost of a submission around the 1,000th event and a later one, taken in turn."""
    rounds = {size - samples // 2: Round(folder / f"append-{size}", 1) for size in (1000, late)}
    for start, round in rounds.items():
        round.on("2025-08-07", map(application, range(start)))
    times: dict[int, list[float]] = {start: [] for start in rounds}
    for sample in range(samples):
        for start, round in rounds.items():
            command, actor, *_ = application(start + sample)
            submit = partial(round.ledger.submit, STREAM, command, actor)
            times[start].append(seconds(submit, collect=False))
    return [median(each) * 1e6 for each in times.values()]


def judged(what: str, limit: str, ratio: float) -> bool:
    claim = f"{what}: {ratio:.2f} times; at most {MOST[limit]}"
    return verdict(claim, holds=ratio <= MOST[limit])


def judge_audit(now: Figures, first: Figures) -> Iterator[bool]:
    yield judged("integrity against bare", "integrity", now.integrity / now.bare)
    yield judged("replay against bare", "replay", now.replay / now.bare)
    if now is not first:
        against = f"against {first.events:,} events"
        yield judged(
            f"integrity for each event {against}", "growth", now.integrity / first.integrity
        )
        yield judged(f"replay for each event {against}", "growth", now.replay / first.replay)
        yield judged(f"integrity's memory {against}", "memory", now.peak_kb / first.peak_kb)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, nargs="*", default=[30_000, 100_000])
    parser.add_argument("--append", type=int, default=100_000, help="1000 or less leaves it out")
    options, held, first = parser.parse_args(), list[bool](), dict[str, Figures]()
    configure_logs("warning")
    for events in sorted(options.events):
        with TemporaryDirectory() as scratch:
            for name, now in audits(Path(scratch, "round"), events):
                print(
                    f"{name}, {now.events:,} events: bare {now.bare:.1f}, integrity "
                    f"{now.integrity:.1f} (peak {now.peak_kb:,.0f} kB) and replay "
                    f"{now.replay:.1f} microseconds for each"
                )
                held += judge_audit(now, first.setdefault(name, now))
                sys.stdout.flush()
    if options.append > 1000:
        with TemporaryDirectory() as scratch:
            early, late = appends(Path(scratch), options.append)
        print(f"append: {early:.0f} microseconds at 1,000 and {late:.0f} at {options.append:,}")
        held.append(judged("later against earlier", "append", late / early))
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024:,} MB")
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
