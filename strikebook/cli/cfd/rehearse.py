"""`strikebook rehearse`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from projections.audit import Audit
from projections.cfd.results import results
from strikebook.cli.cfd.allocate import read_aloud, round_reading
from strikebook.cli.cfd.round_summary import print_round, round_document
from strikebook.cli.options import HomeOption
from strikebook.cli.output_option import Output, save
from strikebook.cli.rehearsal_options import Until, note_progress, read_until
from strikebook.cli.terminal import Json, note, print_json
from strikebook.files.cfd.folder import RoundFolder
from strikebook.installation.home import Home
from strikebook.output.reports import check_output
from strikebook.services.cfd import rehearsal
from strikebook.services.cfd.allocation import presumed_in_words, qualify
from strikebook.services.cfd.report import allocation_report
from strikebook.services.cfd.rounds import as_round
from strikebook.services.rehearsal_keys import parties_folder
from strikebook.services.streams import viewing

app = typer.Typer()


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
    home, files = Home(path), read_aloud(folder)
    stream = rehearse_aloud(home, files, read_until(until))
    with viewing(home, stream) as view:
        if output:
            found = results(stream, as_round(view.state), view.events, view.at)
            save(output, allocation_report(files, qualify(files), found.awards, found.pots, found))
        if as_json:
            print_json(round_document(view) | round_reading(files))
        else:
            print_round(view)


def rehearse_aloud(
    home: Home, files: RoundFolder, until: datetime | None, audit: Audit | None = None
) -> str:
    note(f"Rehearsing {files.notice.name} in {home.path}")
    if presumed := presumed_in_words(qualify(files)):
        note(presumed)
    stream = rehearsal.rehearse(home, files, until, note_progress, audit)
    if files.notice.signed:
        note(f"It is signed. The parties' key files are in {parties_folder(home, stream)}")
    return stream
