"""A refused bid, draw value or key is not kept. Who sent it, and when, can test the refusal."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from domain.cfd.procedure.draw_seed import DrawValueRevealed
from domain.cfd.procedure.sealed_bids import BidsSubmitted
from domain.cfd.procedure.state import Round
from domain.events import Context
from domain.procedure import HELD_UP, CommandRefused, decide
from domain.refusals import Refused
from domain.witness_keys import KeysReleased

_WHATEVER_WAS_SENT = {
    *("too-early", "too-late", "out-of-turn", "terminated"),
    *("wrong-role", "unknown-application", "withdrawn", "not-invited"),
}
"""The grounds that do not depend on a price or a value."""
VERBS = (BidsSubmitted.verb, DrawValueRevealed.verb, KeysReleased.verb)


def holds(round: Round, refused: CommandRefused, context: Context) -> bool | None:
    """None if that depends on what was sent."""
    code = refused.refusals[0].code
    if refused.verb == KeysReleased.verb:
        return context.actor.role not in KeysReleased.roles if code == "wrong-role" else None
    if code == HELD_UP:
        # It needs a recorded stall, and a ground on which the stall made it fail.
        if not context.arrived or len(refused.refusals) == 1:
            return False
        code, context = refused.refusals[1].code, replace(context, arrived=None)
    if code not in _WHATEVER_WAS_SENT:
        return None
    attempts: list[BidsSubmitted | DrawValueRevealed]
    if refused.verb == DrawValueRevealed.verb:
        attempts = [DrawValueRevealed(timetable=name, value="?") for name in round.timetables]
    else:
        named, sender = (refused.attempt or {}).get("application"), context.actor.organisation
        own = (e.id for e in round.entries.values() if e.application.applicant == sender)
        names = [named] if named else [*own] or ["?"]
        attempts = [BidsSubmitted(application=name, sealed="?") for name in names]
    agree = {_code(partial(decide, round, each, context)) == code for each in attempts}
    return agree.pop() if len(agree) == 1 else None


def _code(attempt: Callable[[], object]) -> str | None:
    try:
        attempt()
    except Refused as refused:
        return refused.refusals[0].code
    return None
