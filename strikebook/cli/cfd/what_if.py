"""`strikebook what-if`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from domain.plain_json import plain
from projections.cfd.what_if import what_if as run_again
from projections.investigation import heading
from strikebook.cli.cfd.allocate import ApproximateTies
from strikebook.cli.inquiries import ExhibitOption, open_record, save_exhibit
from strikebook.cli.options import (
    BundleOption,
    HomeOption,
    PublicKeyOption,
    RoundOrBundle,
    RunOption,
)
from strikebook.cli.reports import print_heading, print_tables
from strikebook.cli.terminal import Json, print_json, say
from strikebook.cli.warnings import reading_document, tell, warn
from strikebook.services.cfd.comparisons import (
    HYPOTHETICAL,
    comparison_tables,
    hypothetical,
    read_supposition,
)
from strikebook.services.streams import inquire

app = typer.Typer()


@app.command("what-if")
def what_if(
    context: typer.Context,
    round_id: RoundOrBundle = None,
    admit: Annotated[
        list[str] | None, typer.Option(metavar="APPLICATION", help="Let it into the run.")
    ] = None,
    take_late_bid: Annotated[
        list[str] | None, typer.Option(metavar="APPLICATION", help="Take its last late bid.")
    ] = None,
    budget: Annotated[Path | None, typer.Option(help="A round.toml with other pots.")] = None,
    bids: Annotated[Path | None, typer.Option(help="Bids to use, like bids.csv.")] = None,
    run: RunOption = None,
    bundle: BundleOption = None,
    public_key: PublicKeyOption = None,
    output: ExhibitOption = None,
    path: HomeOption = None,
    as_json: Json = False,
    approximate_ties: ApproximateTies = False,
) -> None:
    """Run a round again with something changed, and see who gains and loses. It alters nothing.

    Example: strikebook what-if latest --admit A --bids bids.csv
    """
    inquiry = inquire(*open_record(round_id, bundle, public_key, path, output))
    supposed, reading = read_supposition(inquiry, admit or (), take_late_bid or (), budget, bids)
    tell(reading)
    found = run_again(inquiry, replace(supposed, approximate_ties=approximate_ties), run)
    warn(map(str, found.approximated))
    tables = comparison_tables(found.changes, found.totals)
    if output:
        answer = hypothetical(inquiry, supposed, run, found, reading.warnings)
        save_exhibit(context, output, inquiry, answer, files=[budget, bids])
    if as_json:
        print_json(
            heading(inquiry) | {"hypothetical": True} | plain(found) | reading_document(reading)
        )
        return
    print_heading(inquiry)
    say(f"\n{HYPOTHETICAL}")
    for note in found.notes:
        say(f"  - {note}")
    print_tables(tables)
