"""`strikebook log`."""

from collections.abc import Iterable
from typing import Annotated

import typer

from domain.parties import Role
from domain.working_days import clock
from projections.investigation import heading, investigation_of
from projections.log import Filter, Line
from projections.log import log as lines_of
from strikebook.cli.inquiries import ExhibitOption, open_record, save_exhibit
from strikebook.cli.options import (
    AsOfOption,
    BundleOption,
    HomeOption,
    PublicKeyOption,
    RoundOrBundle,
)
from strikebook.cli.reports import print_heading
from strikebook.cli.terminal import Json, print_json, say
from strikebook.services import answers
from strikebook.services.streams import inquire

app = typer.Typer()


@app.command()
def log(
    context: typer.Context,
    round_id: RoundOrBundle = None,
    party: Annotated[str | None, typer.Option(help="A person or an organisation.")] = None,
    role: Annotated[Role | None, typer.Option(help="The role of whoever acted.")] = None,
    application: Annotated[str | None, typer.Option(help="An application's id.")] = None,
    kind: Annotated[str | None, typer.Option(help="Such as command-refused.")] = None,
    as_of: AsOfOption = None,
    bundle: BundleOption = None,
    public_key: PublicKeyOption = None,
    output: ExhibitOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """List what happened, with who did it and under which rule. Nothing is unsealed.

    Example: strikebook log latest --role applicant --kind command-refused
    """
    only = Filter(party, role, application, kind)
    inquiry = inquire(*open_record(round_id, bundle, public_key, path, output), as_of)
    lines = list(lines_of(inquiry.records, investigation_of(inquiry.state.scheme).sentences, only))
    answer = answers.of_log(inquiry, only, lines)
    if output:
        save_exhibit(context, output, inquiry, answer)
    if as_json:
        print_json(heading(inquiry) | {"events": lines})
        return
    print_heading(inquiry)
    print_lines(lines)
    say(f"\n{answer.summary}")


def print_lines(lines: Iterable[Line]) -> None:
    say()
    for line in lines:
        who = line.name if line.role is Role.SYSTEM else f"{line.name} ({line.organisation})"
        # A line break in a party's own words must not pass for another event.
        text = " ".join(line.text.split())
        at = (
            line.received_at.replace(microsecond=0)
            if line.role is Role.SYSTEM
            else line.received_at
        )
        when = f"{at:%Y-%m-%d} {clock(at, seconds=True)}"
        say(f"{line.event:>5}  {when}  {who}: {text} [{line.rule}; {line.kind}]")
