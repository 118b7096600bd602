"""Time large ties against trying every combination of 14 bids: `python -m benchmarks.ties`."""

import argparse
import resource
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from random import Random
from statistics import median

from benchmarks.measuring import seconds, verdict
from benchmarks.tied_rounds import ROUNDS, tied_round
from domain.cfd.auction.allocation import allocate
from domain.cfd.auction.combinations import Candidate, Problem, TieTooLarge, choose, exhaustive
from strikebook.files.cfd.frameworks import load_framework

YEAR_DAYS = (365, 365, 366, 365, 365, 365, 366)
DELIVERY_YEARS = 3
MOST_YARDSTICKS = 40
MOST_KILOBYTES = 1_000_000


@dataclass(frozen=True)
class Shape:
    """A family of ties. Capacities are in hundredths of a megawatt."""

    bids: int
    technologies: int = 1
    largest: int = 10_000
    any_date: bool = False
    early_years_bind: bool = False
    lift_per_year: bool = False
    no_goal: bool = False


SHAPES = {
    "100, 1 April starts": Shape(100),
    "100, 1 April starts, early years bind": Shape(100, early_years_bind=True),
    "100, a lift for each delivery year": Shape(100, early_years_bind=True, lift_per_year=True),
    "100, all equally good": Shape(100, early_years_bind=True, no_goal=True),
    "100, up to 1,500 MW each": Shape(100, largest=150_000),
    "100, any start date": Shape(100, any_date=True),
    "100, any start date, early years bind": Shape(100, any_date=True, early_years_bind=True),
    "200, 1 April starts": Shape(200),
    "30 mixed": Shape(30, 4, any_date=True, early_years_bind=True),
    "30 mixed, all equally good": Shape(30, 4, any_date=True, early_years_bind=True, no_goal=True),
    "32 mixed": Shape(32, 4, any_date=True, early_years_bind=True),
    "40 mixed": Shape(40, 4, any_date=True, early_years_bind=True),
}


def tie(shape: Shape, rng: Random) -> Problem:
    """Money by year and capacity, for the pot and then for a Maximum on the first technology."""
    rates = [[rng.randrange(10**9, 10**10) for _ in YEAR_DAYS] for _ in range(shape.technologies)]
    bids = [_bid(shape, rates, rng) for _ in range(shape.bids)]
    totals = [sum(column) for column in zip(*(bid.amounts for bid in bids), strict=True)]
    percent = rng.randint(15, 85)
    room = [total * (percent + rng.randint(0, 5)) // 100 for total in totals]
    for year in range(DELIVERY_YEARS):
        tight = totals[year] * rng.randint(15, 85) // 100
        # A slack early year has the budget of a full year, which only earlier starters draw on.
        full = room[len(YEAR_DAYS)] * rates[0][year] * YEAR_DAYS[year]
        room[year] = tight if shape.early_years_bind else full
        room[year + len(YEAR_DAYS) + 1] = totals[year]
    keys = sorted({lift for bid in bids for lift in bid.lifts}, key=str)
    lifts = {key: tuple(each * rng.randint(1, 9) // 1000 for each in room) for key in keys}
    return Problem(bids, lifts, tuple(room), () if shape.no_goal else (len(YEAR_DAYS) - 1,))


def _bid(shape: Shape, rates: list[list[int]], rng: Random) -> Candidate:
    technology, start = rng.randrange(len(rates)), rng.randrange(DELIVERY_YEARS)
    capacity = rng.randint(500, shape.largest)
    first = rng.randint(1, 365) if shape.any_date else YEAR_DAYS[start]
    days = [0] * start + [first, *YEAR_DAYS[start + 1 :]]
    money = [rate * capacity * day for rate, day in zip(rates[technology], days, strict=True)]
    pot = (*money, capacity)
    maximum = pot if technology == 0 else (0,) * len(pot)
    return Candidate(pot + maximum, frozenset({start if shape.lift_per_year else technology}))


def timed(solve: Callable[[Problem, Callable[[int], int]], object], problem: Problem) -> float:
    return seconds(partial(solve, problem, Random(0).randrange))


def one(name: str, seed: int) -> float:
    if name in SHAPES:
        return timed(choose, tie(SHAPES[name], Random(seed)))
    framework = load_framework(ROUNDS[name].rules)
    terms = tied_round(ROUNDS[name], framework, Random(seed))
    return seconds(partial(allocate, framework, *terms, b"seed"))


def report(name: str, seeds: int, unit: float) -> bool:
    """Whether every tie was settled, and the median one in time."""
    times = []
    for seed in range(seeds):
        with suppress(TieTooLarge):
            times.append(one(name, seed))
    figures = [median(times), max(times)] if times else []
    cells = [f"{time / unit:.1f}x ({time:.2f} s)" for time in figures] or ["-", "-"]
    print(f"| {name} | {len(times)}/{seeds} | {' | '.join(cells)} |", flush=True)
    return len(times) == seeds and median(times) <= MOST_YARDSTICKS * unit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", default="", help="run the shapes whose names contain this")
    options = parser.parse_args()
    unit = median(timed(exhaustive.choose, tie(Shape(14), Random(seed))) for seed in range(5))
    print(f"1x = every combination of 14 bids = {unit:.3f} s of processor time\n")
    print("| Tie | Solved | Median | Slowest |\n|---|---|---|---|")
    names = [name for name in (*SHAPES, *ROUNDS) if options.only in name]
    met = {name: report(name, options.seeds, unit) for name in names}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak //= 1000 if sys.platform == "darwin" else 1
    print()
    claim = f"all settled, the median within {MOST_YARDSTICKS}x"
    verdicts = [verdict(f"{name}: {claim}", holds=met[name]) for name in names if name in ROUNDS]
    verdicts.append(verdict(f"peak memory {peak:,} kB", holds=peak <= MOST_KILOBYTES))
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
