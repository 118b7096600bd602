"""Was each event what the law required? Every decision is taken again and compared."""

from collections import deque
from collections.abc import Iterator, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice, zip_longest
from operator import attrgetter

from domain.events import Action, Context, Decision, Record
from domain.parties import SYSTEM, Role
from domain.procedure import (
    LANDING_TIME,
    Adoption,
    CommandRefused,
    DutyOverdue,
    KeyDestroyed,
    State,
    decide,
    evolve,
    was_in_time,
    work_due,
)
from domain.refusals import Refused, Unusable
from domain.vault import KeyUnavailable, SealBroken
from domain.working_days import exactly, in_words
from ledger.encoding import NewerFormat, Unreadable, decode, event_from
from projections.audit.authorship import LIMITS, Authorship
from projections.audit.errata import ErrataWatch
from projections.audit.examiner import UNLAWFUL, Examiner, examiner_for
from projections.audit.findings import Finding, Verification, spans
from projections.audit.integrity import Held, Integrity
from projections.audit.owed_keys import missing_keys
from projections.audit.pins import PinWatch
from projections.audit.source import Source
from projections.audit.submissions import SubmissionWatch
from projections.audit.vault import ReplayVault
from projections.audit.witnessing import Witnessing

_STOPPED = "The events from there on could not be checked."
_origin = attrgetter(
    "at", "received_at", "arrived_at", "rehearsal_offset", "key", "digest", "actor"
)


class Stop(Exception):
    """The replay can go no further."""

    def __init__(self, number: int, problem: str, newer: Unusable | None = None) -> None:
        self.number, self.problem, self.newer = number, problem, newer


