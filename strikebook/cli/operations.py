"""The operator's commands: set up, check, back up, restore, move and restart."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from domain.plain_json import plain
from domain.working_days import in_words
from strikebook.cli.options import HomeOption
from strikebook.cli.terminal import Json, note, print_json, print_table, say
from strikebook.installation.home import Home
from strikebook.installation.operations import restoration
from strikebook.installation.operations.backups import back_up
from strikebook.installation.operations.doctor import examine
from strikebook.installation.operations.stream_checks import CheckedStream, check_streams, faults_in

app = typer.Typer()


@app.command()
def init(path: HomeOption = None, as_json: Json = False) -> None:
    """Make the database's table and the signing key. It is safe to repeat.

    Example: strikebook init
    """
    home = Home(path)
    key, database = home.ledger.keys.signer.public_key, home.store.database.name
    if as_json:
        print_json({"home": str(home.path), "database": database, "public_key": key})
    else:
        say(f"The ledger is {database}.\nPublish its public key: {key}")


@app.command("rotate-key")
def rotate_key(path: HomeOption = None, as_json: Json = False) -> None:
    """Hand over to a new signing key. Servers can stay up, and earlier public keys still verify.

    Example: strikebook rotate-key
    """
    signer = Home(path).ledger.keys.rotate()
    if as_json:
        print_json({"public_key": signer.public_key, "current_key": signer.current_key})
    else:
        say(f"The ledger signs with {signer.current_key}")
        say(f"Its first public key checks old and new signatures alike: {signer.public_key}")
        say("Take a backup, since no earlier one holds the new key.")


@app.command()
def doctor(
    worker: Annotated[
        bool, typer.Option(help="Whether this machine runs a worker, and so has sealing keys.")
    ] = True,
    path: HomeOption = None,
    as_json: Json = False,
    accept_clock: Annotated[
        bool, typer.Option("--accept-clock", help="The clock has leapt, and is right.")
    ] = False,
) -> None:
    """Check the database, clock, keys, streams, documents and Temporal. It exits 1 on a failure.

    Example: strikebook doctor
    """
    home = Home(path, sealing=worker)
    if accept_clock and (home.settings.database_url or home.sqlite_file.exists()):
        home.store.database.accept_clock()
    checks = examine(home)
    passed = all(check.status != "failed" for check in checks)
    if as_json:
        print_json({"passed": passed, "checks": checks})
    else:
        for check in checks:
            say(f"{check.status:<8}{check.subject:<14}{check.message}")
    raise typer.Exit(0 if passed else 1)


@app.command()
def backup(
    target: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")],
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Copy the ledger, its keys and its documents, and verify the copy. Servers can stay up.

    Example: strikebook backup backups/2025-11-17
    """
    manifest = back_up(Home(path), target)
    for fault in manifest.faults:
        note(fault)
    if as_json:
        print_json(manifest.model_dump(mode="json", exclude={"files"}) | {"path": str(target)})
    else:
        say(f"Backed up {sum(manifest.events.values()):,} events to {target}.")
        say("Its keys open every sealed bid and can sign as this ledger. Keep it encrypted.")
    raise typer.Exit(1 if manifest.faults else 0)


@app.command()
def restore(
    source: Annotated[Path, typer.Argument(metavar="DIR", help="What `backup` wrote.")],
    check: Annotated[bool, typer.Option("--check", help="Verify it, and restore nothing.")] = False,
    files_only: Annotated[
        bool, typer.Option("--files-only", help="Keys and documents, for a surviving database.")
    ] = False,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Verify a backup, and restore it to an empty ledger. Nothing is ever written over.

    Example: strikebook restore backups/2025-11-17 --home restored
    """
    if check:
        done = restoration.verify(source)
    else:
        done = restoration.restore(Home(path), source, files_only=files_only)
    warnings = [f"Destroyed again, as the ledger records: {key}" for key in done.destroyed_again]
    if not (check or files_only):
        warnings += _what_is_lost(done)
    for warning in warnings:
        note(warning)
    title = f"{'Verified' if check else 'Restored'} the backup of {in_words(done.taken_at)}"
    _report(title, done.streams, as_json, plain(done) | {"warnings": warnings})


def _what_is_lost(done: restoration.Restored) -> list[str]:
    lost = "Whatever was recorded after this backup is not here. Ask the parties for receipts."
    return [lost] + [
        f"{each.stream} has keys that have opened nothing ({each.unopened_keys:,}). Any that was "
        "destroyed after this backup is back: record the decision again, and a worker destroys it."
        for each in done.streams
        if each.unopened_keys
    ]


@app.command()
def migrate(path: HomeOption = None, as_json: Json = False) -> None:
    """Move the home folder's SQLite ledger to the empty database at $STRIKEBOOK_DATABASE_URL.

    Example: strikebook migrate
    """
    home = Home(path)
    streams = restoration.migrate(home)
    _report(f"Moved to {home.store.database.name}", streams, as_json)


@app.command()
def rebuild(path: HomeOption = None, as_json: Json = False) -> None:
    """Replay every stream from its first event. Projections are never stored, so this is all.

    Example: strikebook rebuild
    """
    home = Home(path)
    _report("Rebuilt", check_streams(home.store, home.signing_keys, None), as_json)


def _report(
    title: str, streams: list[CheckedStream], as_json: bool, more: dict[str, object] | None = None
) -> None:
    faults = faults_in(streams)
    if as_json:
        print_json({"streams": streams, "faults": faults} | (more or {}))
    else:
        rows = [(x.stream, x.stage, x.events, x.checkpoints, x.root[:16]) for x in streams]
        print_table(title, ("Stream", "Stage", "Events", "Checkpoints", "Root"), rows)
    for fault in faults:
        note(fault)
    raise typer.Exit(1 if faults else 0)


@app.command("restart-workflows")
def restart_workflows_command(
    afresh: Annotated[
        bool, typer.Option("--afresh", help="End the running ones first, as after an upgrade.")
    ] = False,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Start every open stream's workflow from the ledger, as when Temporal has lost its data.

    Example: strikebook restart-workflows
    """
    from strikebook.installation.operations.workflows import restart_workflows  # slow to import

    restarted = asyncio.run(restart_workflows(Home(path), afresh=afresh))
    if as_json:
        print_json({"restarted": restarted})
    else:
        say("\n".join(f"Started {stream}." for stream in restarted) or "No stream is open.")
