"""Move a rehearsal's clock from one happening to the next, and let the workflows do the rest."""

import asyncio
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from domain.events import Command
from domain.parties import SYSTEM, Party
from domain.procedure import ClockMoved, State, tasks
from domain.refusals import Refused, Unusable
from ledger.ledger import Ledger
from strikebook.files.faults import Fault, UnusableInput
from strikebook.installation.home import Home
from workers.worker import working

_POLL_SECONDS = 0.02
_PATIENCE_SECONDS = 600

Progress = Callable[[datetime, str], None]
"""Told each stage as it is reached, and each note of the script as it is played."""


class Cue(NamedTuple):
    """Something that a party will do."""

    at: datetime
    actor: Party
    command: Callable[[], Command]
    """Made only when its time comes, as it may depend on what has happened."""
    place: str = "the rehearsal"
    refused: str | None = None
    note: str | None = None


Cast = Callable[[State], Sequence[Cue]]
"""What the parties would do unprompted, as things stand."""


async def direct(
    home: Home,
    stream: str,
    script: Sequence[Cue],
    cast: Cast,
    until: datetime | None = None,
    progress: Progress | None = None,
) -> None:
    """Play an open rehearsal to its end, or to `until`. `script` is in order of time."""
    play = Play(home.ledger, stream, script, cast, until, progress)
    async with (
        home.temporal(shared=True) as client,
        working(client, home.ledger, _POLL_SECONDS, only=[stream]),
    ):
        await _settled(home.ledger, stream)
        while await asyncio.to_thread(play.advance):
            await _settled(home.ledger, stream)
    # Only now that the worker has gone: the clock runs on, and would soon pass `until`.
    play.rest()


async def _settled(ledger: Ledger, stream: str) -> None:
    """Wait until the workflows have done all that is due."""

    def busy() -> bool:
        with ledger.reading(stream) as state:
            return any(task.due <= ledger.now(stream) for task in tasks(state))

    patience = time.monotonic() + _PATIENCE_SECONDS
    while await asyncio.to_thread(busy):
        if time.monotonic() > patience:
            raise Unusable(f"The workflow of {stream} has stalled. Its log says why.")
        await asyncio.sleep(_POLL_SECONDS)


class Play:
    def __init__(
        self,
        ledger: Ledger,
        stream: str,
        script: Sequence[Cue],
        cast: Cast,
        until: datetime | None,
        progress: Progress | None = None,
    ) -> None:
        self.ledger, self.stream, self.script = ledger, stream, list(script)
        self.cast, self.until = cast, until
        self._tell: Progress = progress or (lambda at, words: None)
        self._stage: str | None = None

    def step(self) -> bool:
        """Go to the next happening. If there is none, go to `until` and return False."""
        if not (advanced := self.advance()):
            self.rest()
        return advanced

    def rest(self) -> None:
        """To the whole minute, so that the end of a day is not at once the next day."""
        if self.until:
            self._move(self.until.replace(second=0, microsecond=0))

    def advance(self) -> bool:
        """Go to the next happening. False if there is none by `until`."""
        with self.ledger.reading(self.stream) as state:
            if self._stage != state.stage:
                self._stage = state.stage
                self._tell(state.latest, state.stage)
            cues, due = self.cast(state), [task.due for task in tasks(state)[:1]]
        at = min([*due, *(cue.at for cue in (*self.script[:1], *cues))], default=None)
        if at is None or (self.until and at > self.until):
            return False
        self._move(at)
        if at in due:
            return True
        if self.script and self.script[0].at == at:
            self._play(line := self.script.pop(0))
            if line.note:
                self._tell(line.at, line.note)
        else:
            now = [cue for cue in cues if cue.at == at]
            for cue in now:
                if cue.actor.role is now[0].actor.role:  # another's act may now be out of turn
                    self._play(cue)
        return True

    def _move(self, to: datetime) -> None:
        if to > self.ledger.now(self.stream):
            self.ledger.submit(self.stream, ClockMoved(to=to), SYSTEM)

    def _play(self, cue: Cue) -> None:
        command = cue.command()
        try:
            self.ledger.submit(self.stream, command, cue.actor, rehearsed_at=cue.at)
        except Refused as refused:
            if cue.refused in [refusal.code for refusal in refused.refusals]:
                return
            where = f"{cue.place} ({command.verb}, in {self.stream})"
            raise Refused(
                *(
                    r.model_copy(update={"message": f"{where}: {r.message}"})
                    for r in refused.refusals
                )
            ) from None
        if cue.refused:
            raise UnusableInput(Fault(cue.place, f"it was accepted, not refused as {cue.refused}"))
