"""Whether a process's clock can be believed. A time once recorded can never be taken back."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ledger.database import Clock, StoreUnavailable

SKEW_SECONDS = 1
LEAP_SECONDS = 30
# What a time service may have to step away after a long quiet spell: about four seconds a day.
_DRIFT = 50e-6
# Each of these counts the time for which the machine was suspended.
_SINCE_BOOT = time.CLOCK_BOOTTIME if sys.platform == "linux" else time.CLOCK_MONOTONIC


class WrongClock(StoreUnavailable):
    """This process may read the ledger, and must record nothing."""


def real_time() -> datetime:
    return datetime.now(UTC)


def agreed_time(clock: Clock, database_time: Callable[[], datetime]) -> datetime:
    """A slow answer looks like a fast clock, so the database is asked up to three times."""
    for _ in range(3):
        theirs, ours = database_time(), clock()
        ahead = (ours - theirs).total_seconds()
        if abs(ahead) <= SKEW_SECONDS:
            return ours
    raise WrongClock(
        f"This machine's clock is {abs(ahead):,.0f} seconds "
        f"{'ahead of' if ahead > 0 else 'behind'} the database's, so nothing is recorded. "
        "Correct whichever is wrong."
    )


class ClockMark(NamedTuple):
    """The machine's clock, beside a count of seconds that nobody can set."""

    boot: str
    """Empty if the system does not name its boots, so that only one process can use the mark."""
    uptime: float
    wall: float

    def leap_since(self, earlier: "ClockMark") -> float:
        return (self.wall - earlier.wall) - (self.uptime - earlier.uptime)

    def require_no_leap_since(self, earlier: "ClockMark") -> None:
        leap = self.leap_since(earlier)
        if abs(leap) > LEAP_SECONDS + _DRIFT * abs(self.uptime - earlier.uptime):
            remedy = "run `strikebook doctor --accept-clock`" if self.boot else "restart Strikebook"
            raise WrongClock(
                f"This machine's clock has leapt {'forward' if leap > 0 else 'back'} by "
                f"{abs(leap):,.0f} seconds, so nothing is recorded. If it is wrong, correct it. "
                f"If it is right, {remedy}."
            )


def mark() -> ClockMark:
    return ClockMark(_boot(), time.clock_gettime(_SINCE_BOOT), time.time())


@cache
def _boot() -> str:
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return ""
