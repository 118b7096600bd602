"""How fast clearing is, and how its cost grows: `python -m benchmarks.clearing`."""

import argparse
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measuring import Cost, megabytes, process_cost, seconds, verdict
from benchmarks.rounds import write_round
from strikebook.files.cfd.folder import read_round
from strikebook.services.cfd import allocation
from tests.reference.comparison import awarded, lawful_awards
from tests.reference.generator import Case
from tests.reference.outcomes import OneByOne

APPLICATIONS = 2_000
LEAST_SPEED_UP = 200
BIDS = (1_000, 10_000, 100_000)
MOST_GROWTH = 12
MOST_MEGABYTES = 1_000


def reference(scratch: Path) -> list[bool]:
    """A speed-up counts only if the two agree."""
    folder = read_round(write_round(scratch / "reference", APPLICATIONS))
    qualification = allocation.qualify(folder)
    clear = partial(allocation.clear, folder, qualification)
    bids = {name: list(sealed) for name, sealed in folder.bids.items()}
    case = Case(folder.framework, folder.budget, qualification.qualifying, bids)
    outcomes = lawful_awards(case, OneByOne())  # type: ignore[no-untyped-call]
    first = []
    before = [seconds(clear) for _ in range(10)]
    slow = seconds(lambda: first.append(next(outcomes)))
    fast = median(before + [seconds(clear) for _ in range(10)])
    audited = seconds(lambda: next(lawful_awards(case)))  # type: ignore[no-untyped-call]
    awards = awarded(clear())  # type: ignore[no-untyped-call]
    print(f"{APPLICATIONS:,} applications: engine {fast:.3f} s, reference {slow:.1f} s")
    print(f"With like winners valued together, as in an audit: {audited:.1f} s")
    return [
        verdict(f"the same {len(awards):,} awards", holds=awards in chain(first, outcomes)),
        verdict(f"{slow / fast:,.0f} times faster", holds=slow / fast >= LEAST_SPEED_UP),
    ]


def growth(scratch: Path) -> list[bool]:
    paths = [write_round(scratch / str(bids), bids * 4 // 5) for bids in BIDS]
    commands = [["-m", "strikebook", "allocate", str(path), "--json"] for path in paths]
    process_cost(commands[0], scratch)
    whole = [process_cost(command, scratch) for command in commands]
    largest = whole[-1].megabytes
    return [
        *_grows_in_step("The engine", _engine_costs(paths)),
        *_grows_in_step("allocate --json", whole),
        verdict(f"{BIDS[-1]:,} bids take {largest:,.0f} MB", holds=largest <= MOST_MEGABYTES),
    ]


def _engine_costs(paths: list[Path]) -> list[Cost]:
    """The sizes take turns, so that a change in the machine's load falls on all of them."""
    folders = [read_round(path) for path in paths]
    runs = [partial(allocation.clear, each, allocation.qualify(each)) for each in folders]
    turns = [[seconds(run) for run in runs] for _ in range(3)]
    times = map(median, zip(*turns, strict=True))
    return [Cost(time, megabytes(run)) for time, run in zip(times, runs, strict=True)]


def _grows_in_step(name: str, costs: list[Cost]) -> list[bool]:
    for bids, cost in zip(BIDS, costs, strict=True):
        print(f"{name}, {bids:,} bids: {cost.seconds:.3f} s, {cost.megabytes:,.1f} MB")
    verdicts = []
    for bids, (small, large) in zip(BIDS[1:], pairwise(costs), strict=True):
        time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        claim = f"to {bids:,} bids: {time:.1f} times the time, {memory:.1f} times the memory"
        verdicts.append(verdict(claim, holds=max(time, memory) <= MOST_GROWTH))
    return verdicts


def main() -> None:
    parts = {"reference": reference, "growth": growth}
    parser = argparse.ArgumentParser(description="Exits with 1 if a target is missed.")
    parser.add_argument("--only", choices=list(parts))
    only = parser.parse_args().only
    with TemporaryDirectory() as scratch:
        verdicts = [v for name in ([only] if only else parts) for v in parts[name](Path(scratch))]
    raise SystemExit(not all(verdicts))


if __name__ == "__main__":
    main()
