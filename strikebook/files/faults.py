"""What is wrong with a user's file, and where."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

MAX_LISTED = 50
_MAX_QUOTED = 60
_MAX_COMPARED = 2_000
_MAX_OFFERED = 20


@dataclass(frozen=True)
class Fault:
    """One thing to mend. `row` is the number a spreadsheet shows beside the row."""

    file: str
    message: str
    row: int | None = None
    column: str | None = None
    sheet: str | None = None

    def __str__(self) -> str:
        place = [self.file]
        if self.sheet is not None:
            place.append(f"sheet {quoted(self.sheet)}")
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.message}"


class UnusableInput(Exception):
    """Every fault found in the input, so that the user can mend them in one go."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MAX_LISTED]]
        if len(self.faults) > MAX_LISTED:
            lines.append(f"... and {len(self.faults) - MAX_LISTED:,} more")
        return "\n".join(lines)


@contextmanager
def gathering(faults: list[Fault]) -> Iterator[None]:
    """Keeps one file's faults and goes on, so that several files can be reported together."""
    try:
        yield
    except UnusableInput as error:
        faults += error.faults


def quoted(text: str) -> str:
    """A user's text, short and free of anything that a terminal would act on."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:_MAX_QUOTED])
    return f'"{shown}..."' if len(text) > _MAX_QUOTED else f'"{shown}"'


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` is most likely a slip for."""
    import difflib

    folded = {name.casefold(): name for name in islice(known, _MAX_COMPARED)}
    matches = difflib.get_close_matches(word[:200].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Collection[str]) -> str:
    """What to give in place of a name that is not known."""
    if near := closest(word, known):
        return f"is it {near}?"
    more = ", ..." if len(known) > _MAX_OFFERED else ""
    return (
        f"use one of {', '.join(islice(known, _MAX_OFFERED))}{more}" if known else "none is given"
    )