class Replay:
    def __init__(self, source: Source, verification: Verification, held: Held) -> None:
        self.source, self.verification = source, verification
        self.vault = ReplayVault(source.stream, source.secrets)
        self.state: State | None = None
        self._examiner = Examiner(self.vault, verification)
        self._errata = ErrataWatch()
        self._submissions = SubmissionWatch(self.vault, verification, held.copies)
        self._integrity = Integrity(source, verification, held)
        self._tree = self._integrity.tree
        self._authorship = Authorship(verification)
        self._pins = PinWatch(verification, held.party_keys)
        self._witnessing = Witnessing(verification, self._authorship.tree)
        self._unhashed: deque[bytes] = deque()
        """Read ahead, while the tree stands where the next decision found it."""
        self._held, self._receipted = held, {each.number for each in held.receipts}
        self._acts = 0
        self._unchecked_destructions: set[str] = set()
        self._last: Record | None = None
        self._keyless: list[tuple[int, int]] = []
        self._untestable: list[tuple[int, int]] = []

    def run(self) -> Verification:
        """Follow the rest of the source, and conclude. The replay itself is left able to go on."""
        stop = None
        try:
            for records in self._batches():
                self._follow(records)
        except Stop as stopped:
            stop = stopped
        for leaf in self._unhashed:
            self._integrity.add(leaf)
        so_far = deepcopy(self.verification)
        self._conclude_all(stop)
        concluded = copy(self.verification)
        vars(self.verification).update(vars(so_far))  # in place, since every watch holds it
        return concluded

    def take_up(self, source: Source, held: Held) -> bool:
        """Turn to a later reading of the stream, unless a fresh replay might find more in it.

        Every stored byte is hashed again, and must be what the decisions were taken on. So must
        every key.
        """
        if source.stream != self.source.stream or _relied_on(held) != _relied_on(self._held):
            return False
        if self.verification.findings or not self.vault.take_up(source.secrets):
            return False
        integrity, newly_dated = Integrity(source, self.verification, held), []
        for size, leaf in enumerate(islice(integrity.leaves, self._tree.size)):
            integrity.add(leaf)
            signed = integrity.signed_at.get(size)
            if signed and signed != self._integrity.signed_at.get(size):
                newly_dated.append((leaf, signed))
        if integrity.tree.root() != self._tree.root():
            return False
        if any(_is_back_dated(decode(leaf), signed) for leaf, signed in newly_dated):
            return False
        if not self._pins.take_up(held.party_keys):
            return False
        self.source, self._integrity, self._tree = source, integrity, integrity.tree
        self._held = self._examiner.held = held
        return True

    def _conclude_all(self, stop: Stop | None) -> None:
        alteration = self._integrity.conclude()
        if stop := stop or self._conclude():
            # An event that looks newer than this release is damaged, unless it is as signed.
            if stop.newer and not alteration and self.verification.passed:
                raise NewerFormat(str(stop.newer))
            message = f"Event {stop.number} {stop.problem}."
            self._find("broken-sequence", stop.number, message, _STOPPED)
        self._conclude_signatures()
        self._summarise()
        if alteration:
            findings = self.verification.findings
            findings.insert(0, alteration.finding(findings))

    def _batches(self) -> Iterator[list[Record]]:
        """The events of each command. Those of one that is cut short by damage are left out."""
        records: list[Record] = []
        for number, leaf in enumerate(self._integrity.leaves, self._tree.size + 1):
            self._unhashed.append(leaf)
            record = self._read(number, leaf)
            if records and record.batch != records[0].batch:
                yield records
                records = []
            records.append(record)
        if records:
            yield records

    def _read(self, number: int, leaf: bytes) -> Record:
        try:
            record = decode(leaf)
        except Unreadable:
            raise Stop(number, "cannot be read") from None
        except NewerFormat as error:
            raise Stop(number, "is of no known kind or format", error) from None
        if record.number != number or record.stream != self.source.stream:
            raise Stop(number, "is missing or out of place")
        return record

    def _follow(self, records: list[Record]) -> None:
        record = records[0]
        try:
            self._authorship.check(self.state, records, self._unhashed[0])
            self._check(records)
            if record.actor.role is not Role.SYSTEM:
                self._acts += 1
                if record.number not in self._receipted:
                    self.verification.unreceipted.append(record.number)
            for record in records:
                hashed = self._integrity.add(self._unhashed.popleft())
                state = self._apply(record)
                if state.signers:
                    self._authorship.tree.append_hash(hashed)
                    self._pins.observe(state.signers, record)
                    self._witnessing.observe(state, record, self._examiner)
        except Unusable as error:
            raise Stop(record.number, "cannot be used by this release", error) from None
        except Exception:  # forged events can break the law's code in any way at all
            raise Stop(record.number, "does not follow from the events before it") from None

    def _apply(self, record: Record) -> State:
        self._examiner.observe(self.state, record)
        if record.number == record.batch:  # only the first of a command is a party's act
            self._errata.observe(self.state, record)
            self._submissions.observe(record)
        state, event = evolve(self.state, record), record.event
        if self.state is None:
            self._examiner = examiner_for(state.scheme, self.vault, self.verification)
            self._examiner.opening, self._examiner.held = record, self._held
        self.state, self._last = state, record
        if type(event) is DutyOverdue:
            message = f"The {event.role.in_words} missed a deadline of {in_words(event.due)}."
            effect = f"It was recorded as overdue ({record.rule})."
            note = Finding("overdue", record.number, message, effect, detail=event.description)
            self.verification.notes.append(note)
        return state

    def _conclude_signatures(self) -> None:
        self._pins.conclude()
        stored = self.source.cosignatures
        held = [*self._held.checkpoints, *(each.checkpoint for each in self._held.receipts)]
        if self.verification.signed:
            self._witnessing.conclude(stored, held, self._examiner.closes, self._integrity.opened)
            self.verification.unproven += LIMITS
        elif self.state and stored:
            self._find("not-signed", 1, "The record has cosignatures, and is not signed.")

    def _conclude(self) -> Stop | None:
        try:
            self._examiner.conclude(self.state)
            if self.state:
                self._submissions.conclude(self.state)
                destroyed = self.state.destroyed_keys - self._unchecked_destructions
                owed = self._examiner.keys_owed(self.state) - destroyed
                self.verification.findings += missing_keys(self.source, owed)
        except Exception:  # as in `_follow`
            return Stop(self._tree.size, "leaves results that cannot be worked out again")
        return None

    def _summarise(self) -> None:
        found, state = self.verification, self.state
        if state:
            found.name, found.scheme, found.rehearsal = state.name, state.scheme, state.rehearsal
            found.stage, found.as_of = str(state.stage), state.latest
            found.edition, found.adoptions = state.edition, [*self._errata.adoptions]
            found.errata = self._errata.touching(state)
        found.undecided = len(self._keyless)
        if self._keyless:
            found.incomplete.append("The keys to sealed bids were not available.")
            found.unproven.append(
                f"Without the keys that open bids, {spans(self._keyless)} could not be decided "
                "again. Nothing shows that those results follow from the bids."
            )
        if self._acts and not found.signed:
            found.unproven.append(_authorship(self._acts, found.unreceipted))
        if self._untestable:
            found.unproven.append(
                f"The refusal at {spans(self._untestable)} keeps no copy of what was refused. "
                "Only whoever sent it can say whether that was right."
            )

    def _find(
        self, code: str, number: int, message: str, consequence: str = UNLAWFUL, detail: str = ""
    ) -> None:
        self.verification.findings.append(Finding(code, number, message, consequence, (), detail))

    def _differs(
        self,
        code: str,
        number: int,
        message: str,
        records: Sequence[Record],
        lawful: Sequence[Decision] = (),
        detail: str = "",
    ) -> None:
        effect = self._examiner.effect(self.state, records, lawful)
        self.verification.findings.append(Finding(code, number, message, *effect, detail))

    def _root(self) -> str:
        return self._tree.root().hex()

    def _check(self, records: Sequence[Record]) -> None:
        first = records[0]
        number = first.number
        for at, problem in self._faults_in_time(records):
            self._find("wrong-time", at, f"Event {at} {problem}.")
        context = Context(first.actor, first.received_at, self.vault, self._root, first.arrived_at)
        try:
            self._compare(records, self._decide_again(records, context))
        except Refused as refused:
            code, rule = refused.refusals[0].code, refused.refusals[0].rule
            message = f"Event {number} ({first.event.kind}) had to be refused: {code} ({rule})."
            self._differs(code, number, message, records, detail=refused.refusals[0].message)
        except SealBroken as error:
            message = f"A seal that event {number} rests on does not open with the key given."
            self._find("seal-broken", number, message, "It cannot be checked.", str(error))
        except KeyUnavailable:
            self._pass_over(records)
            return
        self.verification.decisions += 1

    def _pass_over(self, records: Sequence[Record]) -> None:
        """Even with no key, a party's act cannot be slipped in among the system's."""
        self._keyless.append((records[0].number, records[-1].number))
        events = (record.event for record in records)
        self._unchecked_destructions |= {e.name for e in events if type(e) is KeyDestroyed}
        for record in records[1:]:
            if isinstance(record.event, Action):
                message = f"Event {record.number} is a party's act, recorded as the system's."
                self._differs("wrong-role", record.number, message, [record])

    def _faults_in_time(self, records: Sequence[Record]) -> Iterator[tuple[int, str]]:
        first, last = records[0], self._last
        number, origin = first.number, _origin(first)
        if first.batch != number:
            yield number, "claims to be part of another command"
        if stray := next((each for each in records[1:] if _origin(each) != origin), None):
            yield stray.number, "differs in origin from the rest of its command"
        if not first.at - LANDING_TIME <= first.received_at <= first.at:
            yield number, "has a false time of receipt"
        if (
            first.arrived_at
            and not first.arrived_at <= first.received_at == first.at - LANDING_TIME
        ):
            yield number, "has a false time of arrival"
        if last and first.at < last.at:
            yield number, "is dated before the one that it follows"
        signed = self._integrity.signed_at.get(number - 1)
        if signed and _is_back_dated(first, signed):
            yield number, f"is back-dated: a checkpoint of {exactly(signed)} does not have it"
        if last and (first.rehearsal_offset is None) != (last.rehearsal_offset is None):
            yield number, "is on another clock"

    def _decide_again(self, records: Sequence[Record], context: Context) -> list[Decision]:
        first = records[0]
        if isinstance(first.event, Action):
            return [decide(self.state, first.event, context)]
        if isinstance(first.event, CommandRefused):
            return [self._refuse_again(first, first.event, context)]
        if self.state is None or first.actor != SYSTEM:
            return []
        self.vault.learn(record.event for record in records)
        return work_due(self.state, context)

    def _refuse_again(self, record: Record, refused: CommandRefused, context: Context) -> Decision:
        if not refused.attempted:
            self._test_without_a_copy(record, refused, context)
            return Decision(refused, record.rule)
        action = event_from(refused.attempted, refused.attempt_version, refused.attempt or {})
        assert isinstance(action, Action)
        try:
            return decide(self.state, action, context)
        except Refused as again:
            if record.signed and not refused.held_up:
                signed_at = datetime.fromtimestamp(record.signed.statement.signed_at, UTC)
                if signed_at < context.now and was_in_time(self.state, action, context, signed_at):
                    self._authorship.note_signed_in_time(record, signed_at)
            lawful = refused.model_copy(update={"refusals": again.refusals})
            return Decision(lawful, again.refusals[0].rule)

    def _test_without_a_copy(
        self, record: Record, refused: CommandRefused, context: Context
    ) -> None:
        number, holds = record.number, None
        if refused.verb in self._examiner.uncopied(self.state):
            holds = self._examiner.refusal_holds(self.state, refused, context)
        elif refused.verb != Adoption.verb:
            message = f"Event {number} keeps no copy of what it refuses, as such a refusal must."
            self._find("false-refusal", number, message)
            return
        if holds is None:
            self._untestable.append((number, number))
        elif not holds:
            message = (
                f"Event {number} is a refusal as {refused.refusals[0].code}, which its own sender "
                f"and time of receipt ({exactly(record.received_at)}) disprove."
            )
            named = (refused.attempt or {}).get("application")
            effect = "What was sent may have been lawful, and was left out."
            finding = Finding("false-refusal", number, message, effect, (named,) if named else ())
            self.verification.findings.append(finding)

    def _compare(self, records: Sequence[Record], lawful: list[Decision]) -> None:
        """By their facts, since wording and citations change from release to release."""
        events, wanted = [each.event for each in records], [each.event for each in lawful]
        if events == wanted:
            return
        facts = (self._examiner.facts_of(self.state, side) for side in (events, wanted))
        for index, (recorded, required) in enumerate(zip_longest(*facts)):
            if recorded != required:
                number = records[0].number + index
                found = events[index].kind if index < len(events) else "missing"
                kind = wanted[index].kind if index < len(wanted) else "nothing"
                differs = "with other content than" if found == kind else "where"
                gives = "the law gives" if found == kind else f"the law gives {kind}"
                message = f"Event {number} is {found}, {differs} {gives}."
                self._differs("different-decision", number, message, records, lawful)
                return


def _is_back_dated(record: Record, signed: datetime) -> bool:
    """`signed` is a time at which the stream was signed as ending just before it."""
    return record.at < signed - LANDING_TIME


def _relied_on(held: Held) -> Held:
    """The framework is compared only at the end, and the pins have a test of their own."""
    return replace(held, framework=None, party_keys=())


def _authorship(acts: int, unreceipted: list[int]) -> str:
    runs: list[tuple[int, int]] = []
    for number in unreceipted:
        first = runs.pop()[0] if runs and runs[-1][1] == number - 1 else number
        runs.append((first, number))
    return (
        "Parties do not sign, so authorship is unproven: the operator could have acted in any "
        f"party's name. Acts that no receipt covers: {len(unreceipted):,} of {acts:,}"
        + (f" ({spans(runs)})." if runs else ".")
    )
