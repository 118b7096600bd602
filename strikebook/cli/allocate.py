"""`strikebook allocate`."""

from pathlib import Path
from typing import Annotated

import typer

from strikebook import allocating
from strikebook.cli.output import Json, print_json, say
from strikebook.cli.results import print_results
from strikebook.files.round_folder import read_round

app = typer.Typer()


@app.command()
def allocate(
    folder: Annotated[Path, typer.Argument(help="A round folder.")],
    seed: Annotated[str, typer.Option(help="Any text. It fixes the draw in a tiebreaker.")] = "",
    as_json: Json = False,
) -> None:
    """Clear a round from files. Needs no server and stores nothing.

    Example: strikebook allocate examples/ar7a
    """
    files = read_round(folder)
    result = allocating.allocate(files, seed)
    if as_json:
        print_json(result)
    else:
        say(files.notice.name)
        print_results(result.awards, result.pots, files.applications)
