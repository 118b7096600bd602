"""A party's connection to a server, for programs. `strikebook.connect` makes one."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

from domain.cfd.procedure.sealed_bids import SubmitBids
from domain.documents import Document
from domain.refusals import Unusable
from domain.schemes import SCHEMES
from ledger.documents import MOST_BYTES
from ledger.ledger import Accepted
from strikebook.files.cfd.folder import read_round_file
from strikebook.files.faults import suggestion
from strikebook.files.key_files import read_key_file, read_party_key
from strikebook.files.text import read_bytes
from strikebook.files.toml_files import validate
from strikebook.services.cfd.bidder import Bidder, remember_terms
from strikebook.services.cfd.rounds import live_opening
from strikebook.services.remote import Remote
from strikebook.services.remote.client import Client
from strikebook.services.remote.kept import Kept
from strikebook.services.signed_acts import as_action
from strikebook.services.streams import new_id

if TYPE_CHECKING:
    import httpx


class Connection:
    """Each act returns its `record` and its checked `receipt`, or raises `Refused`."""

    def __init__(self, remote: Remote, client: Client) -> None:
        self._remote, self._client = remote, client

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._remote.close()

    def open_round(
        self, folder: Path | str, party_keys: Iterable[Path | str], round_id: str | None = None
    ) -> Accepted:
        """Open a signed round, with the other officials' .pub files."""
        notice, framework = read_round_file(Path(folder))
        keys = [self._client.key.public, *(read_party_key(Path(each)) for each in party_keys)]
        opening = live_opening(notice, framework, tuple(dict.fromkeys(keys)))
        return self._client.open(round_id or new_id(notice.name, rehearsal=False), opening)

    def act(
        self, stream: str, verb: str, /, *, idempotency_key: str | None = None, **fields: object
    ) -> Accepted:
        """Sign and send any action of any scheme, with the fields that the API documents."""
        scheme = self._client.check(stream).opening.event.kind.partition(".")[0]
        commands = SCHEMES[scheme].part("domain.{}.procedure").COMMANDS
        if verb not in commands:
            raise Unusable(f"There is no action {verb}; {suggestion(verb, commands)}")
        command = validate(fields, commands[verb], verb)
        if isinstance(command, SubmitBids):
            bidder = Bidder(self._client, stream)
            return bidder.send({command.application: command.bids}, idempotency_key)[0]
        accepted = self._client.act(stream, [as_action(command)], idempotency_key)
        remember_terms(self._client, accepted)
        return accepted[0]

    def bid(self, stream: str, application: str, bids: Sequence[Mapping[str, object]]) -> Accepted:
        """Check, seal, sign and send. The answer's `copy` holds the prices, and is kept on disk."""
        return self.act(stream, SubmitBids.verb, application=application, bids=bids)

    def upload(self, path: Path | str) -> Document:
        """Lodge a file, to cite in an action's `documents`."""
        return self._client.lodge(Path(path).name, read_bytes(Path(path), MOST_BYTES))

    def view(self, stream: str, name: str, **parameters: object) -> Any:
        """A view's JSON. It is the server's word, and is not checked."""
        return self._remote.get(stream, f"views/{quote(name, safe='')}", **parameters)


def connect(
    url: str,
    token: str,
    key_file: Path | str,
    *,
    auditor_key: Path | str | None = None,
    receipts: Path | str | None = None,
    http: "httpx.Client | None" = None,
) -> Connection:
    """Act in signed streams through a server, with your own key and no home folder."""
    remote, key = Remote(url, token, http), read_key_file(Path(key_file))
    kept = Kept(Path(key_file), Path(receipts) if receipts else None)
    auditor = read_party_key(Path(auditor_key)) if auditor_key else None
    client = Client(remote, key, kept, lambda text: print(text, file=sys.stderr), auditor)
    return Connection(remote, client)
