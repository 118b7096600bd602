"""`strikebook show` and `strikebook list`."""

from typing import Annotated

import typer

from domain.refusals import Unusable
from domain.schemes import SCHEMES
from projections import investigation
from strikebook.cli.inquiries import ExhibitOption, open_record, save_exhibit
from strikebook.cli.options import (
    AsOfOption,
    BundleOption,
    HomeOption,
    PublicKeyOption,
    RoundOrBundle,
    RunOption,
)
from strikebook.cli.reports import print_heading, print_tables
from strikebook.cli.terminal import Json, print_json, print_table, say
from strikebook.installation.home import Home
from strikebook.services import answers
from strikebook.services.streams import inquire, listed

app = typer.Typer()
_OVERVIEW = "strikebook.cli.{}.overview"
_VIEWS = " ".join(
    f"For {name}: {', '.join(investigation.investigation_of(name).views)}." for name in SCHEMES
)


@app.command()
def show(
    context: typer.Context,
    round_id: RoundOrBundle = None,
    as_of: AsOfOption = None,
    view: Annotated[str | None, typer.Option(help=_VIEWS)] = None,
    run: RunOption = None,
    bids: Annotated[bool, typer.Option("--bids", help="Short for --view bids.")] = False,
    bundle: BundleOption = None,
    public_key: PublicKeyOption = None,
    output: ExhibitOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Show a round as it stands, or as it stood. A reading of sealed matter is recorded.

    Example: strikebook show latest --view applications --as-of 2025-10-01
    """
    if bids and view not in (None, "bids"):
        raise Unusable("Give --bids or --view, not both.")
    inquiry = inquire(*open_record(round_id, bundle, public_key, path, output), as_of)
    scheme = SCHEMES.get(inquiry.state.scheme)
    usual = next(iter(investigation.investigation_of(inquiry.state.scheme).views))
    view = "bids" if bids else usual if view is None else view
    tables = investigation.view(inquiry, view, run)
    if output:
        save_exhibit(context, output, inquiry, answers.of_view(view, run, tables))
    if as_json:
        print_json(investigation.document(inquiry, tables))
    elif view == usual and run is None and scheme and scheme.has(_OVERVIEW):
        scheme.part(_OVERVIEW).print_overview(inquiry)
    else:
        print_heading(inquiry)
        print_tables(tables)


@app.command("list")
def list_streams(path: HomeOption = None, as_json: Json = False) -> None:
    """List all that the ledger holds.

    Example: strikebook list
    """
    rows = [[x.id, x.scheme, x.name, x.stage, x.rehearsal] for x in listed(Home(path))]
    keys = ["id", "scheme", "name", "stage", "rehearsal"]
    if as_json:
        print_json({"streams": [dict(zip(keys, row, strict=True)) for row in rows]})
    elif rows:
        print_table("The ledger", [key.capitalize() for key in keys], rows)
    else:
        say("The ledger is empty. Try `strikebook demo`.")
