"""In a signed round: which of the Auditor's keys are wanted or due, and what waits for them.

The order is fixed. The Auditor commits to its draw value, and only then publishes keys, so there
is no bid without a commitment. It reveals the value, and only then releases keys, so bidding can
never be extended after a release.
"""

from collections.abc import Iterable, Iterator

from domain.cfd.procedure import deadlines
from domain.cfd.procedure.state import Entry, Process, Round, Timetable
from domain.procedure import HELD_UP, CommandRefused
from domain.witness_keys import Wanted, WitnessKey

_LATE = ("too-late", HELD_UP)


def wanted(round: Round, timetable: Timetable, entries: Iterable[Entry]) -> Iterator[Wanted]:
    """A key until the close of bids, for each of those applications that still lacks one."""
    process = timetable.process
    if not (round.signers and process and process.window and process.bidding):
        return
    if timetable.terminated or not process.draw_commitment or draw_value_lost(round, process):
        return
    closes = deadlines.bids_close(round, timetable, process.window)
    for entry in entries:
        key = round.witness_keys.latest.get(entry.key)
        given = key and key.until == closes and key.is_held(round.signers)
        if not (given or entry.withdrawn) and process.invites(entry):
            yield Wanted(entry.key, closes)


def unreleased(round: Round, entries: Iterable[Entry]) -> list[WitnessKey]:
    """The keys that still lock those applications' bids."""
    sealed_to = (entry.bids.witness_key for entry in entries if entry.bids)
    keys = (round.witness_keys.published.get(each) for each in sealed_to if each)
    return [key for key in keys if key and not key.secret]


def owes_draw_value(round: Round, process: Process) -> bool:
    """No time-out ends this, or an operator could drop the value and steer the draw."""
    given = process.draw_value or process.bids_opened
    return bool(round.signers and process.window and not given)


def draw_value_lost(round: Round, process: Process) -> bool:
    holder = process.draw_holder if process.draw_commitment and not process.draw_value else None
    return holder is not None and not holder.in_force(round.signers)


def lacks_commitment(round: Round, process: Process) -> bool:
    """Bidding closed with no commitment, so it must be opened again."""
    return owes_draw_value(round, process) and not (process.bidding or process.draw_commitment)


def draw_value_asked(round: Round, process: Process) -> bool:
    """The operator may have had it and kept it off the record, so nothing may make a new draw."""
    asked = process.concluded and process.draw_commitment and owes_draw_value(round, process)
    return bool(asked) and not draw_value_lost(round, process)


def due(round: Round, timetable: Timetable) -> list[WitnessKey]:
    """Never a Pending Application's (regulation 50), nor a refused or a withdrawn one's."""
    process = timetable.process
    if not (round.signers and process) or timetable.terminated:
        return []
    if process.sealed or owes_draw_value(round, process):
        return []
    if process.window is None and (process.plans is None or process.needs_notice):
        return []  # a full re-run, in which the bids may yet be replaced
    qualifying = [entry for entry in timetable.live() if entry.qualifying]
    # No run waits for a late bid's key, but a dispute may need to learn what the bid was.
    late = (entry.late_bid_key for entry in qualifying if entry.late_bid_key)
    keys = unreleased(round, qualifying) + [key for key in late if key.is_held(round.signers)]
    return list({key.public_key: key for key in keys}.values())


def note_late_bid(round: Round, refused: CommandRefused) -> None:
    attempt = refused.attempt or {}
    entry = round.entries.get(attempt.get("application", ""))
    key = round.witness_keys.published.get(attempt.get("witness_key", ""))
    if entry and key and key.name == entry.key and refused.refusals[0].code in _LATE:
        entry.late_bid_key = key


def awaits_auditor(round: Round, process: Process, entries: Iterable[Entry]) -> bool:
    """Whether it is too soon to open those applications' bids."""
    if not round.signers:
        return False
    return process.sealed or owes_draw_value(round, process) or bool(unreleased(round, entries))
