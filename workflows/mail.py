"""A live stream's mail: queue what is called for, send it, and wait for the next reminder."""

from contextlib import suppress
from datetime import datetime, timedelta

from temporalio import workflow
from temporalio.common import RetryPolicy

MAIL_QUEUE = "strikebook-mail"
"""Its own, so that a slow mail server holds up no deadline and a rehearsal's worker takes none."""
QUEUE_MAIL, SEND_MAIL = "queue-mail", "send-mail"

_RETRY = RetryPolicy(maximum_interval=timedelta(minutes=1))
_SHORTEST_SLEEP = timedelta(seconds=1)
_LONGEST_PAUSE = timedelta(minutes=5)
_MOST_HISTORY = 1000


def workflow_id(stream: str) -> str:
    """No stream's id has a colon."""
    return f"mail:{stream}"


@workflow.defn(name="mail")
class MailWorkflow:
    """It knows only the stream's id. Addresses and messages stay in the ledger."""

    def __init__(self) -> None:
        self._woken = False

    @workflow.signal
    def wake(self) -> None:
        self._woken = True

    @workflow.run
    async def run(self, stream: str) -> None:
        pause = _SHORTEST_SLEEP
        while workflow.info().get_current_history_length() < _MOST_HISTORY:
            self._woken = False
            reminder = await _do(QUEUE_MAIL, stream)
            sleeps = {}
            if await _do(SEND_MAIL, stream):
                sleeps["Try the mail server again"], pause = pause, min(2 * pause, _LONGEST_PAUSE)
            else:
                pause = _SHORTEST_SLEEP
            if isinstance(reminder, str):
                sleeps["Send the next reminder"] = datetime.fromisoformat(reminder) - workflow.now()
            if self._woken:
                continue
            if not sleeps:
                return
            why = min(sleeps, key=sleeps.__getitem__)
            with suppress(TimeoutError):
                await workflow.wait_condition(
                    lambda: self._woken,
                    timeout=max(sleeps[why], _SHORTEST_SLEEP),
                    timeout_summary=why,
                )
        workflow.continue_as_new(stream)


async def _do(activity: str, stream: str) -> object:
    return await workflow.execute_activity(
        activity,
        stream,
        start_to_close_timeout=timedelta(hours=6),
        heartbeat_timeout=timedelta(seconds=30),
        retry_policy=_RETRY,
    )
