"""`strikebook witness`."""

import fcntl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from domain.refusals import Unusable
from ledger.disk import make_folder
from strikebook.cli.acting import TokenFile, remote_at
from strikebook.cli.keys import unlock
from strikebook.cli.terminal import note
from strikebook.files.proofs import read_held
from strikebook.services.witness import Memory, Witness
from strikebook.services.witness.remote import RemoteSource, keep_watch

app = typer.Typer()


@app.command()
def witness(
    stream: Annotated[str, typer.Argument(help="The id of a signed round, market or regime.")],
    server: Annotated[str, typer.Option(help="The address of the operator's server.")],
    key_file: Annotated[Path, typer.Option(help="The Auditor's key file.")],
    token_file: TokenFile = None,
    state: Annotated[
        Path | None,
        typer.Option(help="Where it keeps what it has cosigned. By default, beside the key file."),
    ] = None,
    public_key: Annotated[
        str | None,
        typer.Option(help="The ledger's public key, or its file. By default, the first shown."),
    ] = None,
    party_keys: Annotated[
        list[Path] | None,
        typer.Option(help="The parties' own .pub files: one, a folder, or a .json list of them."),
    ] = None,
    every: Annotated[int, typer.Option(min=1, max=60, help="Seconds between passes.")] = 10,
    once: Annotated[bool, typer.Option("--once", help="Make one pass, and stop.")] = False,
    rehearsal: Annotated[
        bool, typer.Option("--rehearsal", help="Allow a rehearsal, and trust its clock.")
    ] = False,
) -> None:
    """As the Auditor, check and cosign a signed stream, and hold its keys to bids.

    Leave it running. It can be stopped at any moment, and started again.

    Example: strikebook witness ar7 --server https://ledger.example --key-file auditor.key
    """
    key, held = unlock(key_file), read_held(public_key, (), (), (), party_keys or ())
    state = state or key_file.with_name(f"{quote(stream, safe='')}.witness.json")
    with closing(remote_at(server, token_file)) as remote, _alone(state):
        source, memory = RemoteSource(remote, stream), Memory(state)
        watcher = Witness(
            key,
            source,
            memory,
            rehearsal=rehearsal,
            public_key=held.public_key,
            party_keys=held.party_keys,
            clock=remote.clock,
            tell=note,
        )
        if not held.party_keys:
            note("With no --party-keys, the server's word is taken for who the other bodies are.")
        if once:
            watcher.step()
            note(f"{stream} is checked and cosigned up to now.")
            return
        note(f"Watching {stream}. Stop with Ctrl-C.")
        with suppress(KeyboardInterrupt):
            keep_watch(watcher, every, note)


@contextmanager
def _alone(state: Path) -> Iterator[None]:
    """Two witnesses with one state file could be led to cosign two histories."""
    make_folder(state.parent)
    with state.with_name(f"{state.name}.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Unusable(f"Another witness is already running with {state}.") from None
        yield
