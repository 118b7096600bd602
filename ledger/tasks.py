"""Record the system's own work, when its time has come."""

from domain.events import Record
from domain.parties import SYSTEM
from domain.procedure import work_due
from ledger.store import retried
from ledger.stream_cache import StreamCache


def do_next_task(streams: StreamCache, name: str) -> list[Record]:
    """Do the system's earliest task, if one is due. Safe to repeat, and to race."""

    def attempt() -> list[Record]:
        with streams.current(name, writing=True) as stream:
            assert stream.state
            now = streams.checked_time()
            stamp = stream.stamp(SYSTEM, now, now)
            if not any(task.due <= stamp.at for task in stream.agenda.tasks[:1]):
                return []
            key = f"task {stream.tree.size + 1}"
            stamp = stamp._replace(received_at=stamp.at, key=key, arrived_at=None)
            decisions = work_due(stream.state, streams.context(stream, stamp))
            return [r for r, _ in streams.append(stream, stamp, decisions)] if decisions else []

    return retried(attempt)
