"""`strikebook rehearse` and `strikebook demo`."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from projections.cfd.results import results
from strikebook.allocating import qualify
from strikebook.cli.audit import print_verification, verify_stream
from strikebook.cli.options import HomeOption, viewing
from strikebook.cli.output import Json, note, print_json, say
from strikebook.cli.rehearsing import Until, note_progress, read_until
from strikebook.cli.saving import Output, save
from strikebook.cli.show import print_round, round_document
from strikebook.examples import example
from strikebook.files.round_folder import RoundFolder, read_round
from strikebook.home import Home
from strikebook.rehearsal import rounds
from strikebook.reporting import check_output
from strikebook.reporting.cfd import allocation_report
from strikebook.rounds import as_round

app = typer.Typer()

_NEXT = """
The winners, prices and budgets are published. Every bid, applicant and dispute is illustrative.

Try next{where}:
  strikebook show latest --as-of 2025-10-01   the round as it stood
  strikebook show latest --bids               the bid stack
  strikebook explain latest AR7A-002          why an application won or lost
  strikebook audit verify latest              replay every decision
  strikebook demo --serve                     see it in a browser, in each role"""


@app.command()
def rehearse(
    folder: Annotated[Path, typer.Argument(help="A round folder, with or without a script.toml.")],
    until: Until = None,
    output: Output = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Run a round through the ledger and Temporal, on a rehearsal clock.

    Example: strikebook rehearse examples/ar3 --until 2019-07-31
    """
    check_output(output, folder)
    home, files = Home(path), read_round(folder)
    stream = _rehearse(home, files, read_until(until))
    with viewing(home, stream) as view:
        if output:
            found = results(stream, as_round(view.state), view.events, view.at)
            save(output, allocation_report(files, qualify(files), found.awards, found.pots, found))
        if as_json:
            print_json(round_document(view))
        else:
            print_round(view)


@app.command()
def demo(
    context: typer.Context,
    serve: Annotated[
        bool, typer.Option("--serve", help="Then open the console, with a link for each role.")
    ] = False,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Rehearse Allocation Round 7a, and audit it.

    Example: strikebook demo --serve
    """
    home = Home(path)
    if serve:
        from strikebook.web.console import demo as console  # slow to import

        console.require_no_live_record(home)
    stream = _rehearse(home, read_round(example("ar7a")), None)
    note("Replaying the ledger...")
    verification = verify_stream(home, stream)
    if serve and verification.passed:
        console.serve(home, stream, port, lambda links: _offer(links, as_json=as_json))
        return
    with viewing(home, stream) as view:
        if as_json:
            print_json(round_document(view) | {"findings": verification.findings})
        else:
            print_round(view)
            print_verification(verification)
            named = path or context.find_root().params.get("home")
            say(_NEXT.format(where=f", each with --home {named}" if named else ""))
    raise typer.Exit(0 if verification.passed else 1)


def _offer(links: dict[str, str], *, as_json: bool) -> None:
    if as_json:
        print_json({"links": links})
    else:
        say("The audit passed. Each link signs in once. Stop the server with Ctrl-C.\n")
        say("\n".join(f"  {who:<20}{link}" for who, link in links.items()))
    sys.stdout.flush()


def _rehearse(home: Home, files: RoundFolder, until: datetime | None) -> str:
    note(f"Rehearsing {files.notice.name} in {home.path}")
    if presumed := qualify(files).presumed:
        note(f"{len(presumed)} qualification checks have no evidence, and are presumed met.")
    return rounds.rehearse(home, files, until, note_progress)
