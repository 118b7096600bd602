"""What an audit reads: stored bytes, from a ledger or a bundle."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

from ledger.checkpoints import Checkpoint, NotProven, open_checkpoint
from ledger.keys import Secrets
from projections.audit.findings import Finding


@dataclass
class Source(ABC):
    stream: str
    public_key: str
    """What the source says its key is."""
    head: str | None
    """The signed note over all of the events."""
    checkpoints: list[str]
    secrets: Secrets
    cosignatures: list[str] = field(default_factory=list, kw_only=True)

    @abstractmethod
    def leaves(self) -> Iterator[bytes]:
        """Each event, exactly as it is stored."""

    @abstractmethod
    def inspected(self, findings: list[Finding]) -> Iterator[bytes]:
        """The same, adding a finding for any fault in what is stored around the events."""

    @abstractmethod
    def first_altered(self, public_key: str) -> tuple[int, int] | None:
        """The narrowest run of events that is known to hold the first one not as signed."""

    def promises_keys(self) -> bool:
        """Whether it claims to give the Auditor's keys, even if it holds none of them."""
        return False

    def opened(self, note: str, public_key: str) -> Checkpoint:
        checkpoint = open_checkpoint(note, public_key)
        if checkpoint.stream != self.stream:
            raise NotProven(f"The checkpoint is for {checkpoint.stream}, not for {self.stream}.")
        return checkpoint
