"""Lodged files, each stored under its own SHA-256."""

import re
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path

from pydantic import BaseModel

from domain.documents import Document
from domain.refusals import Unusable
from ledger.disk import create_once

MOST_BYTES = 50_000_000


class DocumentStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, name: str, content: bytes) -> Document:
        if len(content) > MOST_BYTES:
            raise Unusable(f"{name} is larger than the limit of {MOST_BYTES // 10**6} MB.")
        document = Document(name=name, sha256=sha256(content).hexdigest())
        create_once(self.folder / document.sha256, content)
        return document

    def get(self, digest: str) -> bytes:
        path = self.folder / digest
        if not re.fullmatch("[0-9a-f]{64}", digest) or not path.is_file():
            raise Unusable(f"No document has the hash {digest}.")
        content = path.read_bytes()
        if sha256(content).hexdigest() != digest:
            raise Unusable(f"The document {digest} has been altered.")
        return content


def documents_in(value: object) -> Iterator[Document]:
    """Those that a command or an event cites, however deep."""
    if isinstance(value, Document):
        yield value
    elif isinstance(value, BaseModel | tuple):
        for part in value if isinstance(value, tuple) else vars(value).values():
            yield from documents_in(part)
