"""How the cost of settlement grows with the CMUs: `python -m benchmarks.capacity`."""

import random
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import Cost, megabytes, process_cost, seconds, verdict
from domain.capacity.years import months_of
from strikebook.files.capacity.folder import CapacityFolder, read_capacity

CMUS = (200, 2_000)
MOST_GROWTH = 12
DAYS = [f"{month}-{day}" for month in months_of(2023)[1:6] for day in (10, 20)]
PERIODS = range(31, 41)


def write_folder(path: Path, cmus: int) -> Path:
    """A tenth of the CMUs transfer a part, between two stress events in one month."""
    dice = random.Random(cmus)

    def write(stem: str, headings: str, rows: Iterable[str]) -> None:
        (path / f"{stem}.csv").write_text("\n".join([headings, *rows]))

    path.mkdir()
    write("weighting_factors", "month,weighting_factor_percent",
          (f"{month},8.333333333" for month in months_of(2023)))  # fmt: skip
    write("agreements", "agreement,cmu,provider,auction,delivery_year,capacity_mw,price_gbp_per_kw",
          (f"A{n},C{n},P{n % 50},T-1,2023/24,{20 + n % 97}.125,{10 + n % 7}.97"
           for n in range(cmus)))  # fmt: skip
    write("transfers", "agreement,from_cmu,to_cmu,capacity_mw,first_day,last_day,requested_at",
          (f"A{n},C{n},C{n + 1},7.5,2023-12-15,2024-02-14,2023-11-01T09:00"
           for n in range(0, cmus, 10)))  # fmt: skip
    write("stress", "cmu,date,settlement_period,alfco_mwh,ae_mwh",
          (f"C{n},{day},{period},9.375,{dice.randrange(12)}.{dice.randrange(1000):03}"
           for n in range(cmus) for day in DAYS for period in PERIODS))  # fmt: skip
    return path


def _settle(folder: CapacityFolder) -> object:
    return list(folder.settlement())


def _grows_in_step(name: str, small: Cost, large: Cost) -> bool:
    for cmus, cost in zip(CMUS, (small, large), strict=True):
        print(f"{name}, {cmus:,} CMUs: {cost.seconds:.2f} s, {cost.megabytes:,.1f} MB")
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    claim = f"{time:.1f} times the time, {memory:.1f} times the memory"
    return verdict(claim, holds=max(time, memory) <= MOST_GROWTH)


def main() -> None:
    print(f"{len(DAYS) * len(PERIODS)} stress periods for each CMU")
    with TemporaryDirectory() as name:
        scratch = Path(name)
        paths = [write_folder(scratch / str(cmus), cmus) for cmus in CMUS]
        runs = [partial(_settle, read_capacity(path)) for path in paths]
        # The sizes take turns, so that a change in the machine's load falls on both.
        times = map(min, zip(*([seconds(run) for run in runs] for _ in range(3)), strict=True))
        engine = [Cost(time, megabytes(run)) for time, run in zip(times, runs, strict=True)]
        commands = [["-m", "strikebook", "capacity", "settle", str(p), "--json"] for p in paths]
        process_cost(commands[0], scratch)
        whole = [process_cost(command, scratch) for command in commands]
    verdicts = [_grows_in_step("The engine", *engine), _grows_in_step("settle --json", *whole)]
    raise SystemExit(not all(verdicts))


if __name__ == "__main__":
    main()
