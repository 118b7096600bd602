"""`strikebook audit`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from domain.plain_json import plain
from domain.refusals import Unusable
from ledger.bid_readings import readings
from ledger.checkpoints import open_checkpoint
from projections.audit import source_of
from strikebook.cli.options import HomeOption, RoundArgument
from strikebook.cli.terminal import Json, note, print_json, print_table, say
from strikebook.cli.verdicts import print_verification
from strikebook.files.bundle import export
from strikebook.files.proofs import read_held
from strikebook.installation.home import Home
from strikebook.output.disk import write_atomically
from strikebook.services.audit import report, verify_bundle, verify_ledger, with_framework
from strikebook.services.identity import operator
from strikebook.services.streams import stream_id

app = typer.Typer(name="audit", no_args_is_help=True, help="Verify a round, as its Auditor.")

PublicKey = Annotated[
    str | None,
    typer.Option(metavar="KEY", help="The ledger's key, or a file with it, from a trusted source."),
]
_FORMS: dict[str, Literal["html", "json"]] = {".html": "html", ".json": "json"}


@app.command("verify")
def verify_command(
    round_id: Annotated[
        str | None, typer.Argument(metavar="[ROUND]", help="An id, or `latest`.")
    ] = None,
    bundle: Annotated[
        Path | None, typer.Option(help="An exported folder or zip file, in place of ROUND.")
    ] = None,
    public_key: PublicKey = None,
    checkpoint: Annotated[
        list[Path] | None, typer.Option(help="A checkpoint kept from earlier. Repeat for more.")
    ] = None,
    receipt: Annotated[
        list[Path] | None, typer.Option(help="A party's receipt. Repeat for more.")
    ] = None,
    copy: Annotated[
        list[Path] | None, typer.Option(help="A bidder's copy of its bids. Repeat for more.")
    ] = None,
    party_keys: Annotated[
        list[Path] | None,
        typer.Option(help="The parties' own .pub files: one, a folder, or a .json list of them."),
    ] = None,
    report_file: Annotated[
        Path | None, typer.Option("--report", help="Write the report to a .html or .json file.")
    ] = None,
    framework: Annotated[
        Path | None,
        typer.Option(
            "--framework", "--licence", help="The published file, in place of the built-in one."
        ),
    ] = None,
    complete: Annotated[
        bool, typer.Option("--complete", help="Exit 1 if the verdict is `incomplete`.")
    ] = False,
    second_opinion: Annotated[
        bool, typer.Option(help="Clear each CfD auction again by a model that is not the engine.")
    ] = True,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Hash every event again, and take every decision again.

    Example: strikebook audit verify latest --report report.html
    """
    if report_file and report_file.suffix.lower() not in _FORMS:
        raise Unusable("Give --report a file name that ends in .html or .json.")
    held = read_held(public_key, checkpoint or (), receipt or (), copy or (), party_keys or ())
    held = with_framework(held, framework)
    if bundle and round_id is None:
        found = verify_bundle(bundle, held, second_opinion=second_opinion)
    elif round_id is not None and not bundle:
        home = Home(path)
        stream = stream_id(home, round_id)
        found = verify_ledger(home.ledger, stream, operator(), held, second_opinion=second_opinion)
    else:
        raise Unusable("Name a round, or give --bundle, but not both.")
    if report_file:
        write_atomically(report_file, report(found, _FORMS[report_file.suffix.lower()]).encode())
        note(f"Wrote the report to {report_file}.")
    if as_json:
        print_json(plain(found) | {"passed": found.passed, "verdict": found.verdict})
    else:
        print_verification(found)
    enough = found.verdict == "passed" if complete else found.passed
    raise typer.Exit(0 if enough else 1)


@app.command("export")
def export_command(
    round_id: RoundArgument,
    target: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder, or a .zip file.")],
    keys: Annotated[bool, typer.Option(help="Include the keys to bids already opened.")] = True,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Write the Auditor's bundle, which verifies with no database.

    Example: strikebook audit export latest bundle
    """
    home = Home(path)
    done = export(home.ledger, stream_id(home, round_id), target, operator(), with_keys=keys)
    if done.missing_keys:
        note(f"Left out {done.missing_keys:,} of the keys, which this machine does not hold.")
    if as_json:
        print_json(done)
        return
    say(f"Exported {done.events:,} events of {done.stream} to {done.path}.")
    if done.keys:
        say(f"Its {done.keys:,} keys open sealed bids. Give it to the Auditor alone.")


@app.command("checkpoint")
def checkpoint_command(
    round_id: RoundArgument, path: HomeOption = None, as_json: Json = False
) -> None:
    """Sign the round as it stands. Whoever keeps the note can later show any rewriting.

    Example: strikebook audit checkpoint latest > checkpoint.txt
    """
    home = Home(path)
    signed = home.ledger.checkpoint(stream_id(home, round_id))
    if as_json:
        held = open_checkpoint(signed, home.ledger.keys.signer.public_key)
        print_json(
            {"round": held.stream, "size": held.size, "root": held.root.hex(), "checkpoint": signed}
        )
    else:
        say(signed.removesuffix("\n"))


@app.command("public-key")
def public_key_command(path: HomeOption = None, as_json: Json = False) -> None:
    """Print the key that checks this ledger's checkpoints and receipts.

    Example: strikebook audit public-key > ledger.pub
    """
    signer = Home(path).ledger.keys.signer
    if as_json:
        print_json({"public_key": signer.public_key, "current_key": signer.current_key})
    else:
        say(signer.public_key)


@app.command("readings")
def readings_command(
    round_id: RoundArgument, path: HomeOption = None, as_json: Json = False
) -> None:
    """List who has read a round's sealed bids, and why.

    Example: strikebook audit readings latest
    """
    home = Home(path)
    stream = source_of(home.ledger, stream_id(home, round_id)).stream
    found = readings(home.ledger, stream)
    if as_json:
        print_json({"round": stream, "readings": found})
    elif found:
        rows = [
            (r.at, r.actor.name, r.actor.role.in_words, r.actor.organisation, r.purpose)
            for r in found
        ]
        print_table(f"Readings of {stream}", ("When", "Who", "Role", "Organisation", "Why"), rows)
    else:
        say(f"No reading of the bids in {stream} is recorded.")
