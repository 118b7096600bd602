"""In a signed stream: did each party sign what is recorded in its name, just there?"""

from collections.abc import Sequence
from datetime import datetime
from hashlib import sha256

from pydantic_core import from_json

from domain.events import EVENTS, Action, Opening, Record
from domain.parties import SYSTEM
from domain.procedure import CommandRefused, State
from domain.refusals import Refused
from domain.working_days import exactly
from ledger.encoding import canonical
from ledger.merkle import Tree
from ledger.signatures import Claim, require_signed
from projections.audit.findings import Finding, Verification
from projections.log import applications_in

_FORGED = "Nothing shows that the party did it, and all that rests on it is in doubt."
LIMITS = (
    "An act that the operator would not take, or left out after an organisation's last recorded "
    "one, leaves no trace. Only its sender can say that it was sent.",
    "A signature shows which key was used. It cannot show that the key was not stolen, that a "
    "browser was served an honest page, or that the operator and the Auditor did not collude.",
)


class Authorship:
    def __init__(self, found: Verification) -> None:
        self._found = found
        self.tree = Tree()
        """Only a signed stream's, since a statement may name the root at any earlier size."""

    def check(self, state: State | None, records: Sequence[Record], leaf: bytes) -> None:
        """One command's events, and the first of them as it is stored."""
        first, found = records[0], self._found
        opening = first.event if isinstance(first.event, Opening) else None
        if state is None and opening and opening.signers:
            found.signed = True
        for record in records[1:]:
            acts = found.signed and isinstance(record.event, Action | CommandRefused)
            if acts or record.signed:
                self._find("hidden-act", record, "is a party's act, put inside another command")
        if not (first.signed or (found.signed and first.actor != SYSTEM)):
            return
        try:
            require_signed(state, opening, _claim(first, leaf), first.signed, self._root_at)
        except Refused as refused:
            [why, *_] = refused.refusals
            code = "unsigned-act" if why.code == "unsigned" else why.code
            self._find(code, first, f"is not properly signed by its party: {code}", why.message)
            return
        found.signatures += 1
        if not _is_as_labelled(state, first):
            self._find("wrong-statement", first, "is not the kind of act that was signed")
        assert first.signed
        if int(first.received_at.timestamp()) > first.signed.statement.valid_until:
            message = f"Event {first.number} was held up until after its signature had lapsed."
            effect = "Only the operator says that it arrived earlier. Ask its sender."
            note = Finding("held-back", first.number, message, effect, applications_in(first.event))
            found.notes.append(note)

    def note_signed_in_time(self, record: Record, signed_at: datetime) -> None:
        message = (
            f"What event {record.number} refuses was in time when its sender says that it was "
            f"signed, at {exactly(signed_at)}. It is recorded as received at "
            f"{exactly(record.received_at)}."
        )
        effect = "Either it was sent late, or the operator held it back. The record cannot tell."
        concerned = applications_in(record.event)
        note = Finding("signed-in-time", record.number, message, effect, concerned)
        self._found.notes.append(note)

    def _root_at(self, size: int) -> bytes | None:
        return self.tree.root(size) if size <= self.tree.size else None

    def _find(self, code: str, record: Record, problem: str, detail: str = "") -> None:
        message, concerned = f"Event {record.number} {problem}.", applications_in(record.event)
        finding = Finding(code, record.number, message, _FORGED, concerned, detail)
        self._found.findings.append(finding)


def _claim(record: Record, leaf: bytes) -> Claim:
    """The content is hashed as it is stored, since a later release may upcast it."""
    event, data = record.event, from_json(leaf)["data"]
    content: str | None = None
    if not isinstance(event, CommandRefused):
        content = sha256(canonical(data)).hexdigest()
    elif event.attempted:
        content = sha256(canonical(data.get("attempt"))).hexdigest()
    rehearsal, arrived = record.rehearsal_offset is not None, record.arrived_at
    verb = getattr(event, "verb", "")
    return Claim(
        record.stream, rehearsal, record.actor, verb, content, arrived or record.received_at
    )


def _is_as_labelled(state: State | None, record: Record) -> bool:
    """Else a lawful act could be refused, as if it were another with the same fields."""
    event = record.event
    refused = event.attempted if isinstance(event, CommandRefused) else None
    model = EVENTS.get(refused) if refused else type(event)
    if not (model and issubclass(model, Action)):
        return not refused
    in_scheme = state is None or model.scheme in (None, state.scheme)
    return in_scheme and model.verb == getattr(event, "verb", "")
