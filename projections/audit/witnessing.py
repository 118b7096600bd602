"""In a signed stream: is this the history that the Auditor saw, and when did it see it?"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from domain.events import Record
from domain.key_changes import KeyChange
from domain.procedure import LANDING_TIME, State
from domain.witness_keys import KeysReleased
from domain.working_days import exactly, in_words
from ledger.checkpoints import Checkpoint, NotProven
from ledger.cosignatures import COSIGNER, Cosigned, auditor_keys, cosignature_on
from ledger.merkle import Tree
from projections.audit.examiner import Close, Examiner
from projections.audit.findings import Finding, Verification, spans

CLOSELY = timedelta(minutes=10)
"""Not a legal period. A witness that is running cosigns a close within minutes."""

Opener = Callable[[str], Checkpoint]


class _Release(NamedTuple):
    number: int
    note: str
    close: int
    """The event that closed the last of the bids which it opens."""
    until: datetime


class Witnessing:
    def __init__(self, found: Verification, tree: Tree):
        self._found, self._tree = found, tree
        self._times: list[datetime] = []
        self._keys: dict[str, int | None] = {}
        """Each key of the Auditor's, with the event that ended it."""
        self._releases: list[_Release] = []

    def observe(self, state: State, record: Record, examiner: Examiner) -> None:
        """`state` is as the event left it."""
        self._times.append(record.at)
        event = record.event
        if record.number == 1 or isinstance(event, KeyChange):
            ended = {key: end or record.number for key, end in self._keys.items()}
            self._keys = ended | dict.fromkeys(auditor_keys(state))
        elif isinstance(event, KeysReleased):
            known = (state.witness_keys.published.get(each.public_key) for each in event.keys)
            if keys := [key for key in known if key]:
                close = max(examiner.close_of(state, key.name) for key in keys)
                until = max(key.until for key in keys)
                self._releases.append(_Release(record.number, event.checkpoint, close, until))

    def conclude(
        self, stored: Iterable[str], held: Iterable[str], closes: Sequence[Close], opened: Opener
    ) -> None:
        notes = [*stored, *(note for note in held if f" {COSIGNER} " in note)]
        notes += [each.note for each in self._releases if each.note]
        good = {
            note: seen for note in dict.fromkeys(notes) if (seen := self._checked(note, opened))
        }
        for release in self._releases:
            seen = good.get(release.note)
            if not (seen and seen.checkpoint.size >= release.close and seen.at >= release.until):
                message = (
                    f"Event {release.number} releases keys on no cosigned checkpoint of this "
                    "record that covers the close of bids."
                )
                effect = "Bids may have been read while others could still be made."
                self._find("early-release", release.number, message, effect)
        self._found.cosignatures = len(good)
        self._found.unproven += self._unwitnessed(list(good.values()), closes)

    def _checked(self, note: str, opened: Opener) -> Cosigned | None:
        try:
            seen = Cosigned(opened(note), *cosignature_on(note, self._keys), note)
            size, ended = seen.checkpoint.size, self._keys[seen.public_key]
            if ended and size >= ended:
                raise NotProven(f"The checkpoint is cosigned by a key that event {ended} ended.")
        except NotProven as error:
            self._find("bad-cosignature", None, str(error), "It proves nothing.")
            return None
        if size > self._found.events:
            message = f"The Auditor cosigned {size} events, and only {self._found.events} are here."
            self._find("truncated", self._found.events + 1, message, "The record is incomplete.")
        if not 0 < size <= len(self._times):
            return None  # the replay says why it went no further
        if self._tree.root(size) != seen.checkpoint.root:
            message = f"The first {size} events are not those that the Auditor cosigned."
            self._find("other-history", None, message, "The Auditor was shown another history.")
            return None
        if size < len(self._times) and self._times[size] < seen.at - LANDING_TIME:
            message = (
                f"Event {size + 1} is back-dated, or was kept from the Auditor: what it cosigned "
                f"at {exactly(seen.at)} does not have it."
            )
            self._find("back-dated", size + 1, message, "Its time cannot be relied upon.")
        return seen

    def _find(self, code: str, number: int | None, message: str, effect: str) -> None:
        finding = Finding(code, number, message, effect)
        if finding not in self._found.findings:
            self._found.findings.append(finding)

    def _unwitnessed(self, good: Sequence[Cosigned], closes: Sequence[Close]) -> Iterator[str]:
        for close in closes:
            # An act received by the deadline has one landing time to be dated, and one to be seen.
            past = close.deadline + 2 * LANDING_TIME
            fixing = (x.at for x in good if x.checkpoint.size >= close.number or x.at > past)
            fixed = min(fixing, default=None)
            if fixed is None or fixed > close.deadline + CLOSELY:
                until = f"until {in_words(fixed)}" if fixed else "at all"
                yield (
                    f"The Auditor did not cosign the close of {close.what} at "
                    f"{in_words(close.deadline)} {until}, so a party and the operator together "
                    "could have back-dated an act unseen."
                )
        reached, size = max((x.checkpoint.size for x in good), default=0), self._found.events
        if reached < size:
            yield (
                f"No cosignature covers {spans([(reached + 1, size)])}. The operator could have "
                "changed the order of different parties' acts there, or shown another history."
            )
        if good:
            yield "Between two cosignatures, only a party and the operator vouch for a time."
