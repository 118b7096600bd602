"""How fast a forecast is, and how much it holds: `python -m benchmarks.forecast`."""

import argparse
import json
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import Any

from benchmarks.measuring import process_cost, verdict
from benchmarks.release import REPOSITORY, unpack_release
from domain.cfd.auction.repeated import RepeatedRound
from domain.cfd.valuation import shown_mw, shown_price
from domain.years import year_name
from strikebook.files.cfd.folder import read_round
from strikebook.files.cfd.price_ranges import read_round_and_ranges
from strikebook.output.spreadsheets import csv_bytes
from strikebook.services.cfd.allocation import seed_bytes
from strikebook.services.cfd.forecast.draws import Drawn, Draws, entrants_of
from strikebook.services.cfd.forecast.study import Study
from strikebook.services.processes import usable_cores

TURNS, RUNS_IN_A_TURN = 9, 40
MOST_OF_THE_RELEASE = 0.25
RUNS_ON_CORES, LEAST_SPEED_UP = 1_000, 1.7
RUNS_IN_MEMORY, MOST_GROWTH = (500, 5_000), 1.1

# It is run in the release's own folder. Only `allocate` is timed, with the collector paused.
_RELEASE = """
import gc, json, pathlib, sys, time
from decimal import Decimal
from domain.cfd.auction.allocation import allocate
from domain.cfd.terms import SealedBid
from strikebook.files.round_folder import read_round

files, seconds, awards = read_round(pathlib.Path(sys.argv[1])), [], []
runs = json.load(sys.stdin)
gc.disable()
for prices, absent, seed in [runs[0], *runs]:  # the first warms it up
    entrants = [each for each in files.applications.values() if each.id not in absent]
    bids = dict(files.bids)
    for name, pence in prices.items():
        phases = files.applications[name].phases
        bids[name] = [SealedBid(strike_price=Decimal(pence).scaleb(-2), phases=phases)]
    started = time.process_time()
    result = allocate(files.framework, files.budget, entrants, bids, bytes.fromhex(seed))
    seconds.append(time.process_time() - started)
    awards.append(sorted(
        (won.application, won.delivery_year, str(won.capacity_mw), str(won.strike_price))
        for won in result.awards
    ))
json.dump([sum(seconds[1:]), awards[1:]], sys.stdout)
"""


def write_forecast(folder: Path) -> Path:
    """The AR7a example. A single bid becomes a range of 10% either way; Flexible Bids stay."""
    example = REPOSITORY / "examples" / "ar7a"
    folder.mkdir()
    for name in ("round.toml", "applications.csv"):
        shutil.copy(example / name, folder)
    single = {name: own[0] for name, own in read_round(example).bids.items() if len(own) == 1}
    lines = (example / "bids.csv").read_text().splitlines(keepends=True)
    (folder / "bids.csv").write_text("".join(x for x in lines if x.split(",")[0] not in single))
    ranges = [
        (name, *(round(bid.strike_price * percent / 100, 2) for percent in (90, 100, 110)), "0.95")
        for name, bid in single.items()
    ]
    headings = ("application", "low", "likely", "high", "enters")
    (folder / "price_ranges.csv").write_bytes(csv_bytes(headings, ranges))
    return folder


def against_release(folder: Path) -> Iterator[bool]:
    """The two take turns, so that a change in the machine's load falls on both."""
    release = unpack_release(folder.with_name("release"))
    files, ranges = read_round_and_ranges(folder)
    ours, theirs, same = [], [], True
    for turn in range(TURNS):
        study = Study(files, ranges, seed=str(turn))
        qualifying = study.qualification.qualifying
        draws = Draws(entrants_of(files, ranges, qualifying)[0], seed_bytes(study.seed))
        runs = [draws.of_run(number + 1) for number in range(RUNS_IN_A_TURN)]
        repeated = RepeatedRound(files.framework, files.budget, qualifying, files.bids)
        awards = [_awards(repeated, run) for run in runs]
        started = process_time()
        forecast = study.run(RUNS_IN_A_TURN, cores=1)
        ours.append(process_time() - started)
        seconds, released = _in_release(release, folder, runs)
        theirs.append(seconds)
        wins = Counter(award[0] for run in released for award in run)
        same &= awards == released and all(
            each.chance == Decimal(wins[each.application]) / RUNS_IN_A_TURN
            for each in forecast.applications
        )
    now, before = (1000 * median(times) / RUNS_IN_A_TURN for times in (ours, theirs))
    ratio = median(one / other for one, other in zip(ours, theirs, strict=True))
    print(f"A run: {now:.1f} ms in a forecast, {before:.1f} ms in release 0.1.0's engine")
    yield verdict(f"the same awards in {TURNS * RUNS_IN_A_TURN} runs", holds=same)
    yield verdict(f"{ratio:.2f} of the release's time", holds=ratio <= MOST_OF_THE_RELEASE)


def _awards(repeated: RepeatedRound, run: Drawn) -> list[list[str]]:
    return sorted(
        [name, year_name(year), str(shown_mw(capacity)), str(shown_price(price))]
        for name, _, year, capacity, price in repeated.clear(*run).winners
    )


def _in_release(release: Path, folder: Path, runs: list[Drawn]) -> Any:
    """The seconds that the release's engine took, and its awards in each run."""
    sent = json.dumps([(prices, sorted(absent), seed.hex()) for prices, absent, seed in runs])
    command = [sys.executable, "-E", "-c", _RELEASE, str(folder)]
    done = subprocess.run(command, cwd=release, input=sent, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return json.loads(done.stdout)


def cores(folder: Path) -> Iterator[bool]:
    """This is time by the clock, so it needs two cores that are otherwise idle."""
    if usable_cores() < 2:
        yield verdict("two cores: this machine has only one", holds=False)
        return
    run = partial(Study(*read_round_and_ranges(folder), seed="0").run, RUNS_ON_CORES)
    forecasts, times = [], []
    for count in (1, 2) * 3:
        started = perf_counter()
        forecasts.append(run(cores=count))
        times.append(perf_counter() - started)
    one, two = median(times[::2]), median(times[1::2])
    print(f"{RUNS_ON_CORES:,} runs: {one:.2f} s on one core, {two:.2f} s on two")
    yield verdict("the same forecast", holds=all(each == forecasts[0] for each in forecasts))
    yield verdict(f"{one / two:.2f} times as fast", holds=one / two >= LEAST_SPEED_UP)


def memory(folder: Path) -> Iterator[bool]:
    command = ["-m", "strikebook", "forecast", str(folder), "--seed", "0", "--cores", "1", "--json"]
    _, few, many = (
        process_cost([*command, "--runs", str(runs)], folder.parent).megabytes
        for runs in (1, *RUNS_IN_MEMORY)
    )
    print(f"{RUNS_IN_MEMORY[0]:,} runs take {few:.1f} MB, and {RUNS_IN_MEMORY[1]:,} {many:.1f} MB")
    yield verdict(f"{many / few:.2f} times the memory", holds=many / few <= MOST_GROWTH)


def main() -> None:
    parts = {"release": against_release, "cores": cores, "memory": memory}
    parser = argparse.ArgumentParser(description="Exits with 1 if a target is missed.")
    parser.add_argument("--only", choices=list(parts))
    only = parser.parse_args().only
    with TemporaryDirectory() as scratch:
        folder = write_forecast(Path(scratch) / "ar7a")
        verdicts = [each for name in ([only] if only else parts) for each in parts[name](folder)]
    raise SystemExit(not all(verdicts))


if __name__ == "__main__":
    main()
