"""The workflow of version 0.1.0, kept so that its runs replay and then continue as new.

The commands that it gives, and their order, must never change.
"""

from contextlib import suppress
from datetime import timedelta
from itertools import count

from temporalio import workflow
from temporalio.common import RetryPolicy

from workflows.parts import wake_part
from workflows.payloads import ATTEND, Matter, Progress, Resumed

_SHORTEST_SLEEP, _LONGEST_SLEEP = timedelta(seconds=1), timedelta(days=7)
_MOST_HISTORY = 2000


class Superseded:
    def __init__(self) -> None:
        self.woken = False

    async def replay_and_hand_over(self, matter: Matter) -> None:
        marks: dict[str, str] = {}
        for turn in count():
            self.woken = False
            progress: Progress = await workflow.execute_activity(
                ATTEND,
                matter,
                result_type=Progress,
                start_to_close_timeout=timedelta(hours=1),
                heartbeat_timeout=timedelta(seconds=10),
                retry_policy=RetryPolicy(maximum_interval=timedelta(seconds=30)),
            )
            parts = progress.parts
            for name in sorted(parts.keys() | marks.keys()):
                if parts.get(name) != marks.get(name):
                    part = Matter(matter.stream, name)
                    await wake_part(part, known=name in marks, is_open=name in parts)
            marks = parts
            resumed = Resumed(matter.stream, matter.name, marks)
            if turn and workflow.info().get_current_history_length() > _MOST_HISTORY:
                workflow.continue_as_new(resumed)
            if progress.stage is None and not self.woken:
                return
            sleep = progress.wake_at - workflow.now() if progress.wake_at else _LONGEST_SLEEP
            with suppress(TimeoutError):
                await workflow.wait_condition(
                    lambda: self.woken, timeout=min(max(sleep, _SHORTEST_SLEEP), _LONGEST_SLEEP)
                )
            # A run remembers the answer for each id, so every turn asks with a new one.
            if workflow.patched(f"hand-over-{turn}"):
                workflow.continue_as_new(resumed)
