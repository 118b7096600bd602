"""`strikebook capacity`."""

import typer

from strikebook.cli.capacity_settle import settle

app = typer.Typer()
group = typer.Typer(
    no_args_is_help=True,
    help="Keep and settle the Capacity Market.\n\n"
    "Example: strikebook capacity settle examples/capacity-year",
)
app.add_typer(group, name="capacity")
group.command()(settle)
