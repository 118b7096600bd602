"""A receipt: proof, which needs no ledger to check, that an event is in a signed checkpoint."""

from base64 import b64decode, b64encode
from typing import Literal

from domain.values import Frozen
from ledger.checkpoints import Checkpoint, NotProven, Signer, open_checkpoint
from ledger.merkle import Tree, root_from_proof


class Proof(Frozen):
    """The path from an event to a later checkpoint. It holds only hashes."""

    format: Literal[1] = 1
    stream: str
    number: int
    size: int
    proof: tuple[str, ...]


class Receipt(Frozen, str_strip_whitespace=False):
    format: Literal[1] = 1
    stream: str
    number: int
    event: str
    """The event exactly as it is stored, which is the leaf."""
    proof: tuple[str, ...]
    checkpoint: str
    public_key: str

    def verify(self, public_key: str | None = None) -> Checkpoint:
        """Without a `public_key` from elsewhere, this shows only that the receipt is consistent."""
        checkpoint = open_checkpoint(self.checkpoint, public_key or self.public_key)
        try:
            proof = [b64decode(node, validate=True) for node in self.proof]
            root = root_from_proof(self.event.encode(), self.number - 1, checkpoint.size, proof)
        except ValueError:
            root = None
        if (self.stream, root) != (checkpoint.stream, checkpoint.root):
            raise NotProven(f"The proof does not put event {self.number} in the checkpoint.")
        return checkpoint

    def verify_in(self, note: str, proof: Proof, public_key: str | None = None) -> Checkpoint:
        """Show that a later checkpoint still holds this event, in the same place."""
        later = self.model_copy(update={"checkpoint": note, "proof": proof.proof})
        return later.verify(public_key)

    def proof_for(self, note: str) -> Proof:
        """The proof alone, if it leads to the checkpoint in `note`."""
        size = self.verify().size
        proof = Proof(stream=self.stream, number=self.number, size=size, proof=self.proof)
        self.verify_in(note, proof)
        return proof


def issue_receipt(
    signer: Signer, tree: Tree, stream: str, number: int, leaf: bytes, size: int
) -> Receipt:
    return Receipt(
        stream=stream,
        number=number,
        event=leaf.decode(),
        proof=tuple(b64encode(node).decode() for node in tree.inclusion_proof(number - 1, size)),
        checkpoint=signer.sign(Checkpoint(stream, size, tree.root(size))),
        public_key=signer.public_key,
    )
