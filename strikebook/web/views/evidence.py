"""Lodged files. Knowing a file's hash gives nobody the file."""

import json
from hashlib import sha256

from domain.documents import LODGERS, Document
from domain.events import Command
from domain.parties import Party
from ledger.documents import documents_in
from ledger.store import Row, retried
from strikebook.installation.home import Home
from strikebook.web.failures import Rejected, not_found
from strikebook.web.views.access import glancing, require_among
from strikebook.web.views.schemes import scheme_of

MOST_BYTES_LODGED, MOST_FILES_LODGED = 5_000_000_000, 5_000
"""For each organisation."""


def lodge_document(home: Home, name: str, content: bytes, party: Party) -> Document:
    """Store a file, so that the party's organisation can cite it."""
    require_among(party, LODGERS)
    document = Document(name=name, sha256=sha256(content).hexdigest())
    if not content:
        raise Rejected(422, "invalid", "The file is empty.")

    def attempt() -> None:
        held = _lodged(home, party)
        if document.sha256 in held:
            return
        if len(held) >= MOST_FILES_LODGED or sum(held.values()) + len(content) > MOST_BYTES_LODGED:
            most = f"{MOST_FILES_LODGED:,} files and {MOST_BYTES_LODGED:,} bytes"
            raise Rejected(413, "too-large", f"An organisation may lodge {most} in all.")
        home.documents.put(document.name, content)
        entry = json.dumps([document.sha256, len(content)]).encode()
        home.ledger.store.append([Row(_stream(party), len(held) + 1, "document-lodged", entry)])

    retried(attempt)
    return document


def require_lodged(home: Home, command: Command, party: Party) -> None:
    """Otherwise a party could cite the hash of a rival's file, and then fetch it."""
    cited = {document.sha256 for document in documents_in(command)}
    if cited and not cited <= _lodged(home, party).keys():
        message = "Upload each document before citing it. Nothing was recorded."
        raise Rejected(422, "unknown-document", message)


def fetch_document(home: Home, stream: str, digest: str, party: Party) -> tuple[Document, bytes]:
    visible = scheme_of(home, stream).documents
    with glancing(home, stream, party) as look:
        document = next((each for each in visible(look) if each.sha256 == digest), None)
    if document is None:
        raise not_found("document")
    return document, home.documents.get(digest)


def _stream(party: Party) -> str:
    return f"/lodged/{sha256(party.organisation.encode()).hexdigest()}"


def _lodged(home: Home, party: Party) -> dict[str, int]:
    """The size of each file that an organisation has uploaded, by its hash."""
    return dict(json.loads(row.data) for row in home.ledger.store.read(_stream(party)))
