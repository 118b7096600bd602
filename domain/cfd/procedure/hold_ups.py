"""What arrived in time and was held up inside the system: a ground to extend (AR7 Rule 29.1)."""

from collections.abc import Iterator
from dataclasses import replace

from pydantic import Field

from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import DELIVERY_BODY, RoundAction
from domain.cfd.procedure.extensions import DeadlineExtended
from domain.cfd.procedure.state import HoldUp, Period, Round
from domain.duties import Duty
from domain.events import Context, Record
from domain.procedure import CommandRefused
from domain.refusals import require
from domain.values import Prose

_PERIODS = {
    "apply": Period.APPLICATIONS,
    "determine": Period.DETERMINATIONS,
    "request-review": Period.REVIEW_REQUESTS,
    "decide-review": Period.REVIEWS,
    "appeal": Period.APPEALS,
    **dict.fromkeys(("bid", "withdraw-bids", "declare", "withdraw"), Period.BIDS),
}


class ExtensionDeclined(RoundAction):
    """Give reasons for not extending a deadline, though something that met it was held up."""

    kind = "cfd.extension-declined"
    verb, roles, basis = "decline-extension", DELIVERY_BODY, DeadlineExtended.basis
    up_to: int = Field(
        ge=1,
        le=10**9,
        description="The event number of a held-up refusal. Earlier ones are answered with it.",
    )
    reasons: Prose = Field(description="These are published.")

    def decide(self, state: Round, context: Context) -> str:
        rule = state.framework.cite("extension")
        waiting = any(each.number == self.up_to for each in state.held_up)
        message = f"Event {self.up_to} is not a held-up refusal that awaits an answer."
        require(waiting, "out-of-turn", rule, message)
        return rule

    def evolve(self, state: Round, record: Record) -> None:
        state.held_up = [each for each in state.held_up if each.number > self.up_to]


def hold_up_of(round: Round, refused: CommandRefused, record: Record) -> HoldUp:
    period = _PERIODS.get(refused.verb)
    entry = round.entries.get((refused.attempt or {}).get("application", ""))
    if entry is None or period is Period.APPLICATIONS:
        return HoldUp(record.number, period, None, record.at)
    process, since = entry.timetable.process, record.at
    if period is Period.BIDS and not (process and process.window):
        return HoldUp(record.number, Period.APPLICATIONS, None, since)  # an early withdrawal
    if period is Period.BIDS and process and process.bids_closed and not process.concluded:
        since = process.close_recorded or since  # so that it is answered before bids are opened
    return HoldUp(record.number, period, entry.timetable.name, since)


def agenda(round: Round) -> Iterator[Duty]:
    """One duty for each deadline, however many met the same failure."""
    groups: dict[tuple[Period | None, str | None], list[HoldUp]] = {}
    for each in round.held_up:
        groups.setdefault((each.period, each.timetable), []).append(each)
    for (period, timetable), held in groups.items():
        which = f"the deadline for {period}" if period else "a deadline"
        which += f" in timetable {timetable}" * bool(timetable and len(round.timetables) > 1)
        others = f" and {len(held) - 1:,} before it" * (len(held) > 1)
        words = (
            f"Extend {which}, or give reasons with {ExtensionDeclined.verb}: what was refused at "
            f"event {held[-1].number}{others} arrived in time and was held up"
        )
        answer = DeadlineExtended if period else ExtensionDeclined
        due = deadlines.opening_of_bids(round, held[0].since)
        duty = answer.duty(timetable or "", words, due)
        yield replace(duty, rule=round.framework.cite("extension"))
