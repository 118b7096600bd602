"""Processor time and memory, for benchmarks that report ratios within one run."""

import gc
import os
import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Sequence
from pathlib import Path
from time import process_time
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def seconds(work: Callable[[], object], *, collect: bool = True) -> float:
    """Collecting garbage first would empty the processor's caches, so not for very short work."""
    if collect:
        gc.collect()
    started = process_time()
    work()
    return process_time() - started


def megabytes(work: Callable[[], object]) -> float:
    """The most that `work` holds at once. Tracing is slow, so time it in another call."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


# Linux starts a process's peak memory at its parent's, so a small parent stands between.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def process_cost(arguments: Sequence[str | Path], scratch: Path) -> Cost:
    """A whole Python process. Its bytecode is kept in `scratch`, so warm it up with one call."""
    ignored = ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED")
    environment = {name: value for name, value in os.environ.items() if name not in ignored}
    environment["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
    command = [sys.executable, "-c", _LAUNCHER, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    time, size = map(float, done.stdout.split())
    return Cost(time, size / 1e6)


def verdict(claim: str, *, holds: bool) -> bool:
    print(f"{'met   ' if holds else 'MISSED'}  {claim}", flush=True)
    return holds
