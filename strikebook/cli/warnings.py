"""Tell the user what reading their tables turned up."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from strikebook.cli.terminal import note
from strikebook.files.reading import Reading

if TYPE_CHECKING:
    from domain.procedure import State  # it would slow the start of `allocate`


def warn(warnings: Iterable[str]) -> None:
    for each in warnings:
        note(f"Warning: {each}")


def tell(reading: Reading, warnings: list[str] | None = None) -> None:
    """Give `warnings` if there are more than the reading's."""
    if reading.read:
        note(reading.account)
    warn(reading.warnings if warnings is None else warnings)


def reading_document(reading: Reading, warnings: list[str] | None = None) -> dict[str, object]:
    """The keys that `--json` gains. Give `warnings` if there are more than the reading's."""
    # Not the files' names: the same tables give the same document, in whatever format.
    return {"warnings": reading.warnings if warnings is None else warnings}


def check_before_recording(reading: Reading, state: "State") -> None:
    """A suspected misread stops a live record. A rehearsal is only warned."""
    if not state.rehearsal:
        with reading.explaining_failure():
            reading.require_settled()
    tell(reading)
