"""`strikebook agenda`."""

from typing import Annotated

import typer

from domain.parties import Role
from projections.agenda import agenda
from strikebook.cli.options import AsOfOption, HomeOption, RoundArgument, viewing
from strikebook.cli.output import Json, print_json, print_table, say
from strikebook.home import Home

app = typer.Typer()


@app.command("agenda")
def agenda_command(
    round_id: RoundArgument,
    role: Annotated[Role | None, typer.Option(help="Only this role's part.")] = None,
    as_of: AsOfOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Who must do what, by when, under which rule, and what is overdue.

    Example: strikebook agenda latest --as-of 2025-10-01
    """
    with viewing(Home(path), round_id, as_of) as view:
        items = [item for item in agenda(view.state, view.at) if role in (None, item.role)]
        name, rehearsal = view.state.name, view.state.rehearsal
    if as_json:
        print_json({"id": view.stream, "rehearsal": rehearsal, "as_of": view.at, "agenda": items})
    elif not items:
        say("Nothing is waiting.")
    else:
        print_table(
            f"Agenda of {name}{' (REHEARSAL)' if rehearsal else ''}",
            ["By", "Who", "", "What", "Command", "Rule"],
            (
                [
                    *(item.due, item.organisation or item.role.in_words),
                    *("OVERDUE" if item.overdue else item.kind, item.description),
                    *(item.verb, item.rule),
                ]
                for item in items
            ),
        )
