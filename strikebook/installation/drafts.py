"""Unfinished work, outside the ledger, so that it can be changed and forgotten.

Each draft is one encrypted file under the documents folder, which every web process already shares
whichever database holds the ledger. Backups leave drafts out.
"""

import hmac
from contextlib import suppress
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from typing import Any

import structlog
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV

from domain.parties import Party
from domain.refusals import Unusable
from domain.values import Frozen
from ledger.disk import replace_whole
from strikebook.installation.home import Home

FOLDER = ".drafts"
MOST_BYTES = 500_000
MOST_DRAFTS = 2000
"""For one organisation in one stream."""

log = structlog.get_logger()


class Draft(Frozen):
    name: str
    content: dict[str, Any]
    saved_by: str
    saved_at: datetime


class Drafts:
    """Colleagues, who have one role in one organisation, share theirs. The last to save wins."""

    def __init__(self, home: Home, counted: bool = True) -> None:
        """Drafts need not be `counted` if the ledger bounds them, as by one for each application.

        Those are kept apart, so that they use up none of the organisation's allowance.
        """
        self._home, self._counted = home, counted

    def get(self, party: Party, stream: str, name: str) -> Draft | None:
        return self._read(self._file(party, stream, name))

    def put(self, party: Party, stream: str, name: str, content: dict[str, Any]) -> Draft:
        """`content` is JSON. It must hold no bid's price, nor any other secret."""
        if self._home.read_only:
            raise Unusable("This copy is read-only, so it keeps no drafts.")
        now, file = self._home.ledger.clock(), self._file(party, stream, name)
        draft = Draft(name=name, content=content, saved_by=party.name, saved_at=now)
        text = draft.model_dump_json().encode()
        if len(text) > MOST_BYTES:
            raise Unusable(f"A draft cannot be larger than {MOST_BYTES // 1000} kB.")
        if self._counted and not file.exists() and len(self._files(party, stream)) >= MOST_DRAFTS:
            raise Unusable(f"You have {MOST_DRAFTS} drafts, which is the limit. Discard some.")
        try:
            replace_whole(file, self._cipher().encrypt(text, _place_of(file)))
        except OSError as error:
            raise Unusable(f"The draft could not be saved: {error.strerror}.") from None
        return draft

    def delete(self, party: Party, stream: str, name: str) -> None:
        with suppress(FileNotFoundError):
            self._file(party, stream, name).unlink()

    def list(self, party: Party, stream: str, prefix: str = "") -> list[Draft]:
        """Those whose names begin with `prefix`, in order of name."""
        found = (self._read(file) for file in self._files(party, stream))
        return sorted((d for d in found if d and d.name.startswith(prefix)), key=lambda d: d.name)

    def _files(self, party: Party, stream: str) -> tuple[Path, ...]:
        return tuple(self._folder(party, stream).glob("*.draft"))

    def _folder(self, party: Party, stream: str) -> Path:
        apart = () if self._counted else ("uncounted",)
        owner = self._digest(party.role, party.organisation, stream, *apart).hex()
        return self._home.documents.folder / FOLDER / owner

    def _file(self, party: Party, stream: str, name: str) -> Path:
        return self._folder(party, stream) / f"{self._digest(name).hex()}.draft"

    def _digest(self, *words: str) -> bytes:
        text = ascii(["drafts", *map(str, words)]).encode()
        return hmac.digest(self._home.ledger.keys.pepper, text, sha256)

    def _cipher(self) -> AESSIV:
        return AESSIV(self._digest())

    def _read(self, file: Path) -> Draft | None:
        try:
            text = self._cipher().decrypt(file.read_bytes(), _place_of(file))
        except FileNotFoundError:
            return None
        except (InvalidTag, ValueError):
            log.warning("a draft is damaged, and is ignored", file=str(file))
            return None
        return Draft.model_validate_json(text)


def _place_of(file: Path) -> list[bytes]:
    """Bound into the encryption, so that a file moved to another organisation does not open."""
    return [file.parent.name.encode(), file.name.encode()]
