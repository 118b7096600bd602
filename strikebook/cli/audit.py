"""`strikebook audit`."""

import typer

from domain.plain import plain
from ledger.access import record_reading
from projections.audit import Verification, source_of, verify
from strikebook.cli.identity import operator
from strikebook.cli.options import HomeOption, RoundArgument, stream_id
from strikebook.cli.output import Json, print_json, say
from strikebook.home import Home

app = typer.Typer(name="audit", no_args_is_help=True, help="Verify a round, as its Auditor.")


@app.command("verify")
def verify_command(round_id: RoundArgument, path: HomeOption = None, as_json: Json = False) -> None:
    """Hash every event again, and take every decision again.

    Example: strikebook audit verify latest
    """
    home = Home(path)
    verification = verify_stream(home, stream_id(home, round_id))
    if as_json:
        print_json(plain(verification) | {"passed": verification.passed})
    else:
        print_verification(verification)
    raise typer.Exit(0 if verification.passed else 1)


def verify_stream(home: Home, stream: str) -> Verification:
    source = source_of(home.ledger, stream)
    record_reading(home.ledger, stream, operator(), "verify")
    return verify(source)


def print_verification(found: Verification) -> None:
    verdict = "passed" if found.passed else "FAILED"
    say(f"Audit {verdict}: {found.events:,} events hashed, {found.decisions:,} decisions replayed.")
    for finding in found.findings:
        say(f"- {finding.message} {finding.consequence}")
    for limit in found.unproven:
        say(f"Unproven: {limit}")
