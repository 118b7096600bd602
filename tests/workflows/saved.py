"""Histories that today's workflows must still replay, since rounds in progress hold ones like them.

To add any that is missing: STRIKEBOOK_SAVE_HISTORIES=1 pytest tests/workflows
None is ever replaced. Those whose names do not start with "named-" are of the workflows of 0.1.0.
"""

import json
import os
from pathlib import Path

from workflows.payloads import TASK_QUEUE

FOLDER = Path(__file__).parent / "histories"
# A replay needs none of these, and some name the machine.
_LEFT_OUT = {
    *("identity", "stackTrace", "workerVersion", "binaryChecksum", "requestId", "retryPolicy"),
    *("header", "meteringMetadata", "historySizeBytes", "namespace", "heartbeatTimeout"),
    *("scheduleToCloseTimeout", "scheduleToStartTimeout", "startToCloseTimeout"),
}


def _pruned(fields):
    if "taskQueue" in fields:  # a worker's own queue is named after it
        fields["taskQueue"] = {"name": TASK_QUEUE}
    return {name: value for name, value in fields.items() if name not in _LEFT_OUT}


def save_if_asked(history, name=None):
    if os.environ.get("STRIKEBOOK_SAVE_HISTORIES"):
        events = json.loads(history.to_json(), object_hook=_pruned)["events"]
        kind = history.events[0].workflow_execution_started_event_attributes.workflow_type.name
        text = json.dumps({"id": history.workflow_id, "events": events}, separators=(",", ":"))
        if not (file := FOLDER / f"named-{name or kind}.json").exists():
            file.write_text(f"{text}\n")
