"""Sign a party's acts and send them, taking the ledger's word for nothing that can be checked."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from hashlib import sha256
from typing import NamedTuple

from domain.documents import Document
from domain.events import Action, Opening, Record
from domain.parties import Role
from domain.procedure import CommandRefused, State
from domain.refusals import Refused, Unusable, refuse
from domain.signers import RULE
from domain.statements import PartyKey, Signed
from ledger.checkpoints import NotProven
from ledger.encoding import decode
from ledger.ledger import Accepted, RecordedRefusal
from ledger.merkle import EMPTY_ROOT, leaf_hash
from ledger.party_keys import VALID_FOR, Position, SigningKey
from ledger.receipts import Receipt
from ledger.signatures import Claim, content_hash, is_genuine, require_signed
from projections.history import replay
from strikebook.files.key_files import fingerprint
from strikebook.services.remote.kept import Kept, Pin
from strikebook.services.remote.local import Local
from strikebook.services.remote.server import Remote
from strikebook.services.signed_acts import SignedAct


class Checked(NamedTuple):
    position: Position
    opening: Record
    pin: Pin


class Client:
    def __init__(
        self,
        ledger: Remote | Local,
        key: SigningKey,
        kept: Kept,
        tell: Callable[[str], None],
        auditor: PartyKey | None = None,
    ) -> None:
        """`auditor` is the Auditor's key, from a source other than the ledger."""
        if auditor and auditor.party.role is not Role.AUDITOR:
            raise Unusable(f"The key given as the Auditor's is {auditor.party.organisation}'s.")
        self.ledger, self.key, self.kept, self.auditor = ledger, key, kept, auditor
        self._tell, self._told = tell, set[str]()

    def tell(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._tell(text)

    def check(self, stream: str) -> Checked:
        """Where the next act goes, once the stream's beginning has been held against the pin."""
        place = self.ledger.place(stream)
        receipt, seen = place.opening, place.seen
        root = leaf_hash(receipt.event.encode()).hex()
        if (place.stream, receipt.stream, seen.size, seen.root) != (stream, stream, 1, root):
            raise NotProven(f"The opening that was sent is not the one on which {stream} rests.")
        opening = _opening_in(receipt)
        rehearsal = opening.rehearsal_offset is not None
        pin = self._pinned(receipt, opening)
        if rehearsal:
            self.tell(f"{stream} is a rehearsal, with no legal effect.")
        # The operator must not choose when a signature lapses. Only a rehearsal has its own clock.
        now = place.now if rehearsal else self.ledger.clock()
        return Checked(Position(stream, rehearsal, now, place.sequence, seen), opening, pin)

    def _pinned(self, receipt: Receipt, opening: Record) -> Pin:
        assert isinstance(opening.event, Opening)
        stream, root = receipt.stream, leaf_hash(receipt.event.encode()).hex()
        named = [key for key in opening.event.signers if key.party.role is Role.AUDITOR]
        keys = tuple(key.public_key for key in named)
        path = self.kept.path(stream, "pin")
        held = self.kept.read(path, Pin)
        pin = held or Pin(ledger_key=receipt.public_key, opening_root=root, auditor_keys=keys)
        if (pin.ledger_key, pin.opening_root) != (receipt.public_key, root):
            raise NotProven(
                f"This is not the {stream} that you saw before: its opening or its ledger's key "
                f"differs from those in {path}. Nothing was sent. Tell the Auditor."
            )
        receipt.verify(pin.ledger_key)
        if given := self.auditor and self.auditor.public_key:
            if given not in keys and not held:
                raise NotProven(
                    f"{stream} did not open with the Auditor's key that you gave. Nothing was "
                    "sent. If that is a later key, give the first one once, and then this one."
                )
            if given not in (*keys, *pin.auditor_keys):
                self.tell(f"{fingerprint(given)} is pinned as a later key of the Auditor's.")
            pin = pin.model_copy(update={"auditor_keys": (given,)})
        elif not held:
            for key in named:
                self.tell(
                    f"Trusting on first use that the Auditor of {stream} is "
                    f"{key.party.organisation}, with the key {fingerprint(key.public_key)}. "
                    "Confirm that with the Auditor."
                )
        if pin != held:
            self.kept.write(path, pin)
        return pin

    def sign(
        self, actions: Sequence[Action], at: Position, valid_for: timedelta = VALID_FOR
    ) -> list[SignedAct]:
        places = (at._replace(sequence=at.sequence + each) for each in range(len(actions)))
        return [
            SignedAct(action, self.key.sign(action, place, valid_for))
            for action, place in zip(actions, places, strict=True)
        ]

    def open(self, stream: str, opening: Opening, key: str | None = None) -> Accepted:
        path = self.kept.path(stream, "pin")
        named = {each.public_key for each in opening.signers if each.party.role is Role.AUDITOR}
        if self.auditor and self.auditor.public_key not in named:
            raise Unusable("The opening does not name the Auditor's key that you gave.")
        acts = self.sign([opening], Position(stream, False, self.ledger.clock()))
        [accepted] = self._send(stream, acts, None, key)
        receipt = accepted.receipt
        root, keys = leaf_hash(receipt.event.encode()).hex(), tuple(sorted(named))
        if not path.exists():
            pin = Pin(ledger_key=receipt.public_key, opening_root=root, auditor_keys=keys)
            self.kept.write(path, pin)
        return accepted

    def act(self, stream: str, actions: Sequence[Action], key: str | None = None) -> list[Accepted]:
        """All or none. `key` is an idempotency key. Every receipt is checked, and kept."""
        at, _, pin = self.check(stream)
        try:
            return self._send(stream, self.sign(actions, at), pin.ledger_key, key)
        except Refused as refused:
            overtaken = refused.refusals[0].code == "out-of-sequence"
            if overtaken and self.ledger.place(stream).sequence > at.sequence:
                message = (
                    f"Someone else acted for {self.key.party.organisation} while you were signing, "
                    "so yours was not recorded. See what your colleague did before you act again."
                )
                raise refuse("out-of-sequence", RULE, message) from None
            raise

    def replayed(self, stream: str) -> State:
        """For an import to compare its files with. Not every party may see every event."""
        assert isinstance(self.ledger, Remote)
        opening = self.check(stream).opening
        records = [decode(leaf) for leaf in self.ledger.history(stream)]
        if records[:1] != [opening]:
            raise NotProven(f"The events that were sent are not those of {stream}.")
        return replay(records).state

    def lodge(self, name: str, content: bytes) -> Document:
        document = self.ledger.lodge(name, content)
        if (document.name, document.sha256) != (name.strip(), sha256(content).hexdigest()):
            raise NotProven(f"What the ledger says it has lodged is not {name}.")
        return document

    def _send(
        self, stream: str, acts: list[SignedAct], ledger_key: str | None, key: str | None
    ) -> list[Accepted]:
        self.kept.prepare()
        try:
            accepted = self.ledger.send(stream, acts, key)
        except RecordedRefusal as refused:
            _require_holds(refused.receipt, acts[0].signed, ledger_key, retry=bool(key))
            self.kept.keep(refused.receipt)
            raise
        if len(accepted) != len(acts):
            raise NotProven(f"{len(acts)} acts were sent, and {len(accepted)} receipts came back.")
        for each, act in zip(accepted, acts, strict=True):
            event = _require_holds(each.receipt, act.signed, ledger_key, retry=bool(key)).event
            if not isinstance(event, Action) or content_hash(event) != act.signed.statement.content:
                raise NotProven(_NOT_OURS)
            self.kept.keep(each.receipt)
        return accepted


_NOT_OURS = "The receipt does not hold the act that you signed. Do not take it as recorded."


def _opening_in(receipt: Receipt) -> Record:
    record = decode(receipt.event.encode())
    event, placed = record.event, (record.stream, record.number) == (receipt.stream, 1)
    if not (placed and isinstance(event, Opening) and event.signers):
        raise NotProven(f"What was sent is not a signed opening of {receipt.stream}.")
    about = (record.stream, record.rehearsal_offset is not None, record.actor, event.verb)
    claim = Claim(*about, content_hash(event), record.arrived_at or record.received_at)
    try:
        require_signed(None, event, claim, record.signed, lambda size: None if size else EMPTY_ROOT)
    except Refused as refused:
        raise NotProven(f"The opening of {record.stream} is not genuine. {refused}") from None
    if record.signed is None:
        raise NotProven(f"The opening of {record.stream} is not signed.")
    return record


def _require_holds(receipt: Receipt, ours: Signed, key: str | None, *, retry: bool) -> Record:
    """Under an idempotency key, the answer may hold our earlier signature of the same act."""
    receipt.verify(key)
    record, said = decode(receipt.event.encode()), ours.statement
    held = record.signed
    if retry and held and is_genuine(held):
        moved = {name: getattr(said, name) for name in ("sequence", "signed_at", "valid_until")}
        held = ours if held.statement.model_copy(update=moved) == said else None
    placed = (receipt.stream, record.stream, record.number, record.actor)
    if held != ours or placed != (said.stream, said.stream, receipt.number, said.actor):
        raise NotProven(_NOT_OURS)
    if isinstance(record.event, CommandRefused) and record.event.verb != said.verb:
        raise NotProven(_NOT_OURS)
    return record
