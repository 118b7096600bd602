"""`strikebook agenda`."""

from pathlib import Path
from typing import Annotated

import typer

from domain.parties import Role
from projections.agenda import Item, agenda, gathered
from strikebook.cli.options import AsOfOption, HomeOption, RoundArgument
from strikebook.cli.terminal import Json, note, print_json, print_table, say
from strikebook.installation.home import Home
from strikebook.output.disk import write_atomically
from strikebook.services.streams import viewing

app = typer.Typer()


@app.command("agenda")
def agenda_command(
    round_id: RoundArgument,
    role: Annotated[Role | None, typer.Option(help="Only this role's part.")] = None,
    organisation: Annotated[str | None, typer.Option(help="Only this organisation's part.")] = None,
    each: Annotated[
        bool, typer.Option("--each", help="A row for each application or bill.")
    ] = False,
    ics: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the deadlines as a calendar.")
    ] = None,
    as_of: AsOfOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Who must do what, by when, under which rule, and what is overdue.

    Example: strikebook agenda latest --as-of 2025-10-01 --ics round.ics
    """
    with viewing(Home(path), round_id, as_of) as view:
        everything, rehearsal = agenda(view.state, view.at), view.state.rehearsal
        scheme = view.state.scheme
        title = f"{view.state.name}{' (REHEARSAL)' if rehearsal else ''}"
    items = [
        item
        for item in everything
        if role in (None, item.role) and (organisation is None or item.falls_to(organisation))
    ]
    if ics:
        from strikebook.output.calendars import calendar_bytes  # slow to import

        calendar = calendar_bytes(items, view.stream, scheme, title, view.events, view.at)
        write_atomically(ics, calendar)
        note(f"Wrote {ics}. Automatic tasks, and duties with no deadline, are left out.")
    if as_json:
        print_json({"id": view.stream, "rehearsal": rehearsal, "as_of": view.at, "agenda": items})
    elif items:
        headings = ["By", "Who", "", "What", "Command", "Rule"]
        rows = map(_row, items if each else gathered(items, scheme))
        print_table(f"Agenda of {title}", headings, rows)
    else:
        say(f"Nothing is waiting{' for them' if everything else ''} in {title}.")
    if as_of is None and any(item.overdue and item.kind == "automatic" for item in everything):
        note("Automatic tasks are late, so no worker seems to be running. Try `strikebook serve`.")


def _row(item: Item) -> list[object]:
    who, kind = item.organisation or item.role.in_words, "OVERDUE" if item.overdue else item.kind
    return [item.due, who, kind, item.description, item.verb, item.rule]
