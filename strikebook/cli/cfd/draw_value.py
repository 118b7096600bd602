"""The Auditor's value for the draw, which is made here and kept in a file until it is revealed."""

import secrets
from hashlib import sha256 as hash_of
from pathlib import Path
from typing import Annotated

import typer

from domain.cfd.procedure.actions import find_timetable
from domain.cfd.procedure.draw_seed import DrawValueCommitted, DrawValueRevealed
from domain.refusals import Unusable
from strikebook.cli.acting import Acting, Desk
from strikebook.cli.actions import act, with_acting
from strikebook.cli.options import RoundArgument
from strikebook.cli.terminal import say
from strikebook.files.text import read_bytes
from strikebook.files.toml_files import validate
from strikebook.output.disk import write_atomically
from strikebook.services.cfd.rounds import as_round

TimetableOption = Annotated[str | None, typer.Option(help="Needed only if the round has several.")]
ValueFile = Annotated[
    Path | None, typer.Option(help="Where the value is kept; by default, ID-draw-value.txt.")
]
_MOST_BYTES = 1000


@with_acting
def commit_draw_value(
    acting: Acting,
    round_id: RoundArgument,
    timetable: TimetableOption = None,
    value_file: ValueFile = None,
    sha256: Annotated[
        str | None, typer.Option("--sha256", help="The SHA-256 of a value that you keep yourself.")
    ] = None,
) -> None:
    """Make a value for the tiebreak seed, keep it in a file, and commit to it.

    Regulation 36.

    Example: strikebook round commit-draw-value latest
    """
    if sha256 and value_file:
        raise Unusable("Give --sha256 or --value-file, not both.")
    desk = Desk(acting, "cfd")
    stream = desk.stream_id(round_id)
    path = value_file or _usual_file(stream, timetable)
    fields = {
        "timetable": timetable,
        "sha256": sha256 or _commitment(desk, stream, timetable, path),
    }
    act(desk, stream, [(validate(fields, DrawValueCommitted, "commit-draw-value"), None)])
    if not (sha256 or acting.as_json):
        say(f"The value is in {path}. Keep it secret until you run reveal-draw-value.")


@with_acting
def reveal_draw_value(
    acting: Acting,
    round_id: RoundArgument,
    timetable: TimetableOption = None,
    value_file: ValueFile = None,
    value: Annotated[str | None, typer.Option(help="A value that you kept yourself.")] = None,
) -> None:
    """Reveal the committed value, once bidding has concluded.

    Regulation 36.

    Example: strikebook round reveal-draw-value latest
    """
    if value and value_file:
        raise Unusable("Give --value or --value-file, not both.")
    desk = Desk(acting, "cfd")
    stream = desk.stream_id(round_id)
    path = value_file or _usual_file(stream, timetable)
    if not (value or path.exists()):
        raise Unusable(f"There is no {path}. Give the value with --value-file or --value.")
    fields = {"timetable": timetable, "value": value or _value_in(path)}
    act(desk, stream, [(validate(fields, DrawValueRevealed, "reveal-draw-value"), None)])


def _usual_file(stream: str, timetable: str | None) -> Path:
    part = "".join(each if each.isalnum() else "-" for each in timetable or "")
    return Path("-".join(filter(None, (stream, part, "draw-value.txt"))))


def _value_in(path: Path) -> str:
    value = read_bytes(path, _MOST_BYTES).decode("utf-8-sig", errors="replace").strip()
    if not (value and value.isprintable() and "\ufffd" not in value and len(value) <= 200):
        raise Unusable(f"{path} must hold the value alone: one line of up to 200 characters.")
    return value


def _commitment(desk: Desk, stream: str, timetable: str | None, path: Path) -> str:
    """The value is on disk before it is committed to, and is never overwritten."""
    spent: set[str] = set()
    if not desk.remote:  # a server gives no list of them, and is left to refuse a used one
        with desk.reading(stream) as state:
            round = as_round(state)
            process = find_timetable(round, timetable).process
            spent = round.draw_commitments - {process.draw_commitment if process else None}
    if not path.exists():
        write_atomically(path, f"{secrets.token_hex(32)}\n".encode(), private=True)
    commitment = hash_of(_value_in(path).encode()).hexdigest()
    if commitment in spent:
        raise Unusable(f"The value in {path} has been used. Name a new file with --value-file.")
    return commitment
