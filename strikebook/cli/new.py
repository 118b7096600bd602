"""`strikebook new`."""

import shlex
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from domain.refusals import Unusable
from domain.schemes import SCHEMES
from domain.working_days import london_date
from strikebook.cli.terminal import Json, print_json, say
from strikebook.output.disk import write_folder
from strikebook.services import starters

app = typer.Typer()

_SCHEMES = {scheme.command: scheme for scheme in SCHEMES.values()}
Choice = StrEnum("Choice", list(_SCHEMES))  # type: ignore[misc]


@app.command()
def new(
    scheme: Annotated[Choice, typer.Argument(help="What for.")],
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    framework: Annotated[
        str | None, typer.Option(help="For a round: ar1, ar3, ar7 (the default) or a file.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Write CSV in place of xlsx.")] = False,
    from_repd: Annotated[
        Path | None,
        typer.Option(help="For a round: DESNZ's Renewable Energy Planning Database, CSV or xlsx."),
    ] = None,
    status: Annotated[
        list[str] | None,
        typer.Option(help="A status to take from it (default: Awaiting Construction). Repeatable."),
    ] = None,
    technology: Annotated[
        list[str] | None,
        typer.Option(help="A technology to take from it (default: all). Repeatable."),
    ] = None,
    signed: Annotated[
        bool, typer.Option("--signed", help="For a round: the parties hold their own keys.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write a starter folder, with a few illustrative rows to replace with your own.

    With --from-repd, a round's applications are the projects of the planning database.

    Example: strikebook new round my-round --framework ar7
    """
    if signed and scheme != "round":
        raise Unusable("Only a round's folder can say that it is signed. Leave out --signed.")
    if from_repd is not None:
        if scheme != "round":
            raise Unusable("Only a round can be made from the planning database.")
        from strikebook.cli.cfd.new_from_repd import report
        from strikebook.services.cfd.repd import new_round

        chosen = (framework or "ar7", status or (), technology or ())
        report(new_round.from_repd(folder, from_repd, *chosen, signed=signed), as_json=as_json)
        return
    if status or technology:
        raise Unusable("--status and --technology choose rows of a database. Add --from-repd FILE.")
    today = london_date(datetime.now(UTC))
    starter = starters.starter_for(_SCHEMES[scheme], framework, today)
    if signed:
        from strikebook.services.cfd.starter import with_signatures

        starter = with_signatures(starter)
    files = starters.files_of(starter, as_csv=as_csv)
    write_folder(folder, files)
    commands = [
        f"strikebook {step.format(shlex.quote(str(folder)))}" for step in starter.next_steps
    ]
    if as_json:
        print_json({"folder": str(folder), "files": list(files), "next": commands})
        return
    say(f"Wrote {', '.join(files)} in {folder}.")
    say(f"The rows are illustrative: replace them with your own.\n{starter.remark}\n\nTry next:")
    say("\n".join(f"  {command}" for command in commands))
