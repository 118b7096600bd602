"""`strikebook capacity`."""

import sys

import typer

from strikebook.cli.capacity.settle import settle

app = typer.Typer()
group = typer.Typer(
    no_args_is_help=True,
    help="Keep and settle the Capacity Market. `strikebook serve` must be running for time to "
    "pass on a live register.\n\nExample: strikebook capacity settle examples/capacity-year",
)
app.add_typer(group, name="capacity")
group.command()(settle)

# Building the ledger's commands takes several times as long as a small settlement.
if sys.argv[1:3] != ["capacity", "settle"]:
    from strikebook.cli.capacity.ledger_commands import add_commands

    add_commands(group)
