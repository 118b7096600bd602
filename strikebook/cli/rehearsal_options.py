"""What the rehearsal commands of every scheme share."""

from datetime import datetime
from typing import Annotated

import typer

from domain.working_days import in_words, london_date
from strikebook.cli.terminal import note
from strikebook.services.typed_dates import read_moment

Until = Annotated[str | None, typer.Option(help="Stop at this date (its end) or time.")]


def read_until(text: str | None) -> datetime | None:
    return read_moment(text, "--until") if text else None


def note_progress(at: datetime, stage: str) -> None:
    note(f"  {in_words(london_date(at)):>17}  {stage}")
