"""`strikebook show` and `strikebook list`."""

from typing import Annotated

import typer

from domain.cfd.procedure.state import Round
from domain.plain import plain
from domain.working_days import in_words
from ledger.access import record_reading
from projections.cfd.bid_stack import bid_stack, latest_runs
from projections.cfd.results import results
from projections.cfd.timetable import key_dates
from strikebook.cli.identity import operator
from strikebook.cli.options import AsOfOption, HomeOption, RoundArgument, View, viewing
from strikebook.cli.output import Json, print_json, print_table, say
from strikebook.cli.results import print_results
from strikebook.home import Home
from strikebook.rounds import as_round

app = typer.Typer()


@app.command()
def show(
    round_id: RoundArgument,
    as_of: AsOfOption = None,
    bids: Annotated[
        bool, typer.Option("--bids", help="Open the bid stack. The reading is recorded.")
    ] = False,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Show a round as it stands, or as it stood.

    Example: strikebook show latest --as-of 2025-10-01
    """
    home = Home(path)
    with viewing(home, round_id, as_of) as view:
        if bids:
            _show_bids(home, view, as_round(view.state), as_json)
        elif as_json:
            print_json(round_document(view))
        else:
            print_round(view)


def round_document(view: View) -> dict[str, object]:
    round = as_round(view.state)
    document: dict[str, object] = plain(results(view.stream, round, view.events, view.at))
    return document | {"timetable": key_dates(round)}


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


def _show_bids(home: Home, view: View, round: Round, as_json: bool) -> None:
    if latest_runs(round):
        record_reading(home.ledger, view.stream, operator(), "show the bid stack")
    stack = bid_stack(round, home.ledger.keys.vault(view.stream))
    if as_json:
        print_json(round_document(view) | {"bid_stack": stack})
    elif not stack:
        say("Bids stay sealed until the auction has been run.")
    else:
        print_table(
            f"Bid stack of {round.name}{' (REHEARSAL)' if round.rehearsal else ''}",
            ["Pot", "Application", "£/MWh", "MW", "Total MW", "Year", "Outcome", "Rule"],
            (
                [
                    *(bid.pot, bid.application, bid.strike_price, bid.capacity_mw),
                    *(bid.cumulative_mw, bid.delivery_year, bid.outcome, bid.rule),
                ]
                for bid in stack
            ),
        )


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
