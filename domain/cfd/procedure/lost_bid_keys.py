"""The Auditor's duties for the keys of a signed round, and the way on if it has lost them."""

from collections.abc import Iterator
from datetime import datetime

from pydantic import Field

from domain.cfd.procedure import bid_keys, deadlines
from domain.cfd.procedure.actions import DELIVERY_BODY, TimetableAction
from domain.cfd.procedure.commencement import require_closing_date
from domain.cfd.procedure.draw_seed import REVEAL_WORKING_DAYS, keep_known_draws
from domain.cfd.procedure.extensions import DeadlineExtended
from domain.cfd.procedure.state import Entry, Period, Round, Timetable, Window
from domain.duties import Duty
from domain.events import Record
from domain.procedure import Task
from domain.refusals import refuse
from domain.values import Prose
from domain.witness_keys import BidKeyPublished, KeysReleased
from domain.years import Day


class BidsInvitedAgain(TimetableAction):
    """Once the Auditor's lost key is replaced, invite again the bids that nobody can open."""

    kind = "cfd.bids-invited-again"
    signed_only = True
    verb, roles, basis = "invite-bids-again", DELIVERY_BODY, "Allocation Framework"
    closes: Day = Field(description="The new Submission Closing Date.")
    reasons: Prose = Field(description="These are published.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> str:
        rule, process = round.framework.cite("extension"), timetable.process
        if not (process and (_is_stuck(round, timetable) or locked_out(round, timetable))):
            message = "No bid or draw value has been lost with a replaced key of the Auditor's."
            raise refuse("out-of-turn", rule, message)
        days = round.framework.periods.notice_to_bids_closing
        first = round.calendar.after(round.calendar.day_of(now), days)
        if process.window:
            first = max(first, deadlines.bids_close(round, timetable, process.window).date())
        require_closing_date(round, self.closes, first, rule)
        return rule

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        """After the close nobody else bids again, since a bid that stands may have been opened."""
        process, lost = timetable.process, locked_out(round, timetable)
        assert process
        if not (process.bidding or bid_keys.lacks_commitment(round, process)):
            process.invited_now = process.invited_again = frozenset()
        process.invited_again |= {entry.id for entry in lost}
        keep_known_draws(round, process)
        for entry in lost:
            entry.bids, entry.bids_set_aside = None, record.number
            process.draws.pop(timetable.pot_of(round.framework, entry.application.technology), None)
        # The notice keeps its date, so that a Director's declaration made under it stands.
        earlier = process.window or Window(None, self.closes, record.received_at)
        process.window = earlier._replace(closes=self.closes)
        process.draw_commitment = process.draw_value = None
        process.bids_closed = process.concluded = None
        process.bids_opened = False
        del timetable.extensions[Period.BIDS]


def locked_out(round: Round, timetable: Timetable) -> list[Entry]:
    """The applications whose bids are sealed to a key that the Auditor can never release."""
    if not any(key.is_lost(round.signers) for key in round.witness_keys.published.values()):
        return []  # as is nearly always so, and quicker to see
    return [
        entry
        for entry in timetable.live()
        if entry.in_the_running
        and any(key.is_lost(round.signers) for key in bid_keys.unreleased(round, [entry]))
    ]


def _is_stuck(round: Round, timetable: Timetable) -> bool:
    """The draw value is lost, or none was committed to when bids were last invited again."""
    process = timetable.process
    assert process
    missed = process.invited_again and bid_keys.lacks_commitment(round, process)
    return bool(missed) or bid_keys.draw_value_lost(round, process)


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    """One duty for all of a timetable's keys."""
    process, name, matter = timetable.process, timetable.name, timetable.matter
    if not (round.signers and process):
        return
    lost, words = locked_out(round, timetable), "Invite bids again, under the Auditor's new key"
    if _is_stuck(round, timetable) or any(entry.qualifying for entry in lost):
        yield BidsInvitedAgain.duty(name, words, None, matter)
    elif lost:
        yield BidsInvitedAgain.right(name, words, None, matter)
    elif bid_keys.lacks_commitment(round, process):
        words = "Extend bidding, since the Auditor has not committed to a value for the draw"
        yield DeadlineExtended.duty(name, words, None, matter)
    if key := next(bid_keys.wanted(round, timetable, timetable.live()), None):
        yield BidKeyPublished.duty(name, "Publish the keys for sealing bids", key.until, matter)
    if any(key.is_held(round.signers) for key in bid_keys.due(round, timetable)):
        # A Pending Application can qualify at any time, so only the first release has a date.
        since = None if process.bids_opened else process.concluded
        due = round.calendar.deadline(since, REVEAL_WORKING_DAYS) if since else None
        yield KeysReleased.duty(name, "Release the keys of the qualifying bids", due, matter)
