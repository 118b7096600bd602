"""`strikebook key`."""

import os
import sys
from getpass import getpass
from pathlib import Path
from typing import Annotated

import typer

from domain.parties import Party, Role
from domain.refusals import Unusable
from domain.statements import PartyKey
from ledger.party_keys import SigningKey
from strikebook.cli.terminal import Json, print_json, say
from strikebook.files.key_files import (
    PASSPHRASE,
    fingerprint,
    public_path,
    read_key_file,
    read_party_key,
    write_key_file,
)
from strikebook.files.toml_files import validate

app = typer.Typer(name="key", no_args_is_help=True, help="Make the key with which you sign.")


@app.command()
def new(
    file: Annotated[Path, typer.Argument(help="Where to keep it. FILE.pub is written too.")],
    name: Annotated[str, typer.Option(help="Your name.")],
    role: Annotated[Role, typer.Option(help="The role in which you act.")],
    organisation: Annotated[str, typer.Option(help="For whom you act.")],
    passphrase: Annotated[
        bool,
        typer.Option("--passphrase", help=f"Encrypt it. It is asked for, if not in ${PASSPHRASE}."),
    ] = False,
    as_json: Json = False,
) -> None:
    """Make a key on your own machine. An existing file is never written over.

    Example: strikebook key new ours.key --name Director --role applicant --organisation Windco
    """
    if role is Role.SYSTEM:
        raise Unusable("No person acts as the system. Give another --role.")
    who = {"name": name, "role": role, "organisation": organisation}
    party = validate(who, Party, "--name or --organisation")
    _show(write_key_file(file, party, _new_passphrase() if passphrase else None).public, as_json)
    if not as_json:
        say(f"Keep {file} secret, and a copy of it as your backup. Hand out {public_path(file)}.")


@app.command()
def show(
    file: Annotated[Path, typer.Argument(help="A key file, or its .pub.")], as_json: Json = False
) -> None:
    """Print whose a key is, and its fingerprint.

    Example: strikebook key show ours.key.pub
    """
    _show(read_party_key(file, or_private=True), as_json)


def _show(key: PartyKey, as_json: bool) -> None:
    party, short = key.party, fingerprint(key.public_key)
    if as_json:
        print_json({"party": party, "public_key": key.public_key, "fingerprint": short})
    else:
        say(f"{party.name} of {party.organisation}, as {party.role.in_words}: {short}")


def unlock(path: Path) -> SigningKey:
    return read_key_file(path, lambda: _passphrase(f"Passphrase for {path}: "))


def _passphrase(prompt: str) -> str | None:
    return os.environ.get(PASSPHRASE) or (getpass(prompt) if sys.stdin.isatty() else None)


def _new_passphrase() -> str:
    if not (chosen := _passphrase("New passphrase: ")):
        raise Unusable(f"Give a passphrase, at the prompt or in ${PASSPHRASE}.")
    if _passphrase("The same again: ") != chosen:
        raise Unusable("The two passphrases differ. No key was made.")
    return chosen
