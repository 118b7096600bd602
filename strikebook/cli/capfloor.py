"""`strikebook capfloor`: assess an interconnector's revenue, or keep its regime on the ledger."""

import typer

from strikebook.cli.capfloor_assess import assess

app = typer.Typer(
    name="capfloor",
    no_args_is_help=True,
    help="An interconnector's cap and floor regime.\n\n"
    "Example: strikebook capfloor assess examples/capfloor-above-cap",
)
app.command(rich_help_panel="From files")(assess)
