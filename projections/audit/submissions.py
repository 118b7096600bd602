"""What parties sent: whether the sealed text is what was committed to, and what was held up."""

from collections.abc import Sequence
from contextlib import suppress

from domain.events import Action, Record
from domain.procedure import CommandRefused, State
from domain.vault import KeyUnavailable, SealBroken
from domain.working_days import exactly
from ledger.bid_copies import Copy, Seal
from ledger.checkpoints import NotProven
from projections.audit.findings import Finding, Verification, spans
from projections.audit.vault import ReplayVault
from projections.log import applications_in

_SWAPPED = "The bid on record may not be the one that was sent. All that rests on it is in doubt."


class SubmissionWatch:
    def __init__(self, vault: ReplayVault, found: Verification, copies: Sequence[Copy]) -> None:
        self._vault, self._found, self._copies = vault, found, copies
        self._wanted = {copy.number for copy in copies}
        self._copied: dict[int, Record] = {}
        self._sealed: list[tuple[Record, Seal]] = []

    def observe(self, record: Record) -> None:
        event = record.event
        if record.number in self._wanted:
            self._copied[record.number] = record
        if isinstance(event, Action | CommandRefused) and (seal := Seal.of(event)):
            self._sealed.append((record, seal))
        if record.arrived_at and isinstance(event, CommandRefused) and event.held_up:
            message = (
                f"What was refused at event {record.number} arrived in time, at "
                f"{exactly(record.arrived_at)}, and was held up until {exactly(record.at)}."
            )
            effect = "Its sender lost its place through no fault of its own."
            note = Finding("held-up", record.number, message, effect, applications_in(event))
            self._found.notes.append(note)

    def conclude(self, state: State) -> None:
        """Only keys that the Auditor may have are used, so a pending bid stays sealed."""
        allowed, bare, unopened = state.audit_keys(), [], []
        # In a signed stream the bidder commits, and opening the bids tests that.
        for record, seal in () if state.signers else self._sealed:
            if seal.commitment is None:
                bare.append((record.number, record.number))
                continue
            name = next((f"bids/{each}" for each in applications_in(record.event)), "")
            # A party that signs has sealed for itself. The replay checks that, where it is opened.
            if name in allowed and not record.signed:
                try:
                    self._check_seal(state, record, name, seal)
                except KeyUnavailable:
                    unopened.append((record.number, record.number))
        for copy in self._copies:
            self._check_copy(copy)
        if bare:
            self._found.unproven.append(
                f"The bids at {spans(bare)} carry no commitment, so nothing shows that the prices "
                "sealed are those that were sent."
            )
        if unopened:
            self._found.unproven.append(
                f"Without their keys, the bids at {spans(unopened)} could not be compared with "
                "their commitments."
            )

    def _check_seal(self, state: State, record: Record, name: str, seal: Seal) -> None:
        with suppress(SealBroken):
            if self._vault.commitment_of(name, seal.sealed) == seal.commitment:
                return
        if self._vault.issue(name) == state.public_keys.get(name):  # a wrong key proves nothing
            message = f"What event {record.number} sealed is not what it commits to."
            concerned = applications_in(record.event)
            finding = Finding("commitment-broken", record.number, message, _SWAPPED, concerned)
            self._found.findings.append(finding)

    def _check_copy(self, copy: Copy) -> None:
        record = self._copied.get(copy.number)
        try:
            if record is None:
                raise NotProven(f"The record has no event {copy.number}.")
            copy.verify(record.stream, record.number, record.event)
        except NotProven as error:
            message = f"A bidder's copy does not agree with event {copy.number}."
            effect = "Either the copy has been changed, or the bid on record is not the one sent."
            concerned = applications_in(record.event) if record else ()
            finding = Finding("copy-differs", copy.number, message, effect, concerned, str(error))
            self._found.findings.append(finding)
