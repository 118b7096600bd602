"""The sender's copy of what was sealed. With its receipt, it proves the price."""

from typing import Literal, NamedTuple, Self

from domain.events import Event
from domain.procedure import CommandRefused
from domain.salted import Salted
from ledger.checkpoints import NotProven
from ledger.sealing import commitment_to

UNRECORDED = 0
"""The number in a copy that was kept before its bids were sent."""


class Seal(NamedTuple):
    sealed: str
    commitment: str | None

    @classmethod
    def of(cls, event: Event) -> Self | None:
        """What a party's act sealed, whether it was accepted or refused."""
        fields = (event.attempt or {}) if isinstance(event, CommandRefused) else vars(event)
        return cls(fields["sealed"], fields.get("commitment")) if "sealed" in fields else None


class Copy(Salted):
    """The ledger gives it to the sender, and keeps none."""

    format: Literal[1] = 1
    stream: str
    number: int
    name: str
    """That of the key to which the content was sealed."""

    @property
    def commitment(self) -> str:
        return commitment_to(self.stream, self.name, self.text)

    @property
    def file_name(self) -> str:
        return f"{self.stream}-{self.number}.copy"

    def as_file(self) -> bytes:
        return f"{self.model_dump_json(indent=2)}\n".encode()

    def verify(self, stream: str, number: int, event: Event) -> None:
        if self.stream != stream or self.number not in (number, UNRECORDED):
            raise NotProven(f"The copy is for event {self.number} of {self.stream}.")
        seal = Seal.of(event)
        if not (seal and seal.commitment):
            raise NotProven(f"Event {number} holds no commitment, so it proves no copy.")
        if seal.commitment != self.commitment:
            raise NotProven(f"The copy is not what event {number} commits to.")
