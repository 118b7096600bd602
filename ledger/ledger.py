"""Commands in, events out: the only way that anything is written."""

from ledger import commands, proofs, table_imports, tasks
from ledger.commands import Accepted, RecordedRefusal, Request
from ledger.stream_cache import STREAM_ID, NotFound, StreamCache

__all__ = ["STREAM_ID", "Accepted", "Ledger", "NotFound", "RecordedRefusal", "Request"]


class Ledger(StreamCache):
    """Each job is a module of functions, whose first argument is the ledger's own streams."""

    submit = commands.submit
    submit_all = table_imports.submit_all
    rehearse_all = table_imports.rehearse_all
    do_next_task = tasks.do_next_task
    checkpoint = proofs.checkpoint
    checkpoints = proofs.checkpoints
    receipt = proofs.receipt
