"""Arguments and options that many commands share."""

from pathlib import Path
from typing import Annotated

import typer

HomeOption = Annotated[
    Path | None, typer.Option("--home", help="Where state lives, in place of $STRIKEBOOK_HOME.")
]
RoundArgument = Annotated[
    str, typer.Argument(metavar="ROUND", help="An id from `strikebook list`, or `latest`.")
]
RoundOrBundle = Annotated[
    str | None,
    typer.Argument(metavar="[ROUND]", help="An id, or `latest`. Leave it out with --bundle."),
]
BundleOption = Annotated[
    Path | None, typer.Option("--bundle", help="An exported folder or zip file, in place of ROUND.")
]
PublicKeyOption = Annotated[
    str | None,
    typer.Option(metavar="KEY", help="The ledger's key, or a file with it, from a trusted source."),
]
AsOfOption = Annotated[
    str | None, typer.Option("--as-of", help="A date (its end), a time or an event number.")
]
RunOption = Annotated[
    int | None, typer.Option("--run", min=1, help="The number of a run, if not the last.")
]
