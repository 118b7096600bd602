"""Move a rehearsal's clock from one happening to the next, and let the workflows do the rest."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import groupby
from typing import NamedTuple, Protocol

from domain.events import Command
from domain.parties import SYSTEM, Party
from domain.procedure import ClockMoved, State
from domain.refusals import Refused
from ledger.ledger import Ledger, Request
from strikebook.files.faults import Fault, UnusableInput
from strikebook.installation.home import Home

Progress = Callable[[datetime, str], None]
"""Told each stage as it is reached, and each note of the script as it is played."""


class Cue(NamedTuple):
    """Something that a party will do."""

    at: datetime
    actor: Party
    command: Callable[[], Command | None]
    """Made only when its time comes, as it may depend on what has happened.

    It is None if the Auditor's witness will make it.
    """
    place: str = "the rehearsal"
    refused: str | None = None
    note: str | None = None
    independent: bool = False
    """Whether its command can be made before its neighbours at the same moment are recorded."""


Cast = Callable[[State], Sequence[Cue]]
"""What the parties would do unprompted, as things stand. Only the soonest are played."""


class Signing(Protocol):
    """The parties' own side of a signed rehearsal."""

    def requests(self, acts: Sequence[tuple[Party, Command]], at: datetime) -> list[Request]: ...

    def look_on(self, *, unasked: bool = True) -> bool:
        """Give the Auditor's witness a turn, if it has a duty or `unasked`. True if it acted."""


async def direct(
    home: Home,
    stream: str,
    script: Sequence[Cue],
    cast: Cast,
    until: datetime | None = None,
    progress: Progress | None = None,
    signing: Signing | None = None,
) -> None:
    """Play an open rehearsal to its end, or to `until`. `script` is in order of time."""
    play = Play(home.ledger, stream, script, cast, until, progress, signing)
    async with home.temporal(shared=True) as client:
        from workers.on_demand import working_on_demand  # slow to import, so the server goes first

        async with working_on_demand(client, home.ledger, stream) as settled:
            await settled()
            while await asyncio.to_thread(play.advance):
                await settled()
    # Only now that the worker has gone: the clock runs on, and would soon pass `until`.
    play.rest()


class Play:
    def __init__(
        self,
        ledger: Ledger,
        stream: str,
        script: Sequence[Cue],
        cast: Cast,
        until: datetime | None,
        progress: Progress | None = None,
        signing: Signing | None = None,
    ) -> None:
        self.ledger, self.stream, self.script = ledger, stream, list(script)
        self.cast, self.until, self._signing = cast, until, signing
        self._tell: Progress = progress or (lambda at, words: None)
        self._stage: str | None = None
        self._task_due: datetime | None = None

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
            deadline_passed = self._task_due is not None and self._task_due <= state.latest
        if self._signing and self._signing.look_on(unasked=deadline_passed):
            return True
        with self.ledger.reading(self.stream) as state:
            cues, due = self.cast(state), self.ledger.next_task_due(self.stream)
        at = min(filter(None, [due, *(cue.at for cue in (*self.script[:1], *cues))]), default=None)
        if at is None or (self.until and at > self.until):
            return bool(self._signing and self._signing.look_on())
        self._move(at)
        self._task_due = due
        if at == due:
            return True
        if self.script and self.script[0].at == at:
            line = self.script.pop(0)
            if command := line.command():
                self._play(line, command)
            if line.note:
                self._tell(line.at, line.note)
        else:
            now = [cue for cue in cues if cue.at == at]
            # Another role's act may be out of turn after these.
            self._play_all([cue for cue in now if cue.actor.role is now[0].actor.role], at)
        return True

    def _play_all(self, cues: Sequence[Cue], at: datetime) -> None:
        """Independent cues share a transaction. If one is refused, they go singly to find it."""
        for independent, run in groupby(cues, lambda cue: cue.independent):
            made: Iterable[tuple[Cue, Command]] = (
                (cue, command) for cue in run if (command := cue.command())
            )
            if independent:
                made = list(made)
                with suppress(Refused):
                    requests = self._requests([(cue.actor, command) for cue, command in made], at)
                    if self.ledger.rehearse_all(self.stream, requests, at):
                        continue
            for cue, command in made:
                self._play(cue, command)

    def _requests(self, acts: Sequence[tuple[Party, Command]], at: datetime) -> list[Request]:
        if self._signing:
            return self._signing.requests(acts, at)
        return [Request(command, actor) for actor, command in acts]

    def _move(self, to: datetime) -> None:
        if to > self.ledger.now(self.stream):
            self.ledger.submit(self.stream, ClockMoved(to=to), SYSTEM)

    def _play(self, cue: Cue, command: Command) -> None:
        try:
            [request] = self._requests([(cue.actor, command)], cue.at)
            self.ledger.submit(self.stream, *request, rehearsed_at=cue.at)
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
