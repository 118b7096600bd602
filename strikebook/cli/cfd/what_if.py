"""`strikebook what-if`."""

from pathlib import Path
from typing import Annotated

import typer

from domain.cfd.budget import Budget
from domain.cfd.procedure.state import Round
from domain.cfd.terms import SealedBid
from domain.plain_json import plain
from domain.refusals import Unusable
from projections.cfd.unsealing import round_of
from projections.cfd.what_if import Supposition
from projections.cfd.what_if import what_if as run_again
from projections.investigation import heading
from strikebook.cli.diff import print_comparison
from strikebook.cli.options import HomeOption, RoundArgument, RunOption
from strikebook.cli.reports import print_heading
from strikebook.cli.terminal import Json, print_json, say
from strikebook.files.cfd.folder import read_round_file
from strikebook.files.cfd.tables import read_bids
from strikebook.installation.home import Home
from strikebook.services.streams import inquire

app = typer.Typer()


@app.command("what-if")
def what_if(
    round_id: RoundArgument,
    admit: Annotated[
        list[str] | None, typer.Option(metavar="APPLICATION", help="Let it into the run.")
    ] = None,
    take_late_bid: Annotated[
        list[str] | None, typer.Option(metavar="APPLICATION", help="Take its last late bid.")
    ] = None,
    budget: Annotated[Path | None, typer.Option(help="A round.toml with other pots.")] = None,
    bids: Annotated[Path | None, typer.Option(help="Bids to use, like bids.csv.")] = None,
    run: RunOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Run a round again with something changed, and see who gains and loses. It alters nothing.

    Example: strikebook what-if latest --admit A --bids bids.csv
    """
    inquiry = inquire(Home(path), round_id)
    round = round_of(inquiry)
    supposed = Supposition(
        admit or (),
        take_late_bid or (),
        _budget(round, budget) if budget else None,
        _bids(round, bids) if bids else {},
    )
    found = run_again(inquiry, supposed, run)
    if as_json:
        print_json(heading(inquiry) | {"hypothetical": True} | plain(found))
        return
    print_heading(inquiry)
    say("\nThis is hypothetical. The round is unchanged.")
    for note in found.notes:
        say(f"  - {note}")
    print_comparison(found.changes, found.totals)


def _budget(round: Round, file: Path) -> Budget:
    notice, framework = read_round_file(file)
    if framework.name != round.framework.name:
        raise Unusable(f"{file} is for {framework.name}, but the round is {round.framework.name}.")
    return notice.budget()


def _bids(round: Round, file: Path) -> dict[str, list[SealedBid]]:
    placed = read_bids(file, {name: entry.application for name, entry in round.entries.items()})
    return {name: [each.value for each in bids] for name, bids in placed.items()}
