"""Commands in, events out: the only way that anything is written."""

from ledger import commands, imports, proofs, tasks
from ledger.commands import Accepted, RecordedRefusal, Request
from ledger.stream_cache import STREAM_ID, NotFound, StreamCache

__all__ = ["STREAM_ID", "Accepted", "Ledger", "NotFound", "RecordedRefusal", "Request"]


class Ledger(StreamCache):
    submit = commands.submit
    submit_all = imports.submit_all
    do_next_task = tasks.do_next_task
    checkpoint = proofs.checkpoint
    checkpoints = proofs.checkpoints
    receipt = proofs.receipt
