"""Are the keys in a signed stream the parties' own? Only keys pinned elsewhere can show that.

A later key is linked to a pin by the key that added it, or by two pinned bodies that replaced it.
"""

from collections.abc import Iterator, Sequence

from domain.events import Opening, Record
from domain.parties import Party
from domain.signers import CUSTODIANS, Body, Replacement, Signers
from domain.statements import PartyKey
from projections.audit.findings import Finding, Verification, spans

_IMPOSTOR = "Whatever that key signed may be someone else's work."

Pins = dict[Body, set[str]]


class PinWatch:
    def __init__(self, found: Verification, pins: Sequence[PartyKey]) -> None:
        self._found, self._pins = found, _by_body(pins)
        self._first: dict[Body, int] = {}
        """The event that bound each organisation's first key."""
        self._first_keys: list[tuple[Body, str]] = []
        self._any_replaced = False

    def take_up(self, party_keys: Sequence[PartyKey]) -> bool:
        """Turn to those pins, unless they might have found fault with what has been observed."""
        pins = _by_body(party_keys)
        if pins != self._pins and (
            self._any_replaced or any(_contradicts(pins, *first) for first in self._first_keys)
        ):
            return False
        self._pins = pins
        return True

    def observe(self, signers: Signers, record: Record) -> None:
        """`signers` is as the event left it."""
        if isinstance(record.event, Opening):
            for key in record.event.signers:
                self._bound_first(key.party, key.public_key, record.number)
        elif signers.replacements and (last := signers.replacements[-1]).number == record.number:
            self._replaced(last)
        elif record.signed and Body.of(record.actor) not in self._first:
            self._bound_first(record.actor, record.signed.statement.public_key, record.number)

    def _bound_first(self, holder: Party, public_key: str, number: int) -> None:
        body = Body.of(holder)
        self._first.setdefault(body, number)
        self._first_keys.append((body, public_key))
        if _contradicts(self._pins, body, public_key):
            message = f"Event {number} binds a key for {_who(holder)} that is not the one pinned."
            self._find("wrong-party-key", number, message, holder)

    def _replaced(self, replaced: Replacement) -> None:
        self._any_replaced = True
        holder, number = replaced.key.party, replaced.number
        vouchers = (replaced.proposer, replaced.approver)
        vouched = all(Body.of(each) in self._pins for each in vouchers)
        pinned = self._pins.get(Body.of(holder))
        if replaced.admitted:
            self._bound_first(holder, replaced.key.public_key, number)
        elif pinned and not (vouched or replaced.key.public_key in pinned):
            message = f"Event {number} gives {_who(holder)} a key that nothing links to its pin."
            self._find("unlinked-key", number, message, holder)
        proposer, approver = (f"{each.name} of {_who(each)}" for each in vouchers)
        what = "admitted" if replaced.admitted else "replaced the keys of"
        self._found.unproven.append(
            f"Event {number} {what} {_who(holder)}, as {proposer} proposed and {approver} "
            "approved. No earlier key of its own vouches for the new one."
        )

    def _find(self, code: str, number: int, message: str, holder: Party) -> None:
        detail = f"It is for {holder.name} of {holder.organisation}."
        self._found.findings.append(Finding(code, number, message, _IMPOSTOR, (), detail))

    def conclude(self) -> None:
        found = self._found
        if found.signed:
            found.unproven += self._unpinned()
            if absent := sorted(each.organisation for each in self._pins.keys() - self._first):
                message = f"Pinned organisations that have no key on record: {len(absent):,}."
                effect = "If one of them did take part, it was left out or put under another name."
                note = Finding("pin-unused", None, message, effect, (), f"{', '.join(absent)}.")
                found.notes.append(note)
        elif self._pins:
            message = "The parties' keys were given, and the record is not signed."
            found.findings.append(Finding("not-signed", 1, message, "It may be anyone's work."))

    def _unpinned(self) -> Iterator[str]:
        """What is unproven is published, so only the note's detail names an applicant."""
        unpinned = {body: at for body, at in self._first.items() if body not in self._pins}
        if not unpinned:
            return
        named = [_who(body) for body in unpinned if body.role in CUSTODIANS]
        if rest := sorted(at for body, at in unpinned.items() if body.role not in CUSTODIANS):
            named.append(f"whoever was first given one at {spans([(at, at) for at in rest])}")
        yield (
            f"No key is pinned for {', '.join(named)}. The operator could have made those keys, "
            "and acted with them."
        )
        message = f"Organisations with no pinned key: {len(unpinned):,} of {len(self._first):,}."
        names = f"{', '.join(body.organisation for body in unpinned)}."
        note = Finding("unpinned", None, message, "Ask each for its public key.", (), names)
        self._found.notes.append(note)


def _by_body(party_keys: Sequence[PartyKey]) -> Pins:
    pins: Pins = {}
    for pin in party_keys:
        pins.setdefault(Body.of(pin.party), set()).add(pin.public_key)
    return pins


def _contradicts(pins: Pins, body: Body, first_key: str) -> bool:
    # Nor may a stranger take the place of a pinned Auditor, say, under another name.
    alone = body.role in CUSTODIANS and any(each.role is body.role for each in pins)
    return (alone or body in pins) and first_key not in pins.get(body, ())


def _who(party: Party | Body) -> str:
    role = party.role.in_words
    if party.role not in CUSTODIANS:
        return f"{'an' if role[0] in 'AEIOU' else 'a'} {role}"
    return f"the {role}" if party.organisation == role else f"the {role} ({party.organisation})"
