"""The ledger's side of a signed act: say where the next one goes, and record it."""

from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256
from typing import Any, NamedTuple, Self

from pydantic import AwareDatetime, Field

from domain.editions import NEWEST_EDITION
from domain.events import Action, Command, Opening
from domain.parties import Party
from domain.refusals import Unusable, require
from domain.signers import RULE, Body
from domain.statements import Count, Seen, Signed
from domain.values import Frozen, Name
from ledger.ledger import Accepted, Ledger, Request
from ledger.party_keys import Position, position_of
from ledger.receipts import Receipt


class SignedAct(NamedTuple):
    action: Action
    signed: Signed


class SentAct(Frozen):
    """A signed act, as JSON."""

    kind: Name = Field(description="The event that it proposes, such as `cfd.bids-submitted`.")
    action: dict[str, Any]
    signed: Signed

    @classmethod
    def of(cls, action: Action, signed: Signed) -> Self:
        return cls(kind=action.kind, action=action.model_dump(mode="json"), signed=signed)


class Place(Frozen):
    """Where an organisation's next act goes, with the proof of how the stream began."""

    stream: Name
    rehearsal: bool
    now: AwareDatetime
    sequence: Count
    seen: Seen
    opening: Receipt = Field(description="The first event, proved against `seen`.")

    @property
    def position(self) -> Position:
        return Position(self.stream, self.rehearsal, self.now, self.sequence, self.seen)


def as_action(command: Command) -> Action:
    if not isinstance(command, Action):
        raise Unusable(f"What {command.verb} holds is secret, so it is sealed before it is signed.")
    return command


def place_of(ledger: Ledger, stream: str, party: Party, *, whole: bool = False) -> Place:
    """Only a party to the stream, or one who could join it, is shown its opening."""
    with ledger.reading(stream) as state:
        signers = state.signers
        require(signers, "not-signed", RULE, f"{stream} takes no signatures.")
        known = (signers and Body.of(party) in signers.keys) or party.role in state.ENROLLING
    require(known, "unknown-key", RULE, f"{party.organisation} has no key in this stream.")
    at = position_of(ledger, stream, party, whole=whole)
    return Place(**at._asdict(), opening=ledger.receipt(stream, 1, at.seen.size))


def record_signed(
    ledger: Ledger,
    stream: str,
    acts: Sequence[tuple[Action, Signed]],
    key: str | None = None,
    received: datetime | None = None,
) -> list[Accepted]:
    """All or none. With no idempotency `key`, the same signed act still gets its first answer."""
    requests = [
        Request(action, signed.statement.actor, f"{key}/{index}" if key else _key(signed), signed)
        for index, (action, signed) in enumerate(acts)
    ]
    for opening in (action for action, _ in acts if isinstance(action, Opening)):
        if len(acts) > 1 or opening.edition != NEWEST_EDITION:
            raise Unusable(f"Send an opening alone, under edition {NEWEST_EDITION} of the rules.")
    if len(requests) == 1:
        return [ledger.submit(stream, *requests[0], received=received)]
    return ledger.submit_all(stream, requests, received)


def _key(signed: Signed) -> str:
    return sha256(signed.model_dump_json().encode()).hexdigest()
