"""`strikebook errata`."""

import typer

from domain.editions import NEWEST_EDITION
from domain.schemes import SCHEMES
from strikebook.cli.terminal import Json, print_json, say

app = typer.Typer()


@app.command()
def errata(as_json: Json = False) -> None:
    """List what each edition of the rules corrects.

    Example: strikebook errata
    """
    listed = [(scheme.name, each) for scheme in SCHEMES.values() for each in scheme.errata]
    if as_json:
        names = ("name", "edition", "clause", "correction")
        rows = [{"scheme": s} | {name: getattr(each, name) for name in names} for s, each in listed]
        print_json({"edition": NEWEST_EDITION, "errata": rows})
        return
    say(f"New streams and calculations from files follow edition {NEWEST_EDITION}.")
    for scheme, each in listed:
        say(f"\n{each.name} ({scheme}, edition {each.edition}; {each.clause})\n  {each.correction}")
