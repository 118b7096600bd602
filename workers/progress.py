"""Where a matter stands, in the few words and times that Temporal is told."""

import json
import re
from dataclasses import replace
from datetime import UTC
from hashlib import sha256

from domain.duties import WHOLE
from domain.procedure import Task
from ledger.ledger import Ledger
from workflows.payloads import Matter, Progress

# Temporal refuses a summary of over 400 bytes, and a timer's has the time as well.
_LONGEST_NAME = 300
_MARKDOWN = re.compile(r"[\\`*_\[\]<>&~|:]")


def progress_of(ledger: Ledger, matter: Matter) -> Progress:
    with ledger.current(matter.stream) as stream:
        assert stream.state
        stages, waiting = stream.state.matters(), stream.agenda.tasks
        offset, now = ledger.offset(matter.stream), ledger.now(matter.stream)
    first = {task.matter: task for task in reversed(waiting) if task.matter in stages}
    if waiting:
        first[WHOLE] = waiting[0]
    progress = Progress(str(stages[matter.name]) if matter.name in stages else None)
    if task := first.get(matter.name):
        due = task.due.astimezone(UTC)
        progress = replace(
            progress, wake_at=due - offset, due=due, task=name_of(task), is_due=due <= now
        )
    if matter.name != WHOLE:
        return progress
    # On the stream's own clock, so that moving a rehearsal's does not wake every part.
    marks = {
        name: _digest([stage, *([first[name].due, name_of(first[name])] if name in first else [])])
        for name, stage in stages.items()
        if name != WHOLE
    }
    return replace(progress, parts=marks, digest=_digest(marks))


def name_of(task: Task) -> str:
    """Temporal shows it as Markdown, and it may hold an id that a user chose."""
    what = f"Record if overdue, {task.watches.description}" if task.watches else task.description
    what, rule = _MARKDOWN.sub(r"\\\g<0>", " ".join(what.split())), f" ({task.rule})"
    while len(json.dumps(what + rule)) > _LONGEST_NAME and what:
        what = what[: len(what) * 3 // 4]
    return what + rule if task.rule else what


def _digest(value: object) -> str:
    return sha256(json.dumps(value, default=str, sort_keys=True).encode()).hexdigest()[:16]
