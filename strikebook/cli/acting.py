"""Who acts, and where: on the ledger in a home folder, or through a server with a key file."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from domain.documents import Document
from domain.procedure import State
from domain.refusals import Unusable
from domain.statements import PartyKey
from ledger.documents import MOST_BYTES
from strikebook.cli.keys import unlock
from strikebook.cli.options import HomeOption
from strikebook.cli.terminal import Json, note
from strikebook.files.key_files import read_party_key
from strikebook.files.text import MEGABYTE, decode, read_bytes
from strikebook.installation.home import Home
from strikebook.services.remote import Remote
from strikebook.services.remote.client import Client
from strikebook.services.remote.kept import Kept
from strikebook.services.remote.local import Local
from strikebook.services.streams import stream_id

_WHO, _SIGNED = "Who acts", "If the parties sign"
User = Annotated[
    str | None, typer.Option(help="Your name; by default, your login.", rich_help_panel=_WHO)
]
Organisation = Annotated[
    str | None,
    typer.Option(help="For whom you act, if not the obvious party.", rich_help_panel=_WHO),
]
Key = Annotated[
    str | None,
    typer.Option(help="An idempotency key. A retry with it changes nothing.", rich_help_panel=_WHO),
]
Receipts = Annotated[
    Path | None,
    typer.Option(
        help="A folder in which to keep receipts, and copies of bids.", rich_help_panel=_WHO
    ),
]
KeyFile = Annotated[
    Path | None, typer.Option(help="Your key, from `strikebook key new`.", rich_help_panel=_SIGNED)
]
Server = Annotated[
    str | None,
    typer.Option(metavar="URL", help="A server, in place of a home.", rich_help_panel=_SIGNED),
]
TokenFile = Annotated[
    Path | None,
    typer.Option(help="Your API token, in place of $STRIKEBOOK_TOKEN.", rich_help_panel=_SIGNED),
]
AuditorKey = Annotated[
    Path | None,
    typer.Option(help="The Auditor's .pub file, from the Auditor.", rich_help_panel=_SIGNED),
]
PartyKeys = Annotated[
    list[Path] | None,
    typer.Option("--party-key", help="Another official's .pub file.", rich_help_panel=_SIGNED),
]


class Acting(NamedTuple):
    """The options that every action takes."""

    path: HomeOption = None
    user: User = None
    organisation: Organisation = None
    key: Key = None
    receipts: Receipts = None
    as_json: Json = False
    key_file: KeyFile = None
    server: Server = None
    token_file: TokenFile = None
    auditor_key: AuditorKey = None


def remote_at(url: str, token_file: Path | None, scheme: str | None = None) -> Remote:
    """A token is never an argument, which other users of the machine could see."""
    if token_file:
        return Remote(url, decode(read_bytes(token_file, MEGABYTE), token_file.name), scheme=scheme)
    if token := os.environ.get("STRIKEBOOK_TOKEN"):
        return Remote(url, token, scheme=scheme)
    raise Unusable("--server needs your API token, in $STRIKEBOOK_TOKEN or with --token-file.")


class Desk:
    """With --server, it never touches a home folder."""

    def __init__(self, acting: Acting, scheme: str) -> None:
        self.acting, self.scheme = acting, scheme
        if not acting.key_file and (acting.server or acting.auditor_key):
            raise Unusable("--server and --auditor-key are for signed acts. Give --key-file too.")
        if acting.server and acting.path:
            raise Unusable("Give --server or --home, and not both.")
        if acting.token_file and not acting.server:
            raise Unusable("--token-file is for a server. Give --server too.")
        self.remote = remote_at(acting.server, acting.token_file, scheme) if acting.server else None
        self.client = self._client(acting.key_file) if acting.key_file else None

    @cached_property
    def home(self) -> Home:
        return Home(self.acting.path)

    def _client(self, key_file: Path) -> Client:
        acting, key = self.acting, unlock(key_file)
        name, organisation = key.party.name, key.party.organisation
        if acting.user not in (None, name) or acting.organisation not in (None, organisation):
            raise Unusable(
                f"{key_file} is the key of {name} of {organisation}. "
                "Leave out --user and --organisation."
            )
        auditor = read_party_key(acting.auditor_key) if acting.auditor_key else None
        ledger = self.remote or Local(self.home, key.party)
        return Client(ledger, key, Kept(key_file, acting.receipts), note, auditor)

    def stream_id(self, name: str) -> str:
        if self.remote:
            return self.remote.latest(self.scheme) if name == "latest" else name
        return stream_id(self.home, name)

    @contextmanager
    def reading(self, stream: str) -> Iterator[State]:
        if self.remote and self.client:
            yield self.client.replayed(stream)
        else:
            with self.home.ledger.reading(stream) as state:
                yield state

    def now(self, stream: str) -> datetime:
        if self.remote and self.client:
            return self.client.check(stream).position.now
        return self.home.ledger.now(stream)

    def lodge(self, paths: Sequence[Path] | None) -> list[Document]:
        put = self.client.lodge if self.client else self.home.documents.put
        return [put(path.name, read_bytes(path, MOST_BYTES)) for path in paths or ()]

    def signers(self, paths: Sequence[Path] | None) -> tuple[PartyKey, ...]:
        """The keys that an opening names: the opener's own, and the others that were given."""
        if bool(paths) != bool(self.client):
            raise Unusable("To open it signed, give your --key-file and the others' --party-key.")
        own = [self.client.key.public] if self.client else []
        return tuple(dict.fromkeys([*own, *map(read_party_key, paths or ())]))
