"""`allocate` on AR7a against the least that its libraries cost: `python -m benchmarks.startup`."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measuring import process_cost, verdict
from strikebook.services.examples import example

RUNS = 11
MOST_RATIO = 3
MINIMAL = """
import pydantic, rich, rich.table, typer

class Bid(pydantic.BaseModel):
    application: str

def main(application: str) -> None:
    table = rich.table.Table("Application")
    table.add_row(Bid(application=application).application)
    rich.print(table)

typer.run(main)
"""


def main() -> None:
    allocate = ["-m", "strikebook", "allocate", str(example("ar7a"))]
    commands = [["-c", MINIMAL, "A"], allocate, [*allocate, "--json"]]
    with TemporaryDirectory() as scratch:
        _warm_up, *turns = (
            [process_cost(command, Path(scratch)).seconds for command in commands]
            for _ in range(RUNS + 1)
        )
    least, *times = map(median, zip(*turns, strict=True))
    print(f"The minimal program: {least:.3f} s")
    verdicts = [
        verdict(f"{name}: {time:.3f} s, {time / least:.2f} times", holds=time <= MOST_RATIO * least)
        for name, time in zip(("allocate", "allocate --json"), times, strict=True)
    ]
    raise SystemExit(not all(verdicts))


if __name__ == "__main__":
    main()
