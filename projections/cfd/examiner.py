"""What an audit checks in a CfD round, beyond taking each decision again."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any

from pydantic import ValidationError

from domain.cfd.auction.large_ties import approximated_ties
from domain.cfd.auction.results import Award, PotResult
from domain.cfd.procedure import RoundOpened, deadlines
from domain.cfd.procedure.actions import TimetableAction, find_timetable
from domain.cfd.procedure.allocation_runs import RunCompleted, RunStarted
from domain.cfd.procedure.applications import ApplicationsClosed
from domain.cfd.procedure.disputes import ReviewDecided, next_steps
from domain.cfd.procedure.draw_seed import DrawValueCommitted
from domain.cfd.procedure.notifications import PendingBidsOpened
from domain.cfd.procedure.sealed_bids import BiddingClosed, BidsOpened, BidsSubmitted
from domain.cfd.procedure.sealed_results import open_run
from domain.cfd.procedure.state import Period, Round, Run, Timetable
from domain.cfd.procedure.unsealing import Ground
from domain.duties import Duty
from domain.events import Context, Decision, Event, Record
from domain.procedure import CommandRefused, State
from domain.refusals import Unusable
from domain.vault import KeyUnavailable, SealBroken, Vault
from domain.working_days import in_words
from projections.audit.examiner import Close, Effect, Examiner
from projections.audit.findings import Finding, Verification
from projections.cfd import uncopied_refusals
from projections.cfd.consequences import effect_of
from projections.cfd.cross_check import CrossCheck
from projections.cfd.published_framework import compare_framework
from projections.cfd.results import award
from projections.cfd.revaluation import Revaluation, revalue
from projections.cfd.sealed_facts import opened_facts

_PROMPTLY = timedelta(hours=1)
"""Not a legal period. A worker that is running records a close within minutes."""


class RoundExaminer(Examiner):
    def __init__(self, vault: Vault, verification: Verification) -> None:
        super().__init__(vault, verification)
        self._cross_check = CrossCheck(vault, verification)
        self._bids_closed: dict[str, int] = {}
        self._checks: dict[type, Callable[[Round, Any, Record], None]] = {
            RunStarted: self._check_seed,
            BidsOpened: self._note_disregarded,
            RunCompleted: self._note_approximation,
            ReviewDecided: self._note_late_review,
            **dict.fromkeys(_descendants(TimetableAction), self._note_late_act),
            DrawValueCommitted: self._note_draw_value,
            PendingBidsOpened: self._check_pending_seal,
            **dict.fromkeys((ApplicationsClosed, BiddingClosed), self._note_late_close),
        }

    def observe(self, state: Round, record: Record) -> None:
        self._cross_check.observe(state, record)
        if check := self._checks.get(type(record.event)):
            check(state, record.event, record)

    def facts_of(self, state: Round, events: Sequence[Event]) -> list[object]:
        return list(opened_facts(state, self.vault, events))

    def effect(self, state: Round, records: Sequence[Record], lawful: Sequence[Decision]) -> Effect:
        recorded = [record.event for record in records]
        return effect_of(self.vault, recorded, [decision.event for decision in lawful])

    def uncopied(self, state: Round) -> set[str]:
        """In a signed round a bid arrives sealed, so a refusal always keeps it."""
        return set(uncopied_refusals.VERBS) - ({BidsSubmitted.verb} if state.signers else set())

    def close_of(self, state: Round, key_name: str) -> int:
        return self._bids_closed.get(state.entries[key_name.partition("/")[2]].timetable.name, 0)

    def refusal_holds(self, state: Round, refused: CommandRefused, context: Context) -> bool | None:
        return uncopied_refusals.holds(state, refused, context)

    def keys_owed(self, state: State) -> set[str]:
        """An earlier release left out the key to bids that were opened and then replaced."""
        assert isinstance(state, Round)
        return state.audit_keys() - {e.key for e in state.entries.values() if not e.bids_opened}

    def conclude(self, state: Round) -> None:
        self._cross_check.conclude()
        opened, on = self.opening.event, self.opening.received_on
        assert isinstance(opened, RoundOpened)
        compare_framework(self.verification, opened, on, state, self.held.framework)
        if not any(timetable.runs for timetable in state.timetables.values()):
            self.verification.incomplete.append("The record holds no run of the allocation.")
        for timetable in state.timetables.values():
            self._note_late_determinations(state, timetable)
            for run in timetable.runs:
                if run is timetable.run and timetable.results is not None:
                    self._revalue_published(state, timetable, run, timetable.results)
                    continue
                # The replay has already reported a run that has no key, or does not open.
                with suppress(Unusable, ValidationError):
                    sealed = open_run(self.vault, run)
                    self._revalue(state, run, sealed.pots, sealed.awards)

    def _check_seed(self, round: Round, started: RunStarted, record: Record) -> None:
        """This needs no key, since the run reveals the secret."""
        process = find_timetable(round, started.timetable).process
        if not (process and process.seed_key and process.bids_closed):
            return
        secret, value = bytes.fromhex(started.secret), (process.draw_value or "").encode()
        seed = sha256(secret + bytes.fromhex(process.root_at_close) + value).hexdigest()
        committed = sha256(secret).hexdigest() == round.commitments[process.seed_key]
        if not committed or seed != started.seed:
            message = f"The seed in event {record.number} is not the one that was committed to."
            finding = Finding("steered-seed", record.number, message, "No draw can be trusted.")
            self.verification.findings.append(finding)
        elif not value:
            self.verification.unproven.append(
                f"The Auditor gave no value for the seed in event {record.number}, so an operator "
                "who reads its own secret could have steered a draw."
            )

    def _note_approximation(self, round: Round, done: RunCompleted, record: Record) -> None:
        timetable = find_timetable(round, done.timetable)
        if not (timetable.process and (allowed := timetable.process.approximation)):
            return
        message = f"Run {len(timetable.runs)} was allowed to approximate a tie: {allowed.reasons}"
        effect = "Its steps could not be opened."
        with suppress(Unusable, ValidationError):
            steps = open_run(self.vault, replace(timetable.runs[-1], pots=done.sealed)).steps
            effect = (
                " ".join(map(str, approximated_ties(steps))) or "Every tie was settled exactly."
            )
        self.verification.notes.append(Finding("approximated", record.number, message, effect))

    def _note_draw_value(self, round: Round, act: DrawValueCommitted, record: Record) -> None:
        if not (round.signers or any(each.number == record.number for each in self.held.receipts)):
            self.verification.unproven.append(
                f"No receipt covers the commitment to a draw value in event {record.number}. If "
                "the operator made it in the Auditor's name, it could have steered a draw."
            )

    def _note_late_close(
        self, round: Round, closed: ApplicationsClosed | BiddingClosed, record: Record
    ) -> None:
        what = "applications"
        if isinstance(closed, BiddingClosed):
            what = "bids"
            self._bids_closed[find_timetable(round, closed.timetable).name] = record.number
        self.closes.append(Close(what, closed.deadline, record.number))
        if record.at > closed.deadline + _PROMPTLY:
            message = (
                f"The close of {in_words(closed.deadline)} was not recorded until "
                f"{in_words(record.at)}."
            )
            effect = "Until then, the operator could have added an act and dated it in time."
            self.verification.notes.append(Finding("late-close", record.number, message, effect))

    def _check_seals(self, round: Round, names: Sequence[str], record: Record) -> list[str]:
        """The operator answers for any seal of its own that does not open. These are returned."""
        broken = [name for name in names if self._does_not_open(round, name)]
        for name in broken:
            sealed = round.entries[name].bids
            assert sealed
            message = f"The bids that the operator sealed in event {sealed.number} do not open."
            effect = f"The application was decided without them, from event {record.number}."
            finding = Finding("unopenable-bid", sealed.number, message, effect, (name,))
            self.verification.findings.append(finding)
        return broken

    def _check_pending_seal(self, round: Round, opened: PendingBidsOpened, record: Record) -> None:
        if not round.signers:
            self._check_seals(round, [opened.application], record)
        elif opened.ground:
            self._note_grounds({opened.application: opened.ground}, record)

    def _note_grounds(self, grounds: dict[str, Ground], record: Record) -> None:
        """The bidder sealed and signed them, so it answers even for bids that do not open."""
        for ground in Ground:
            if names := tuple(name for name in grounds if grounds[name] is ground):
                message = f"Sets of sealed bids that were disregarded as {ground}: {len(names)}."
                note = Finding("bids-disregarded", record.number, message, ground.in_words, names)
                self.verification.notes.append(note)

    def _does_not_open(self, round: Round, name: str) -> bool:
        entry = round.entries.get(name)
        if not (entry and entry.bids) or entry.bids.witness_key:  # its bidder sealed and signed it
            return False
        try:
            json.loads(self.vault.open_sent(entry.key, entry.bids.text))
        except KeyUnavailable:
            return False
        except (SealBroken, ValueError):  # the replay reports a wrong key
            return self.vault.issue(entry.key) == round.public_keys[entry.key]
        return False

    def _note_disregarded(self, round: Round, opened: BidsOpened, record: Record) -> None:
        if round.signers:
            self._note_grounds(dict(zip(opened.disregarded, opened.grounds, strict=False)), record)
            return
        broken = self._check_seals(round, opened.disregarded, record)
        if names := tuple(name for name in opened.disregarded if name not in broken):
            why = "their bidders' own fault" if opened.grounds else "unlawful"
            message = f"Sets of sealed bids that were disregarded as {why}: {len(names)}."
            effect = "Each application was taken to bid its Administrative Strike Price."
            note = Finding("bids-disregarded", record.number, message, effect, names)
            self.verification.notes.append(note)

    def _note_late_review(self, round: Round, decided: ReviewDecided, record: Record) -> None:
        duties = next_steps(round, round.entries[decided.application])
        self._note_late(duties, decided.verb, record, (decided.application,))

    def _note_late_act(self, round: Round, act: TimetableAction, record: Record) -> None:
        matter = find_timetable(round, act.timetable).matter
        agenda = (each for each in round.agenda() if each.matter == matter)
        self._note_late((each for each in agenda if isinstance(each, Duty)), act.verb, record, ())

    def _note_late(
        self, duties: Iterable[Duty], verb: str, record: Record, names: tuple[str, ...]
    ) -> None:
        """The ledger records a duty as overdue only if a worker is running at the time."""
        duty = next((each for each in duties if each.verb == verb and not each.optional), None)
        if duty and duty.due and record.received_at > duty.due:
            what = f"Event {record.number} ({record.event.kind})"
            self._late(what, record.number, duty.due, names)

    def _note_late_determinations(self, round: Round, timetable: Timetable) -> None:
        due, entries = (
            deadlines.scheduled(round, timetable, Period.DETERMINATIONS),
            timetable.entries,
        )
        late = [e.id for e in entries.values() if e.determination and e.determination.at > due]
        if late:
            self._late(f"Determining {len(late)} of the applications", None, due, tuple(late))

    def _late(self, what: str, number: int | None, due: datetime, names: tuple[str, ...]) -> None:
        message = f"{what} was due by {in_words(due)}, and came later."
        self.verification.notes.append(Finding("late", number, message, "It stands.", names))

    def _revalue_published(
        self, round: Round, timetable: Timetable, run: Run, pots: Sequence[PotResult]
    ) -> None:
        """A late Pending Application is outside the totals, and may exceed them (regulation 51)."""
        won = [entry for entry in timetable.entries.values() if entry.notifications]
        awards = [award(entry) for entry in won if not entry.qualified_late]
        for each in self._revalue(round, run, pots, awards):
            self.verification.totals += each.totals
        if late := tuple(entry.id for entry in won if entry.qualified_late):
            message = f"Awards to Pending Applications, made after the round: {len(late)}."
            effect = "They are outside the totals, and may exceed the budget (regulation 51)."
            self.verification.notes.append(Finding("late-award", None, message, effect, late))

    def _revalue(
        self, round: Round, run: Run, pots: Sequence[PotResult], awards: Sequence[Award]
    ) -> list[Revaluation]:
        """A finding gives no figure, since the totals of a sealed run can give away a bid."""
        tables, findings = round.framework.technologies, self.verification.findings
        blended = any(tables[each.application.technology].blend for each in round.entries.values())
        bases = [(run.bases[pot.name], pot) for pot in pots]
        found = [revalue(on.framework, on.budget, pot, awards, blended) for on, pot in bases]
        for each in found:
            for total in each.misstated:
                message = f"The awards of run {run.number} do not add up to {total} as stated."
                effect = "Either an award or the total is wrong."
                findings.append(Finding("wrong-total", run.completed, message, effect))
            for limit in each.exceeded:
                message = f"The awards of run {run.number} exceed {limit}."
                effect = "More was awarded than the budget notice allows."
                findings.append(Finding("limit-exceeded", run.completed, message, effect))
        return found


def _descendants(kind: type) -> list[type]:
    children: list[type] = kind.__subclasses__()
    return [each for child in children for each in (child, *_descendants(child))]


EXAMINER = RoundExaminer
