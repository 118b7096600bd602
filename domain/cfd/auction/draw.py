"""The electronic random assignment process: uniform, and fixed by its seed."""

from hashlib import shake_256


class Draw:
    """Each pot draws from its own stream, so that one pot's ties cannot move another's."""

    def __init__(self, seed: bytes, pot: str, *, approximate_ties: bool = False) -> None:
        self.approximate_ties = approximate_ties
        """Whether a tie past the exact limit may be settled by the approximate method."""
        self.approximated = False
        """Whether one has been, for a caller that keeps no steps."""
        self._prefix = shake_256(seed).digest(32) + pot.encode()
        self._count = 0

    def below(self, limit: int) -> int:
        """A number in [0, limit). Values out of range are drawn again, so there is no bias."""
        bits = (limit - 1).bit_length()
        while True:
            self._count += 1
            block = shake_256(self._count.to_bytes(8) + self._prefix).digest(bits // 8 + 1)
            if (value := int.from_bytes(block) & ((1 << bits) - 1)) < limit:
                return value
