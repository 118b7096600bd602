"""The parties' own side of a signed rehearsal: they seal, sign and witness as in a live round."""

from collections.abc import Callable, Sequence
from datetime import datetime

from domain.cfd.procedure.sealed_bids import SubmitBids
from domain.duties import Duty
from domain.events import Action, Command
from domain.parties import Party
from domain.signers import Body, Signers
from domain.statements import Signed
from ledger.cosignatures import auditor_keys
from ledger.ledger import Ledger, Request
from ledger.party_keys import SigningKey, position_of
from projections.audit import Audit
from strikebook.services.cfd.script_commands import WITNESS_VERBS
from strikebook.services.cfd.sealing import seal_bids, terms_in
from strikebook.services.rehearsal_keys import RehearsalKeys
from strikebook.services.witness import LocalSource, Witness
from strikebook.services.witness.sources import Page


class _Stopped(Exception):
    """The script has stopped the witness between two acts of one pass."""


class _Source:
    def __init__(self, ledger: Ledger, stream: str, away: Callable[[], bool]) -> None:
        self._local, self.stream, self._away = LocalSource(ledger, stream), stream, away

    def page(self, after: int, cosigned: int) -> Page:
        return self._local.page(after, cosigned)

    def post(self, note: str) -> None:
        self._local.post(note)

    def send(self, acts: Sequence[tuple[Action, Signed]]) -> None:
        """One transaction, and no receipts. If one is refused, they go singly to find it."""
        if self._away():
            raise _Stopped
        ledger = self._local.ledger
        requests = [Request(act, signed.statement.actor, None, signed) for act, signed in acts]
        if not ledger.rehearse_all(self.stream, requests, ledger.now(self.stream)):
            self._local.send(acts)


class KeyHolders:
    def __init__(
        self,
        ledger: Ledger,
        stream: str,
        keys: RehearsalKeys,
        auditor: Party,
        away: Callable[[], bool],
        audit: Audit | None = None,
    ) -> None:
        """`away` says whether the script has stopped the Auditor's witness.

        With `audit`, the witness is given the sealing keys, and its replay serves that audit too.
        """
        self._ledger, self._stream, self.keys = ledger, stream, keys
        self._auditor, self._away, self._audit = auditor, away, audit
        self._witnesses: dict[Party, Witness] = {}
        self._witnessed = 0

    def key_for(self, actor: Party) -> SigningKey:
        with self._ledger.reading(self._stream) as state:
            assert state.signers
            return self._key_in(state.signers, actor)

    def _key_in(self, signers: Signers, actor: Party) -> SigningKey:
        """The oldest that is in force for its organisation, or else its own."""
        in_force = signers.keys.get(Body.of(actor), {})
        held = filter(None, map(self.keys.held_by, in_force.values()))
        usable = (key for key in held if key.public.public_key in in_force)
        return next(usable, None) or self.keys.of(actor)

    def requests(self, acts: Sequence[tuple[Party, Command]], at: datetime) -> list[Request]:
        """Raises `Refused` for bids that the bidder's own machine would not seal."""
        actors = dict.fromkeys(actor for actor, _ in acts)
        start = position_of(self._ledger, self._stream, self._auditor)._replace(now=at)
        with self._ledger.reading(self._stream) as state:
            assert state.signers
            keys = {actor: self._key_in(state.signers, actor) for actor in actors}
            counts, pinned = state.signers.acts.copy(), auditor_keys(state)
        found = []
        for (actor, _), action in zip(acts, self._sealed(acts, pinned), strict=True):
            key, body = keys[actor], Body.of(actor)
            signed = key.sign(action, start._replace(sequence=counts[body]))
            found.append(Request(action, key.party, None, signed))
            counts[body] += 1
        return found

    def _sealed(self, acts: Sequence[tuple[Party, Command]], pinned: list[str]) -> list[Command]:
        """All the terms are fetched before any bid is sealed, which is quicker than by turns."""
        with self._ledger.current(self._stream) as current:
            terms = {
                (actor, act.application): terms_in(self._ledger, current, act.application, actor)
                for actor, act in acts
                if isinstance(act, SubmitBids)
            }
        return [
            seal_bids(terms[actor, act.application], act.bids, pinned).action
            if isinstance(act, SubmitBids)
            else act
            for actor, act in acts
        ]

    def look_on(self, *, unasked: bool = True) -> bool:
        """A pass of the witness, if anything has happened since its last. True if it acted."""
        if self._ledger.size(self._stream) == self._witnessed or self._away():
            return False
        if not (unasked or witness_duties(self._ledger, self._stream)):
            return False
        try:
            acted = bool(self._witness().step())
        except _Stopped:
            return True
        self._witnessed = self._ledger.size(self._stream)
        return acted

    def _witness(self) -> Witness:
        ledger, stream, key = self._ledger, self._stream, self.key_for(self._auditor)
        if key.party not in self._witnesses:
            source, audit = _Source(ledger, stream, self._away), self._audit
            follower = audit.follower(stream, ledger.keys.secrets(stream)) if audit else None
            self._witnesses[key.party] = Witness(key, source, rehearsal=True, follower=follower)
        return self._witnesses[key.party]


def witness_duties(ledger: Ledger, stream: str) -> list[Duty]:
    return [duty for duty in ledger.duties(stream) if duty.verb in WITNESS_VERBS]
