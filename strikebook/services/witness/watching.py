"""One pass of the witness: catch up, cosign, and do what its own replay says is due."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from pathlib import Path

from domain.events import Action, Context
from domain.parties import Role
from domain.procedure import LANDING_TIME, decide
from domain.refusals import Refusal, Refused, Unusable, require
from domain.signers import RULE, Body
from domain.statements import PartyKey
from domain.working_days import exactly
from ledger.clocks import real_time
from ledger.cosignatures import cosign
from ledger.keys import GivenKeys
from ledger.party_keys import Position, SigningKey
from ledger.sealing import SealingVault
from projections.audit.follower import Follower
from strikebook.files.key_files import fingerprint
from strikebook.services.witness.acts import Secrets, acts_due
from strikebook.services.witness.checking import (
    SKEW,
    Misconduct,
    Replica,
    require_true_dates,
    signed_checkpoint,
)
from strikebook.services.witness.memory import Memory, Remembered
from strikebook.services.witness.sources import Page, Source

AFTER_A_DEADLINE = 2 * LANDING_TIME
"""A cosignature this long after a deadline leaves no room for an act that is dated in time."""
_AT_ONCE = 250


class Alarm(Refused):
    """The server has misbehaved. Nothing more is cosigned or released."""

    def __init__(self, message: str, evidence: Path | None) -> None:
        kept = f" The evidence is in {evidence}." if evidence else ""
        text = f"{message} Nothing more has been cosigned or released.{kept}"
        super().__init__(Refusal(code="misconduct", rule=RULE, message=text))
        self.evidence = evidence


class Postponed(Unusable):
    """This pass could not finish, and a later one may."""


@contextmanager
def _refusal_postponing() -> Iterator[None]:
    """The stream may have moved on since it was read."""
    try:
        yield
    except Refused as refused:
        raise Postponed(f"The server refused: {refused.refusals[0].message}") from None


class Witness:
    def __init__(
        self,
        key: SigningKey,
        source: Source,
        memory: Memory | None = None,
        *,
        rehearsal: bool = False,
        public_key: str | None = None,
        party_keys: Sequence[PartyKey] = (),
        clock: Callable[[], datetime] = real_time,
        tell: Callable[[str], None] = lambda _: None,
        follower: Follower | None = None,
    ) -> None:
        """`rehearsal` allows one, whose clock is then taken on trust. `public_key` is the ledger's.

        Without that, the key that the server first shows is pinned. `party_keys` are those that
        the parties gave the Auditor themselves. `follower` is an audit's, to share one replay.
        """
        self._key, self._source, self._memory = key, source, memory or Memory()
        self._rehearsal, self._clock, self._tell = rehearsal, clock, tell
        last = self._memory.last
        self._ledger_key = public_key or (last.public_key if last else None)
        self._replica = Replica(
            follower or Follower(source.stream, party_keys), key.public.public_key
        )
        self._pages: list[Page] = []
        self._known_keys = {key.public.public_key}
        self._alarm: Alarm | None = None
        message = f"Only the Auditor is a witness. This is a key of the {key.party.role.in_words}."
        require(key.party.role is Role.AUDITOR, "wrong-role", RULE, message)
        if last and last.checkpoint.stream != source.stream:
            raise Unusable(f"{self._memory.path} is for {last.checkpoint.stream}. Give another.")

    def step(self) -> list[Action]:
        """Returns the acts that were sent. It is safe to repeat, and to stop at any point."""
        sent: list[Action] = []
        at = self._witness()
        while acts := list(islice(self._lawful_acts(at.now), _AT_ONCE)):
            numbered = enumerate(acts, at.sequence)
            signed = [(act, self._key.sign(act, at._replace(sequence=n))) for n, act in numbered]
            with _refusal_postponing():
                self._source.send(signed)
            before, at = at, self._witness()
            if at.sequence < before.sequence + len(acts):
                raise Postponed("The server took the Auditor's acts, and has not recorded them.")
            sent += acts
            for verb, count in Counter(act.verb for act in acts).items():
                self._tell(f"Recorded {verb}{f', {count:,} times' if count > 1 else ''}.")
        self._tell_of_other_keys()
        return sent

    def _tell_of_other_keys(self) -> None:
        """Else a witness with a spare key would seem to have done all that the Auditor owes."""
        state = self._replica.state
        held = (key for key in state.witness_keys.published.values() if key.is_held(state.signers))
        for other in {key.holder.public_key for key in held if key.holder} - self._known_keys:
            self._known_keys.add(other)
            self._tell(
                f"The Auditor's key {fingerprint(other)} holds keys to bids, which this one cannot "
                "release. Keep a witness running with it, and do not retire it."
            )

    def _witness(self) -> Position:
        """Catch up and cosign."""
        if self._alarm:
            raise self._alarm
        try:
            now = self._catch_up()
        except Misconduct as found:
            self._alarm = Alarm(str(found), self._memory.keep_evidence(self._evidence(str(found))))
            raise self._alarm from None
        self._cosign(self._pages[0], now)
        state = self._replica.state
        assert state.signers
        sequence = state.signers.acts[Body.of(self._key.party)]
        return Position(self._source.stream, state.rehearsal, now, sequence, self._replica.seen)

    def _catch_up(self) -> datetime:
        """Returns a time, by this machine's clock, at which the server had no later event."""
        replica, last, stream = self._replica, self._memory.last, self._source.stream
        cosigned, asked = last.checkpoint.size if last else 0, self._clock()
        self._pages = [self._source.page(replica.tree.size, cosigned)]
        answered, [page] = self._clock(), self._pages
        self._ledger_key = self._ledger_key or page.public_key
        signed = signed_checkpoint(page, stream, self._ledger_key, last)
        leaves, wanted = [*page.leaves], max(signed.size - replica.tree.size, 0)
        while len(leaves) < wanted and self._pages[-1].leaves:
            self._pages.append(self._source.page(replica.tree.size + len(leaves), cosigned))
            leaves += self._pages[-1].leaves
        records = replica.extend([leaf.encode() for leaf in leaves[:wanted]], signed)
        assert signed.at
        if replica.state.rehearsal:
            asked = answered = signed.at
        # A rehearsal that is not allowed is refused as such, whatever its dates.
        if self._rehearsal or not replica.state.rehearsal:
            require_true_dates(records, answered, last)
        self._require_own_stream()
        if not asked - SKEW <= signed.at <= answered + SKEW:
            raise Postponed(
                f"The server's checkpoint is dated {exactly(signed.at)}, but by this machine's "
                f"clock it is {exactly(answered)}. Correct whichever is wrong."
            )
        return min(max(asked, signed.at), answered).replace(microsecond=0)

    def _require_own_stream(self) -> None:
        state, stream, own = self._replica.state, self._source.stream, self._key.public
        message = f"{stream} is a rehearsal: its clock can be moved. Allow it with --rehearsal."
        require(self._rehearsal or not state.rehearsal, "rehearsal", RULE, message)
        keys = state.signers.keys.get(Body.of(own.party), {}) if state.signers else {}
        message = f"This key is not in force for the Auditor of {stream}."
        require(keys.get(own.public_key) == own.party, "unknown-key", RULE, message)

    def _cosign(self, page: Page, now: datetime) -> None:
        last, size, own = self._memory.last, self._replica.tree.size, self._key.public.public_key
        same = last and (last.checkpoint.size, last.cosigner) == (size, own)
        if not (last and same) or self._deadline_between(last.at, now):
            assert self._ledger_key
            now = max(now, last.at) if last else now
            note = cosign(page.checkpoint, self._key.secret, now)
            last = Remembered(public_key=self._ledger_key, cosigned=note, cosigner=own, at=now)
            self._memory.keep(last)
            self._tell(f"Cosigned {size:,} events at {exactly(now)}.")
        if last.cosigned != page.cosignature:
            with _refusal_postponing():
                self._source.post(last.cosigned)

    def _deadline_between(self, then: datetime, now: datetime) -> bool:
        deadlines = (each.due for each in self._replica.state.agenda() if each.due)
        return any(then <= due + AFTER_A_DEADLINE < now for due in deadlines)

    def _lawful_acts(self, now: datetime) -> Iterator[Action]:
        """Each is decided here first, so that no secret leaves in an act that must be refused."""
        replica, last = self._replica, self._memory.last
        assert last
        secrets = Secrets(self._key.secret, replica.tree.root(1), replica.own_roots, replica.seen)
        vault = SealingVault(self._source.stream, GivenKeys({}))
        context = Context(self._key.party, now, vault, lambda: replica.seen.root)
        for act in acts_due(replica.state, secrets, now, last.cosigned):
            try:
                decide(replica.state, act, context)
            except Refused as refused:
                self._tell(f"Held back {act.verb}: {refused.refusals[0].message}")
            else:
                yield act

    def _evidence(self, fault: str) -> bytes:
        last = self._memory.last
        found = {
            "fault": fault,
            "found_at": self._clock().isoformat(),
            "public_key": self._ledger_key,
            "last_cosigned": last and last.cosigned,
            "shown": [page.model_dump(mode="json") for page in self._pages],
        }
        return json.dumps(found, indent=2).encode()
