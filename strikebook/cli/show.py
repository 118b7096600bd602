"""`strikebook show` and `strikebook list`."""

from typing import Annotated

import typer

from domain.refusals import Unusable
from projections import investigation
from projections.cfd.views import VIEWS
from strikebook.cli.cfd.round_summary import print_round
from strikebook.cli.options import AsOfOption, HomeOption, RoundArgument, RunOption
from strikebook.cli.reports import print_heading, print_tables
from strikebook.cli.terminal import Json, print_json, print_table, say
from strikebook.installation.home import Home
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
    tables = investigation.view(inquiry, view, run)
    if as_json:
        summary = investigation.investigation_of(inquiry.state.scheme).summary(inquiry)
        print_json({**investigation.heading(inquiry), **summary, **{t.key: t.rows for t in tables}})
    elif inquiry.state.scheme == "cfd" and view in (None, "results") and run is None:
        print_round(View(inquiry.stream, inquiry.state, len(inquiry.records), inquiry.at))
    else:
        print_heading(inquiry)
        print_tables(tables)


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
