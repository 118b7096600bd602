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
from strikebook.home import Home
from workers.worker import working

_POLL_SECONDS = 0.02
_PATIENCE_SECONDS = 600

Progress = Callable[[datetime, str], None]
"""Told each stage as it is reached."""


class Cue(NamedTuple):
    """Something that a party will do."""

    at: datetime
    actor: Party
    command: Callable[[], Command]
    """Made only when its time comes, as it may depend on what has happened."""
    place: str = "the rehearsal"
    refused: str | None = None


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
    async with (
        home.temporal(shared=True) as client,
        working(client, home.ledger, _POLL_SECONDS, only=[stream]),
    ):
        play = Play(home.ledger, stream, script, cast, until)
        stage = None
        while True:
            await _settled(home.ledger, stream)
            with home.ledger.reading(stream) as state:
                if progress and stage != state.stage:
                    progress(state.latest, stage := state.stage)
            if not await asyncio.to_thread(play.step):
                return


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
        self, ledger: Ledger, stream: str, script: Sequence[Cue], cast: Cast, until: datetime | None
    ) -> None:
        self.ledger, self.stream, self.script = ledger, stream, list(script)
        self.cast, self.until = cast, until

    def step(self) -> bool:
        """Go to the next happening. False if there is none."""
        with self.ledger.reading(self.stream) as state:
            cues, due = self.cast(state), [task.due for task in tasks(state)[:1]]
        at = min([*due, *(cue.at for cue in (*self.script[:1], *cues))], default=None)
        if at is None or (self.until and at > self.until):
            return bool(self.until) and self._move(self.until)
        self._move(at)
        if at in due:
            return True
        if self.script and self.script[0].at == at:
            self._play(self.script.pop(0))
        else:
            for cue in cues:
                if cue.at == at:
                    self._play(cue)
        return True

    def _move(self, to: datetime | None) -> bool:
        if to is None or to <= self.ledger.now(self.stream):
            return False
        self.ledger.submit(self.stream, ClockMoved(to=to), SYSTEM)
        return True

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
