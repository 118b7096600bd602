"""A ledger on this machine, reached as a `Remote` is."""

from collections.abc import Sequence
from datetime import datetime

from domain.documents import Document
from domain.events import Action
from domain.parties import Party
from domain.statements import Signed
from ledger.ledger import Accepted
from strikebook.installation.home import Home
from strikebook.services.signed_acts import Place, place_of, record_signed


class Local:
    def __init__(self, home: Home, party: Party) -> None:
        self.home, self.party = home, party

    def clock(self) -> datetime:
        return self.home.ledger.clock()

    def place(self, stream: str, *, whole: bool = False) -> Place:
        return place_of(self.home.ledger, stream, self.party, whole=whole)

    def send(
        self, stream: str, acts: Sequence[tuple[Action, Signed]], key: str | None = None
    ) -> list[Accepted]:
        return record_signed(self.home.ledger, stream, acts, key)

    def lodge(self, name: str, content: bytes) -> Document:
        return self.home.documents.put(name, content)
