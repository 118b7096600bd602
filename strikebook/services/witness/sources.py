"""What a witness asks of a ledger, and the ledger's answers. The API serves the same ones."""

from base64 import b64encode
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple, Protocol

from pydantic import Field

from domain.events import Action
from domain.refusals import require
from domain.signers import RULE
from domain.statements import Encoded, Signed
from domain.values import Frozen
from ledger.checkpoints import open_checkpoint
from ledger.cosignatures import cosignatures, latest_cosignature, record_cosignature
from ledger.ledger import Ledger
from ledger.receipts import Receipt

PAGE = 2000


class Page(Frozen, str_strip_whitespace=False):
    public_key: str
    checkpoint: str = Field(description="Of the whole stream, dated.")
    proof: tuple[Encoded, ...] = Field(description="That it only adds to the size `cosigned`.")
    leaves: tuple[str, ...] = Field(description="The next events, exactly as they are stored.")
    cosignature: str | None = Field(description="The last that the ledger has kept.")


class Source(Protocol):
    @property
    def stream(self) -> str: ...

    def page(self, after: int, cosigned: int) -> Page: ...

    def post(self, note: str) -> None:
        """Hand over a cosigned checkpoint."""

    def send(self, acts: Sequence[tuple[Action, Signed]]) -> None: ...


class LocalSource(NamedTuple):
    ledger: Ledger
    stream: str

    def page(self, after: int, cosigned: int) -> Page:
        ledger = self.ledger
        # As a writer, so that no event which is being committed is left out of a dated checkpoint.
        with ledger.current(self.stream, writing=True) as stream:
            message = f"{self.stream} is not signed, so it has no witness."
            require(stream.state and stream.state.signers, "not-signed", RULE, message)
            ledger.confirm(stream)
            note = stream.sign(ledger.keys.latest_signer(), ledger.checked_time())
            proof = stream.tree.consistency_proof(cosigned, stream.tree.size)
            leaves = ledger.leaves(self.stream, after)
        return Page(
            public_key=ledger.keys.signer.public_key,
            checkpoint=note,
            proof=tuple(b64encode(node).decode() for node in proof),
            leaves=tuple(leaf.decode() for leaf in islice(leaves, PAGE)),
            cosignature=latest_cosignature(ledger.store, self.stream),
        )

    def post(self, note: str) -> None:
        record_cosignature(self.ledger, self.stream, note)

    def send(self, acts: Sequence[tuple[Action, Signed]]) -> None:
        for action, signed in acts:
            self.ledger.submit(self.stream, action, signed.statement.actor, signed=signed)


def cosigned_receipt(ledger: Ledger, stream: str, number: int) -> Receipt | None:
    """Against the first cosigned checkpoint that holds it. A later one would count rivals' acts."""
    key = ledger.keys.signer.public_key
    for note in cosignatures(ledger.store, stream):
        if (size := open_checkpoint(note, key).size) >= number:
            return ledger.receipt(stream, number, size).model_copy(update={"checkpoint": note})
    return None
