"""The witness's part in the tiebreak draw (regulation 36)."""

from collections.abc import Iterator
from datetime import datetime
from hashlib import sha256

from domain.cfd.procedure import draw_seed
from domain.cfd.procedure.draw_seed import DrawValueCommitted, DrawValueRevealed
from domain.cfd.procedure.state import Round
from domain.duties import Duty
from domain.events import Action
from strikebook.services.witness.acts import Secrets


def acts(round: Round, secrets: Secrets, now: datetime) -> Iterator[Action]:
    """A value is derived from the history that its commitment names, so no two are the same."""

    def value(timetable: str, root: str) -> str:
        return secrets.derived("strikebook-draw-value-1", timetable, root).hex()

    going = (each for each in round.timetables.values() if not each.terminated)
    agenda = (each for timetable in going for each in draw_seed.agenda(round, timetable))
    for duty in (each for each in agenda if isinstance(each, Duty)):
        name = duty.subject
        if duty.verb == DrawValueCommitted.verb and duty.due and now < duty.due:
            yield DrawValueCommitted(timetable=name, sha256=_hash(value(name, secrets.seen.root)))
        elif duty.verb == DrawValueRevealed.verb and (process := round.timetables[name].process):
            for each in (value(name, root) for root in secrets.own_roots):
                if _hash(each) == process.draw_commitment:
                    yield DrawValueRevealed(timetable=name, value=each)
                    break


def _hash(value: str) -> str:
    return sha256(value.encode()).hexdigest()
