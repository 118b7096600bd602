"""`strikebook allocate`."""

from pathlib import Path
from typing import Annotated

import typer

from strikebook import allocating
from strikebook.cli.output import Json, note, print_json, print_table, say
from strikebook.cli.results import print_results
from strikebook.cli.saving import Output, save
from strikebook.files.round_folder import read_round
from strikebook.reporting import check_output

app = typer.Typer()

Folder = Annotated[Path, typer.Argument(help="A round folder.")]
Seed = Annotated[str, typer.Option(help="Any text. It fixes the draw in a tiebreaker.")]


@app.command()
@allocating.collector_paused()
def allocate(folder: Folder, seed: Seed = "", output: Output = None, as_json: Json = False) -> None:
    """Clear a round from files. Needs no server and stores nothing.

    An application that fails a check is left out. A check with no evidence is presumed met.

    Example: strikebook allocate examples/ar7a --output results.html
    """
    check_output(output, folder)
    files = read_round(folder)
    qualification = allocating.qualify(files)
    result = allocating.clear(files, qualification, seed)
    note_qualification(qualification)
    if output:
        from strikebook.reporting.cfd import allocation_report  # it would slow every start

        save(output, allocation_report(files, qualification, result.awards, result.pots))
    if as_json:
        extra = {"presumed": qualification.presumed, "not_qualifying": qualification.not_qualifying}
        print_json({"awards": result.awards, "pots": result.pots, "steps": result.steps} | extra)
    else:
        say(files.notice.name)
        print_results(result.awards, result.pots, files.applications)
        _print_reasons(qualification.not_qualifying)


def note_qualification(qualification: allocating.Qualification) -> None:
    if qualification.presumed:
        codes = ", ".join(dict.fromkeys(each.code for each in qualification.presumed))
        note(f"Presumed met where there is no evidence: {codes}.")
        note("`strikebook eligibility FOLDER` says what each application lacks.")
    if left_out := len(qualification.not_qualifying):
        note(f"Left out for failing a check: {left_out:,} of the applications.")


def _print_reasons(not_qualifying: list[allocating.NotQualifying]) -> None:
    if not_qualifying:
        rows = [(name, c.rule, c.message) for name, reasons in not_qualifying for c in reasons]
        print_table("Not qualifying", ("Application", "Rule", "Reason"), rows)
