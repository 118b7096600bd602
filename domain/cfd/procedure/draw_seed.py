"""The seed of the tiebreak draw.

It mixes a secret that was committed to before bids opened, the ledger as bids closed, and a value
of the Auditor's. The Auditor commits before the close and reveals after it, so the operator has
fixed all of its own part before it can know the Auditor's. The value is not asked for while there
is still time left for an extension, and once it is known there can be none.
"""

from collections.abc import Iterator
from datetime import datetime
from hashlib import sha256

from pydantic import Field

from domain.cfd import errata
from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import AUDITOR, TimetableAction
from domain.cfd.procedure.bid_keys import draw_value_lost
from domain.cfd.procedure.state import Process, Round, Timetable
from domain.documents import Sha256
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Record
from domain.procedure import Task
from domain.refusals import refuse, require
from domain.values import Name
from domain.vault import SealBroken, Vault
from domain.witness_keys import Holder
from domain.working_days import require_in_time

REVEAL_WORKING_DAYS = 5
"""Not a legal period. It stops a silent Auditor from holding up the auction for ever.

A signed round never goes on without the value: the Auditor is only recorded as overdue.
"""


class DrawValueCommitted(TimetableAction):
    """Commit to a value for the tiebreak seed, while a Notice of Auction runs."""

    kind = "cfd.draw-value-committed"
    verb, roles, basis = "commit-draw-value", AUDITOR, "Regulation 36"
    sha256: Sha256 = Field(description="The SHA-256 of a long random text, in hex.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        process = timetable.process
        if not (process and process.window and process.bidding):
            raise refuse("out-of-turn", self.basis, "Commit while a Notice of Auction runs.")
        closes = deadlines.bids_close(round, timetable, process.window)
        require_in_time(now, closes, self.basis, "The commitment had to be received by")
        require(not process.draw_commitment, "already-done", self.basis, "You have committed.")
        used = round.signers and self.sha256 in round.draw_commitments
        require(not used, "value-reused", self.basis, "That value has been used. Make another.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        assert timetable.process
        timetable.process.draw_commitment = self.sha256
        timetable.process.draw_holder = Holder.of(record)
        round.draw_commitments.add(self.sha256)


class DrawValueRevealed(TimetableAction):
    """Reveal the committed value, once bidding has concluded."""

    kind = "cfd.draw-value-revealed"
    verb, roles, basis = "reveal-draw-value", AUDITOR, "Regulation 36"
    value: Name

    def prepare(self, state: Round, context: Context) -> "DrawValueRevealed":
        """Checked here, since a refusal at `decide` would put an early value on record."""
        self.require_role(context.actor)
        self.decide(state, context)
        return self

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        process = timetable.process
        due = awaited_until(round, timetable)
        if not (process and due):
            raise refuse("out-of-turn", self.basis, "Reveal once, when the agenda asks for it.")
        if not round.signers:  # a signed round waits, however late the value is
            require_in_time(now, due, self.basis, "The value had to be received by")
        matches = process.draw_commitment in commitments_to(round, self.value)
        require(matches, "wrong-value", self.basis, "That is not the value that was committed to.")

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        assert timetable.process
        timetable.process.draw_value = self.value


@corrected(errata.DRAW_VALUE_LINE)
def commitments_to(round: Round, value: str) -> set[str]:
    """A shell or an editor ends a text with a line ending, which a revealed value cannot hold."""
    return {sha256(f"{value}{end}".encode()).hexdigest() for end in ("", "\n", "\r\n")}


def awaited_until(round: Round, timetable: Timetable) -> datetime | None:
    process = timetable.process
    if not (process and process.bids_closed and process.concluded):
        return None
    if process.draw_value or not process.draw_commitment:
        return None
    if not round.signers and any(run.seed_key == process.seed_key for run in timetable.runs):
        return None
    # Bidding concludes a day after it closes, unless an outage has kept the Auditor waiting.
    return max(
        round.calendar.deadline(process.bids_closed, REVEAL_WORKING_DAYS),
        round.calendar.deadline(process.concluded, REVEAL_WORKING_DAYS - 1),
    )


def draw_seed(round: Round, process: Process, vault: Vault) -> tuple[str, str]:
    """The secret and the seed, in hex. Both are empty where there was no bidding."""
    if process.seed_key is None or process.bids_closed is None:
        return "", ""
    secret = vault.reveal(process.seed_key)
    if sha256(secret).hexdigest() != round.commitments[process.seed_key]:
        raise SealBroken(f'The key "{process.seed_key}" is not the one that was committed to.')
    return secret.hex(), _mixed(secret.hex(), process.root_at_close, process.draw_value or "")


def _mixed(secret: str, root: str, value: str) -> str:
    return sha256(bytes.fromhex(secret + root) + value.encode()).hexdigest()


@corrected(errata.POTS_APART)
def keep_known_draws(round: Round, process: Process) -> None:
    """At a further notice. A draw that could be worked out stands, though no run has made it.

    A value that has been asked for may be known, and would let the operator steer the new close.
    """
    if value := process.draw_value:
        known = dict.fromkeys(process.noticed, (process.root_at_close, value))
        process.draws = known | process.draws
    if process.concluded:
        process.draw_commitment = process.draw_value = None


@corrected(errata.POTS_APART)
def seed_for(round: Round, process: Process, pot: str, secret: str, latest: str) -> str:
    """A pot keeps the first seed that its bids could be known to meet."""
    known = process.draws.get(pot)
    return process.seeds.get(pot) or (_mixed(secret, *known) if known else latest)


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    process, name, matter = timetable.process, timetable.name, timetable.matter
    if process and process.window and process.bidding and not process.draw_commitment:
        closes = deadlines.bids_close(round, timetable, process.window)
        ask = DrawValueCommitted.duty if round.signers else DrawValueCommitted.right
        yield ask(name, "Commit to a value for the draw", closes, matter)
    if process and (due := awaited_until(round, timetable)) and not draw_value_lost(round, process):
        yield DrawValueRevealed.duty(name, "Reveal the value for the draw", due, matter)
