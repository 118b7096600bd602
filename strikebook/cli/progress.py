"""Show on standard error how much of a long job is cleared."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from strikebook.cli.terminal import note

_SECONDS_BETWEEN_REDRAWS = 0.1
_SECONDS_BETWEEN_LINES = 30


@contextmanager
def counting(total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the number done. A log gets a line at least each quarter."""
    last, shown_at = 0, monotonic()
    if not sys.stderr.isatty():

        def log(done: int) -> None:
            nonlocal last, shown_at
            quiet = monotonic() - shown_at
            if done * 4 // total > last * 4 // total or quiet > _SECONDS_BETWEEN_LINES:
                note(f"Cleared {done:,} of {total:,}")
                last, shown_at = done, monotonic()

        yield log
        return
    from rich.console import Console
    from rich.progress import Progress

    # Redrawing by itself would take a thread, which is unsafe in a process that forks.
    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task("Clearing", total=total)

        def redraw(done: int) -> None:
            nonlocal shown_at
            if monotonic() - shown_at > _SECONDS_BETWEEN_REDRAWS:
                bar.update(task, completed=done, refresh=True)
                shown_at = monotonic()

        yield redraw
