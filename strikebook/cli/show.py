"""`strikebook show` and `strikebook list`."""

from typing import Annotated

import typer

from domain.refusals import Unusable
from domain.working_days import in_words
from projections import schemes
from projections.cfd.results import results
from projections.cfd.timetable import key_dates
from projections.cfd.views import VIEWS, document
from strikebook.cli.cfd.results import print_results
from strikebook.cli.options import AsOfOption, HomeOption, RoundArgument, RunOption
from strikebook.cli.reports import print_heading, print_tables
from strikebook.cli.terminal import Json, print_json, print_table, say
from strikebook.installation.home import Home
from strikebook.services.cfd.rounds import as_round
from strikebook.services.streams import View, inquire

app = typer.Typer()


@app.command()
def show(
    round_id: RoundArgument,
    as_of: AsOfOption = None,
    view: Annotated[str | None, typer.Option(help=f"For a round: {', '.join(VIEWS)}.")] = None,
    run: RunOption = None,
    bids: Annotated[bool, typer.Option("--bids", help="Short for --view bids.")] = False,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Show a round as it stands, or as it stood. A reading of sealed matter is recorded.

    Example: strikebook show latest --view applications --as-of 2025-10-01
    """
    if bids and view not in (None, "bids"):
        raise Unusable("Give --bids or --view, not both.")
    inquiry, view = inquire(Home(path), round_id, as_of), "bids" if bids else view
    tables = schemes.view(inquiry, view, run)
    if as_json:
        summary = schemes.investigation_of(inquiry.state.scheme).summary(inquiry)
        print_json({**schemes.heading(inquiry), **summary, **{t.key: t.rows for t in tables}})
    elif inquiry.state.scheme == "cfd" and view in (None, "results") and run is None:
        print_round(View(inquiry.stream, inquiry.state, len(inquiry.records), inquiry.at))
    else:
        print_heading(inquiry)
        print_tables(tables)


def round_document(view: View) -> dict[str, object]:
    return document(view.stream, as_round(view.state), view.events, view.at)


def print_round(view: View) -> None:
    round = as_round(view.state)
    found = results(view.stream, round, view.events, view.at)
    print_table(
        f"{found.name}{' (REHEARSAL)' if found.rehearsal else ''}",
        ["When", "Timetable", "What", "Rule"],
        ([each.at, each.timetable, each.what, each.rule] for each in key_dates(round)),
    )
    if found.pots:
        applications = {name: entry.application for name, entry in round.entries.items()}
        print_results(found.awards, found.pots, applications)
    counts = ", ".join(f"{count} {standing}" for standing, count in found.applications.items())
    say(f"\nRound:        {found.round}")
    say(f"Stage:        {found.stage}, at {in_words(found.as_of)} (event {found.events})")
    say(f"Applications: {counts or 'none'}")


@app.command("list")
def list_streams(path: HomeOption = None, as_json: Json = False) -> None:
    """List all that the ledger holds.

    Example: strikebook list
    """
    ledger, rows = Home(path).ledger, []
    for stream in ledger.store.streams():
        with ledger.reading(stream) as state:
            rows.append([stream, state.scheme, state.name, state.stage, state.rehearsal])
    keys = ["id", "scheme", "name", "stage", "rehearsal"]
    if as_json:
        print_json({"streams": [dict(zip(keys, row, strict=True)) for row in rows]})
    elif rows:
        print_table("The ledger", [key.capitalize() for key in keys], rows)
    else:
        say("The ledger is empty. Try `strikebook demo`.")
