"""The `strikebook` command."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

import strikebook
from domain.schemes import SCHEMES
from strikebook.cli.failures import reported
from strikebook.cli.help_panels import Contents
from strikebook.cli.terminal import print_json, say
from strikebook.services.garbage_collection import collector_paused

# Each module has a Typer `app`. Only the one that holds the command is imported, which is what
# lets `allocate` start without the ledger, Temporal or the web server.
MODULES = {
    "new": ("new",),
    "cfd.demo": ("demo",),
    "cfd.rehearse": ("rehearse",),
    "cfd.allocate": ("allocate",),
    "cfd.sweep": ("sweep",),
    "cfd.forecast": ("forecast",),
    "cfd.framework": ("framework",),
    "show": ("show", "list"),
    "explain": ("explain",),
    "log": ("log",),
    "diff": ("diff",),
    "cfd.what_if": ("what-if",),
    "agenda": ("agenda",),
    "cfd.notices": ("notices", "register"),
    "serve": ("serve", "worker"),
    "operations": (
        "init",
        "doctor",
        "rotate-key",
        "backup",
        "restore",
        "migrate",
        "rebuild",
        "restart-workflows",
    ),
    "users": ("user",),
    "keys": ("key",),
    "mail": ("mail",),
    "audit": ("audit",),
    "witness": ("witness",),
    "errata": ("errata",),
    "receipts": ("receipt",),
    "cfd.deadline": ("deadline",),
    "cfd.eligibility": ("eligibility",),
    **{f"{scheme.name}.commands": (scheme.command,) for scheme in SCHEMES.values()},
}


def build(arguments: list[str] | None = None) -> typer.Typer:
    app = typer.Typer(
        cls=Contents,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,  # its tracebacks print local variables, which may be bids
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    first = arguments[0] if arguments else None
    if first == "--version":
        return app
    for module in [name for name, held in MODULES.items() if first in held] or MODULES:
        app.add_typer(import_module(f"{__name__}.{module}").app)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        say(f"strikebook {strikebook.__version__}")
        raise typer.Exit


def _options(
    home: Annotated[
        Path | None, typer.Option(help="Where state lives, in place of $STRIKEBOOK_HOME.")
    ] = None,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """An event-sourced ledger for Great Britain's regulated energy auctions.

    Example: strikebook demo
    """
    if home:
        os.environ["STRIKEBOOK_HOME"] = str(home)


@contextmanager
def _rich_hidden() -> Iterator[None]:
    """structlog imports rich if it can. That is slow, and is for tracebacks that we never use."""
    hidden = sys.modules.setdefault("rich", None) is None  # type: ignore[arg-type]
    try:
        yield
    finally:
        if hidden:
            del sys.modules["rich"]


def main(arguments: list[str] | None = None) -> None:
    own_process = arguments is None
    arguments = sys.argv[1:] if arguments is None else arguments
    as_json = "--json" in arguments
    with reported(as_json=as_json):
        try:
            with collector_paused(), _rich_hidden():  # importing makes next to no garbage
                app = build(arguments)
                if own_process:
                    gc.freeze()  # the modules last to the end, so the collector need not walk them
            app(args=arguments, prog_name="strikebook")
        except SystemExit as stop:
            # Typer prints a usage error and exits while handling it. Its class is not public.
            if as_json and (message := getattr(stop.__context__, "format_message", None)):
                print_json({"error": message()})
            raise
