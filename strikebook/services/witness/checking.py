"""A witness's own copy of a stream. Nothing goes into it on the server's word."""

from base64 import b64decode
from collections.abc import Sequence
from datetime import datetime, timedelta

from domain.events import Record
from domain.procedure import LANDING_TIME, State
from domain.signers import CLOCK_SECONDS
from domain.statements import Seen
from domain.working_days import exactly
from ledger.checkpoints import Checkpoint, NotProven, open_checkpoint
from ledger.merkle import Tree, is_consistent
from projections.audit.follower import Follower
from strikebook.services.witness.memory import Remembered
from strikebook.services.witness.sources import Page

SKEW = timedelta(seconds=CLOCK_SECONDS)
_FORK = "The server has shown two histories: this one is not what was {} at event {}."


class Misconduct(Exception):
    """What the server has shown cannot be the record of an honest ledger."""


def signed_checkpoint(page: Page, stream: str, key: str, last: Remembered | None) -> Checkpoint:
    """The page's checkpoint, if the ledger signed it and it only adds to what was cosigned."""
    try:
        signed = open_checkpoint(page.checkpoint, key)
        proof = [b64decode(node) for node in page.proof]
    except (NotProven, ValueError) as error:
        raise Misconduct(f"The server's checkpoint does not hold. {error}") from None
    if signed.stream != stream or signed.at is None or signed.size < 1:
        raise Misconduct(f"The server's checkpoint is not a dated one of {stream}.")
    if last and signed.size < (old := last.checkpoint).size:
        raise Misconduct(f"The log has shrunk from {old.size} events to {signed.size}.")
    if last and not is_consistent(old.size, old.root, signed.size, signed.root, proof):
        raise Misconduct(_FORK.format("cosigned", old.size))
    return signed


class Replica:
    def __init__(self, follower: Follower, own_key: str) -> None:
        self.tree, self._follower, self._own_key = Tree(), follower, own_key
        self.own_roots: list[str] = []
        """What each of the witness's own acts says that it had seen."""

    @property
    def state(self) -> State:
        assert self._follower.state
        return self._follower.state

    @property
    def seen(self) -> Seen:
        return Seen(size=self.tree.size, root=self.tree.root().hex())

    def extend(self, leaves: Sequence[bytes], signed: Checkpoint) -> list[Record]:
        """Hash the events, and take each decision again."""
        size = self.tree.size
        for leaf in leaves:
            self.tree.append(leaf)
        if (self.tree.size, self.tree.root()) != (signed.size, signed.root):
            raise Misconduct(
                f"The events that the server has shown are not the {signed.size} that it signed"
                + (f", or do not follow the {size} that it showed before." if size else ".")
            )
        records = self._follower.follow(leaves, size)
        for finding in self._follower.verification.findings:
            raise Misconduct(finding.message)
        if self._follower.root != signed.root:
            raise Misconduct(_FORK.format("audited", size))
        for said in (record.signed.statement for record in records if record.signed):
            if said.public_key == self._own_key and said.seen.root not in self.own_roots[-1:]:
                self.own_roots.append(said.seen.root)
        return records


def require_true_dates(records: Sequence[Record], now: datetime, last: Remembered | None) -> None:
    cosigned = last.checkpoint.size if last else 0
    for record in records:
        if record.at > now + SKEW:
            fault = f"by this machine's clock it is only {exactly(now)}."
        elif last and record.number > cosigned and record.at < last.at - LANDING_TIME:
            fault = f"was not there at {exactly(last.at)}. It is back-dated."
        else:
            continue
        raise Misconduct(f"Event {record.number} is dated {exactly(record.at)}, but {fault}")
