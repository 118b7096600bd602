"""`strikebook demo`. What it prints last fits a screen of 80 columns by 24 lines."""

import gc
import sys
from dataclasses import replace
from typing import Annotated

import typer

from domain.values import pounds
from domain.working_days import in_words, london_date
from projections.audit import Audit, Held, Verification
from projections.cfd.results import results
from projections.cfd.summary import by_technology, milestones, peak_year
from strikebook.cli.cfd.allocate import round_reading
from strikebook.cli.cfd.rehearse import rehearse_aloud
from strikebook.cli.cfd.round_summary import round_document
from strikebook.cli.options import HomeOption
from strikebook.cli.terminal import Json, note, print_json, print_table, say
from strikebook.cli.verdicts import print_verification, verdict
from strikebook.cli.warnings import warn
from strikebook.files.cfd.folder import read_round
from strikebook.files.pinned_keys import read_pinned_keys
from strikebook.installation.home import Home
from strikebook.services.audit import verify_ledger
from strikebook.services.cfd.rounds import as_round
from strikebook.services.examples import example
from strikebook.services.garbage_collection import collector_paused
from strikebook.services.identity import operator
from strikebook.services.rehearsal_keys import parties_folder
from strikebook.services.streams import View, viewing

app = typer.Typer()

_NEXT = """
Try next{where}:
  strikebook show latest                every award
  strikebook explain latest AR7A-002    why an application won or lost
  strikebook audit verify latest        the audit, and what it leaves unproven
  strikebook demo --serve               see it in a browser, in each role"""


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
    """Rehearse Allocation Round 7a as a signed round, and audit it.

    Example: strikebook demo --serve
    """
    home = Home(path)
    if serve:
        from strikebook.web.console import demo as console  # slow to import

        console.require_no_live_record(home)
    with collector_paused():
        files = read_round(example("ar7a"))
        # The folder itself is unsigned, so that anyone can rehearse part of it and go on by hand.
        files = replace(files, notice=files.notice.model_copy(update={"signed": True}))
        warn(files.reading.warnings)
        audit = Audit()
        stream = rehearse_aloud(home, files, None, audit)
        note("Replaying the ledger...")
        pinned = read_pinned_keys(parties_folder(home, stream))
        verification = verify_ledger(
            home.ledger, stream, operator(), Held(party_keys=pinned), audit=audit
        )
        gc.freeze()  # or Python would walk every object now, and again on its way out
    if serve and verification.verdict == "passed":
        console.serve(home, stream, port, lambda links: _offer(links, as_json=as_json))
        return
    with viewing(home, stream) as view:
        if as_json:
            audited = {"findings": verification.findings, "verdict": verification.verdict}
            print_json(round_document(view) | audited | round_reading(files))
        else:
            _print_digest(view)
            _print_verdict(verification)
            named = path or context.find_root().params.get("home")
            say(_NEXT.format(where=f", each with --home {named}" if named else ""))
    home.store.close()
    raise typer.Exit(0 if verification.passed else 1)


def _offer(links: dict[str, str], *, as_json: bool) -> None:
    if as_json:
        print_json({"links": links})
    else:
        say("The audit passed. Each link signs in once. Stop the server with Ctrl-C.\n")
        say("\n".join(f"  {who:<20}{link}" for who, link in links.items()))
    sys.stdout.flush()


def _print_digest(view: View) -> None:
    round = as_round(view.state)
    found = results(view.stream, round, view.events, view.at)
    say(f"\n{found.name} (REHEARSAL)")
    say("Winners, prices and budgets are published. Bids and disputes are illustrative.")
    for at, what in milestones(round):
        say(f"  {in_words(london_date(at)):>17}  {what}")
    rows = [
        (technology, awards, capacity, low if low == high else f"{low} to {high}")
        for technology, awards, capacity, low, high in by_technology(found.awards)
    ]
    print_table("", ("Technology", "Awards", "MW", "£/MWh"), rows)
    for pot, year, used, budget in map(peak_year, found.pots):
        limit = "" if budget is None else f" of {pounds(budget.to_integral())}"
        say(f"{pot} uses {pounds(used.to_integral())}{limit} in its dearest year, {year}.")


def _print_verdict(verification: Verification) -> None:
    if verification.verdict == "passed":
        say(verdict(verification))
    else:
        print_verification(verification)
