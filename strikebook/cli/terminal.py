"""Print reports to standard output, and everything else to standard error."""

import json
import shutil
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

import typer

from domain.plain_json import plain

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]

# Users' text must not be able to move the cursor or recolour a terminal.
_CONTROLS = {code: "\ufffd" for code in (*range(32), *range(127, 160)) if chr(code) not in "\n\t"}


def print_json(document: object) -> None:
    print(json.dumps(plain(document)))


def say(text: str = "") -> None:
    print(_encodable(text.translate(_CONTROLS)))


def _encodable(text: str) -> str:
    """A letter that the terminal's encoding lacks is written as an escape."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def note(text: str) -> None:
    print(text.translate(_CONTROLS), file=sys.stderr, flush=True)


def shown(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, datetime):
        from domain.working_days import clock, end_of, london_date

        day = london_date(value)
        return f"{day} {'23:59' if value == end_of(day) else clock(value)}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value).translate(_CONTROLS)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers are set to the right. A table that is too wide wraps its text, and cuts nothing."""
    body = [list(row) for row in rows]
    numeric = [
        any(type(row[column]) in (Decimal, int) for row in body) for column in range(len(headings))
    ]
    cells = [[shown(value) for value in row] for row in body]
    widths = [max(map(len, column)) for column in zip(headings, *cells, strict=True)]
    say(f"\n{title}" if title else "")
    if sys.stdout.isatty() and sum(widths) + 2 * len(widths) > shutil.get_terminal_size().columns:
        _print_wrapped(headings, cells, numeric)
        return
    # Laying out hundreds of rows with rich takes longer than the auction does.
    for row in (headings, ["-" * width for width in widths], *cells):
        columns = zip(row, widths, numeric, strict=True)
        say("  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in columns).rstrip())


def _print_wrapped(headings: Sequence[str], cells: list[list[str]], numeric: list[bool]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading, right in zip(headings, numeric, strict=True):
        table.add_column(_encodable(heading), justify="right" if right else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(_encodable, row))
    Console(markup=False, highlight=False, emoji=False).print(table)
