"""Time `strikebook demo` against that of release 0.1.0: `python -m benchmarks.demo`."""

import argparse
import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, mkdtemp
from time import perf_counter
from typing import NamedTuple

from benchmarks.measuring import verdict
from benchmarks.release import REPOSITORY, unpack_release

MOST = 0.5
_MAIN = "from strikebook.cli import main; main()"


class Run(NamedTuple):
    wall: float
    processor: float
    """Of the command and of its Temporal server."""
    awards: list[tuple[str, ...]]


def demo(source: Path, scratch: Path) -> Run:
    """In a new home folder. Bytecode is kept in `scratch`, so warm it up with one call."""
    ignored = ("STRIKEBOOK_", "PYTHON")
    environment = {k: v for k, v in os.environ.items() if not k.startswith(ignored)}
    environment["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
    environment["STRIKEBOOK_HOME"] = mkdtemp(dir=scratch)
    command = [sys.executable, "-c", _MAIN, "demo", "--json"]
    started, used = perf_counter(), _processor_time()
    done = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True)
    wall = perf_counter() - started
    if done.returncode:  # as it is if the audit fails
        raise SystemExit(done.stdout + done.stderr)
    terms = ("application", "strike_price", "capacity_mw", "delivery_year")
    awards = [tuple(each[term] for term in terms) for each in json.loads(done.stdout)["awards"]]
    return Run(wall, _processor_time() - used, sorted(awards))


def _processor_time() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=21, choices=range(1, 100), metavar="N")
    count = parser.parse_args().turns
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        sources = (unpack_release(scratch / "release"), REPOSITORY)
        _, *turns = ([demo(each, scratch) for each in sources] for _ in range(count + 1))
    for name, runs in zip(("The release", "This checkout"), zip(*turns, strict=True), strict=True):
        wall, processor = median(x.wall for x in runs), median(x.processor for x in runs)
        print(f"{name}: {wall:.1f} s by the wall clock, {processor:.1f} s of processor time")
    print(f"Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores.")
    ratio = median(ours.wall / theirs.wall for theirs, ours in turns)
    same = all(ours.awards and ours.awards == theirs.awards for theirs, ours in turns)
    met = [
        verdict(f"the same {len(turns[0][0].awards)} awards", holds=same),
        verdict(f"{ratio:.2f} of the release's time (at most {MOST})", holds=ratio <= MOST),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
