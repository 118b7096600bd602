"""The party's side of a signature. Nothing here needs the ledger or its keys."""

from base64 import b64encode
from datetime import datetime, timedelta
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from domain.events import Command
from domain.parties import Party
from domain.signers import Body
from domain.statements import PartyKey, Seen, Signed, Statement
from ledger.merkle import EMPTY_ROOT
from ledger.signatures import content_hash, key_text, signed_bytes
from ledger.stream_cache import StreamCache

VALID_FOR = timedelta(minutes=15)


class Position(NamedTuple):
    """Where an organisation's next act goes."""

    stream: str
    rehearsal: bool
    now: datetime
    sequence: int = 0
    seen: Seen = Seen(size=0, root=EMPTY_ROOT.hex())

    def next(self) -> "Position":
        return self._replace(sequence=self.sequence + 1)


def position_of(streams: StreamCache, name: str, party: Party, *, whole: bool = False) -> Position:
    """A count of events tells of rivals, so unless `whole`, only the opening has been seen."""
    with streams.current(name) as stream:
        state, size = stream.state, stream.tree.size if whole else 1
        assert state
        sequence = state.signers.acts[Body.of(party)] if state.signers else 0
        seen = Seen(size=size, root=stream.tree.root(size).hex())
        return Position(name, state.rehearsal, stream.time_at(streams.clock()), sequence, seen)


def statement_for(
    key: PartyKey, command: Command, at: Position, valid_for: timedelta = VALID_FOR
) -> Statement:
    return Statement(
        stream=at.stream,
        rehearsal=at.rehearsal,
        actor=key.party,
        public_key=key.public_key,
        verb=command.verb,
        content=content_hash(command),
        sequence=at.sequence,
        seen=at.seen,
        signed_at=int(at.now.timestamp()),
        valid_until=int((at.now + valid_for).timestamp()),
    )


class SigningKey:
    def __init__(self, party: Party, secret: bytes) -> None:
        self.party, self.secret = party, secret
        self.private = Ed25519PrivateKey.from_private_bytes(secret)
        self.public = PartyKey(party=party, public_key=key_text(self.private.public_key()))

    def sign(self, command: Command, at: Position, valid_for: timedelta = VALID_FOR) -> Signed:
        statement = statement_for(self.public, command, at, valid_for)
        signature = b64encode(self.private.sign(signed_bytes(statement))).decode()
        return Signed(statement=statement, signature=signature)
