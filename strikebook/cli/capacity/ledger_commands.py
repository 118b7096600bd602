"""The `strikebook capacity` commands that use the ledger."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from domain.capacity.procedure import COMMANDS
from domain.events import Command
from domain.parties import Role
from domain.procedure import State
from domain.refusals import Unusable
from projections import investigation
from projections.capacity.explain import as_market
from projections.capacity.statement import parties, statement
from projections.capacity.tables import Sight
from strikebook.cli.acting import Acting, Desk, PartyKeys
from strikebook.cli.actions import (
    NewId,
    StreamArgument,
    act,
    add_action,
    open_stream,
    with_acting,
)
from strikebook.cli.capacity.register_import import import_register
from strikebook.cli.capacity.settle import Folder, YearOption, read_folder
from strikebook.cli.options import AsOfOption, HomeOption
from strikebook.cli.rehearsal_options import Until, note_progress, read_until
from strikebook.cli.reports import print_heading, print_tables
from strikebook.cli.terminal import Json, note, print_json, say
from strikebook.cli.warnings import check_before_recording, reading_document, warn
from strikebook.files.capacity.folder import read_capacity
from strikebook.files.faults import suggestion
from strikebook.files.reading import Reading
from strikebook.installation.home import Home
from strikebook.output.disk import write_atomically
from strikebook.output.html import money
from strikebook.services.capacity.register import commands_for, opening
from strikebook.services.capacity.report import warnings_of
from strikebook.services.documents import render
from strikebook.services.streams import inquire, new_id
from strikebook.services.typed_dates import read_year


@with_acting
def open_register(
    acting: Acting,
    name: Annotated[str, typer.Option(help="What to call it.")] = "Capacity Market",
    stream: NewId = None,
    party_keys: PartyKeys = None,
) -> None:
    """Open a live register, which holds every auction and delivery year.

    Example: strikebook capacity open --id market
    """
    desk = Desk(acting, "capacity")
    command = opening(name).model_copy(update={"signers": desk.signers(party_keys)})
    stream = stream or new_id(name, rehearsal=False, key=acting.key)
    open_stream(desk, stream, command)


def _record(desk: Desk, stream: str, commands: Sequence[Command], reading: Reading) -> None:
    if commands:
        with desk.reading(stream) as state:
            owned = [(each, _owner(state, each)) for each in commands]
        act(desk, stream, owned, reading)
    elif desk.acting.as_json:
        print_json({"id": stream, "recorded": []} | reading_document(reading))
    else:
        say("The ledger has all of that already.")


@with_acting
def record(acting: Acting, name: StreamArgument, folder: Folder, year: YearOption = None) -> None:
    """Record what is new or corrected in a folder, all or none.

    Example: strikebook capacity record latest examples/capacity-year --year 2023/24
    """
    files, desk = read_capacity(folder, read_year(year)), Desk(acting, "capacity")
    stream = desk.stream_id(name)
    with desk.reading(stream) as state:
        check_before_recording(files.reading, state)
        warn(files.warnings)
        commands = list(commands_for(files, as_market(state)))
    _record(desk, stream, commands, files.reading)


def rehearse(
    folder: Folder,
    year: YearOption = None,
    until: Until = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Run a delivery year through the ledger and Temporal, on a rehearsal clock.

    Example: strikebook capacity rehearse examples/capacity-year
    """
    from strikebook.services.capacity.rehearsal import (
        rehearse as play,  # Temporal is slow to import
    )

    files, stop, home = read_folder(folder, year), read_until(until), Home(path)
    note(f"Rehearsing {folder} in {home.path}")
    stream = play(home, files, stop, note_progress)
    inquiry = inquire(home, stream)
    tables = investigation.view(inquiry)
    if as_json:
        read = reading_document(files.reading, warnings_of(files))
        print_json(investigation.heading(inquiry) | {each.key: each.rows for each in tables} | read)
    else:
        print_heading(inquiry)
        print_tables(tables)
        say(f"\nRecorded as {stream}. Try `strikebook show {stream} --view bills`.")


def show_statement(
    name: StreamArgument,
    party: Annotated[str, typer.Argument(help="A capacity provider or a supplier.")],
    html: Annotated[
        Path | None, typer.Option(help="Also write it to this file, as a page.")
    ] = None,
    as_of: AsOfOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Give a party's statement: its agreements, figures, invoices and credit notes.

    Example: strikebook capacity statement latest "Provider A" --html statement.html
    """
    inquiry = inquire(Home(path), name, as_of)
    sight = Sight(as_market(inquiry.state), inquiry.at)
    if party not in (known := parties(sight)):
        raise Unusable(f"There is no provider or supplier {party}; {suggestion(party, known)}")
    found, market = statement(sight, party), sight.market
    if html:
        about = {"name": market.name, "stream": inquiry.stream, "rehearsal": market.rehearsal}
        write_atomically(html, render("capacity_statement.html", statement=found, **about).encode())
    if as_json:
        totals = {key: value for key, value in vars(found).items() if key not in ("at", "tables")}
        print_json(investigation.heading(inquiry) | totals | {t.key: t.rows for t in found.tables})
    else:
        print_heading(inquiry)
        print_tables(found.tables)
        say(f"\nOwed to {party}: {money(found.owed_to_party_gbp)}")
        say(f"Owed by {party}: {money(found.owed_by_party_gbp)}")


def _owner(state: State, command: Command) -> str | None:
    """Whose affair it is, for a command that a provider or a supplier gives."""
    if command.roles[0] not in (Role.CAPACITY_PROVIDER, Role.SUPPLIER):
        return None
    market, given = as_market(state), dict(command)
    if account := market.accounts.get(given.get("bill", "")):
        return account.holder.party
    if cover := market.covers.get(given.get("cover", "")):
        return cover.applicant
    if review := market.reviews.get(
        given.get("decision") or f"termination/{given.get('obligation')}"
    ):
        return review.party
    return given.get("provider") or given.get("supplier")


def add_commands(group: typer.Typer) -> None:
    group.command()(rehearse)
    group.command("open")(open_register)
    group.command("record")(record)
    group.command("import-register")(import_register)
    group.command("statement")(show_statement)
    for model in COMMANDS.values():
        add_action(group, "capacity", model, _owner)
