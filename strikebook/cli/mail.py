"""`strikebook mail`."""

from typing import Annotated

import typer

from ledger.outbox import Outbox
from ledger.store import retried
from strikebook.cli.options import HomeOption
from strikebook.cli.terminal import Json, note, print_json, print_table, say
from strikebook.installation.home import Home
from strikebook.services.streams import stream_id

app = typer.Typer()


@app.command()
def mail(
    stream: Annotated[str, typer.Argument(help="A round, market or regime.")],
    unsent: Annotated[bool, typer.Option("--unsent", help="Leave out what was sent.")] = False,
    retry: Annotated[bool, typer.Option("--retry", help="Queue the failures again.")] = False,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Show each notice, reminder and escalation by mail, and whether it was delivered.

    Example: strikebook mail ar7 --unsent
    """
    home = Home(path)
    ledger, stream = home.ledger, stream_id(home, stream)
    with ledger.reading(stream) as state:
        rehearsal = state.rehearsal
    outbox = Outbox(ledger, stream)
    if retry:
        note(f"Messages queued again: {retried(outbox.queue_failures_again)}")
    found = [each for each in outbox.deliveries() if not (unsent and each.status == "sent")]
    if as_json:
        print_json({"mail": found})
    elif found:
        headings = ["No.", "Time", "Kind", "To", "User", "Status", "Detail"]
        rows = [
            [x.number, x.at, x.message.kind, x.message.addressee, x.user, x.status, x.detail]
            for x in found
        ]
        print_table("Mail", headings, rows)
    else:
        say("A rehearsal sends no mail." if rehearsal else "There is no mail to show.")
