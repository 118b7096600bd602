"""`strikebook new`."""

import shlex
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from domain.refusals import Unusable
from domain.working_days import in_words, london_date
from strikebook import starters
from strikebook.cli.output import Json, print_json, say
from strikebook.files.round_folder import read_round_file
from strikebook.files.writers import write_folder

app = typer.Typer()

_NEXT = {
    "round": ("allocate {} --output results.html", "eligibility {}", "rehearse {}"),
    "capacity": ("capacity settle {} --output settlement.html", "capacity rehearse {}"),
    "capfloor": ("capfloor assess {} --output assessment.html", "capfloor rehearse {}"),
}
_PUBLISHED = {
    "capacity": "The weighting factors and CPI are published figures, and cover only 2023/24.",
    "capfloor": "The RPI is published. For later years, replace it with ONS's series CHAW.",
}


@app.command()
def new(
    scheme: Annotated[Literal["round", "capacity", "capfloor"], typer.Argument(help="What for.")],
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    framework: Annotated[
        str | None, typer.Option(help="For a round: ar1, ar3, ar7 (the default) or a file.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Write CSV in place of xlsx.")] = False,
    as_json: Json = False,
) -> None:
    """Write a starter folder, with a few illustrative rows to replace with your own.

    Example: strikebook new round my-round --framework ar7
    """
    today = london_date(datetime.now(UTC))
    if scheme == "round":
        starter = starters.round_starter(framework or "ar7", today)
    elif framework:
        raise Unusable("Only a round has a framework. Leave out --framework.")
    else:
        starter = (
            starters.capacity_starter if scheme == "capacity" else starters.capfloor_starter
        )()
    files = starters.files_of(starter, as_csv=as_csv)
    write_folder(folder, files)
    steps, remark = list(_NEXT[scheme]), _PUBLISHED.get(scheme)
    if remark is None:
        opens = read_round_file(folder)[0].dates.applications_open
        if opens > today:
            steps.append("round open {}")
            remark = f"Applications open on {in_words(opens)}, so it can also be opened live."
        else:
            remark = "Its dates are past, to suit the Delivery Years, so it cannot be opened live."
    commands = [f"strikebook {step.format(shlex.quote(str(folder)))}" for step in steps]
    if as_json:
        print_json({"folder": str(folder), "files": list(files), "next": commands})
        return
    say(f"Wrote {', '.join(files)} in {folder}.")
    say(f"The rows are illustrative: replace them with your own.\n{remark}\n\nTry next:")
    say("\n".join(f"  {command}" for command in commands))
