"""What reading a user's tables turned up, and how the user has settled what was in doubt."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from domain.values import Frozen
from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.toml_files import read_toml

SETTLED_FILE = "reading.toml"


class Settled(Frozen):
    """`reading.toml`, which lies beside the tables and says how they are meant."""

    dates: Literal["day-first", "month-first"] | None = None
    percentages: Literal["as-written", "fractions"] | None = None
    formulas: Literal["as-saved"] | None = None
    merged_cells: Literal["repeat"] | None = None
    pass_over: tuple[str, ...] = ()
    """Files, or sheets as `book.xlsx:Sheet2`, that are no part of the input."""
    pass_over_columns: tuple[str, ...] = ()


@dataclass
class Reading:
    """Goes with one command's input through every reader."""

    settled: Settled = field(default_factory=Settled)
    notes: list[Fault] = field(default_factory=list)
    """What was passed over or converted, which the user should know."""
    doubts: list[Fault] = field(default_factory=list)
    """Suspected misreads. Each message says how to settle it."""
    found: list[str] = field(default_factory=list)
    """Every file and sheet that could hold a table, named as in `pass_over`."""
    read: dict[str, int] = field(default_factory=dict)
    """Those that were read, each with its number of rows."""

    @classmethod
    def beside(cls, path: Path) -> "Reading":
        """For a folder, or for the folder that holds a file."""
        file = (path if path.is_dir() else path.parent) / SETTLED_FILE
        return cls(read_toml(file, Settled)) if file.exists() else cls()

    @property
    def passed_over(self) -> list[str]:
        return [place for place in dict.fromkeys(self.found) if place not in self.read]

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(map(str, [*self.doubts, *self.notes])))

    @property
    def account(self) -> str:
        """What was read and what was passed over, in words."""
        read = ", ".join(f"{place} ({n:,} row{'s' * (n != 1)})" for place, n in self.read.items())
        passed_over = f" Passed over: {', '.join(self.passed_over)}." if self.passed_over else ""
        return f"Read: {read}.{passed_over}"

    @contextmanager
    def explaining_failure(self) -> Iterator["Reading"]:
        """An error raised meanwhile takes the warnings as its notes, since they may explain it."""
        try:
            yield self
        except Exception as error:
            told = {*map(str, getattr(error, "faults", ())), *getattr(error, "__notes__", ())}
            for each in self.warnings:
                if each not in told:
                    error.add_note(each)
            raise

    def require_settled(self) -> None:
        """What a live ledger records cannot be taken back, so there a doubt is a refusal."""
        if self.doubts:
            raise UnusableInput(*dict.fromkeys(self.doubts))


def settle(key: str, *values: str) -> str:
    """The words that tell a user how to settle a doubt."""
    choices = " or ".join(f'"{value}"' for value in values)
    return f"put {key} = {choices} in {SETTLED_FILE}"
