"""The limit on a tie: counts of steps and bytes, so that every machine stops at the same place."""

from dataclasses import dataclass

from domain.cfd.auction.combinations.problem import TieTooLarge

MOST_STEPS = 6_000_000_000
"""A step is about one array cell updated; slower operations are charged as several."""

MOST_BYTES = 700_000_000

INTERPRETED = 40
"""The steps charged for handling one number in Python rather than in an array."""


@dataclass
class Work:
    """What one tie has used so far."""

    bids: int
    steps: int = 0
    held: int = 0
    patience: int = 1
    """How many times `MOST_STEPS` it may use."""

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > (most := self.patience * MOST_STEPS):
            raise self.refusal(f"it needs more than the limit of {most:,} steps")

    def fits(self, size: int) -> bool:
        return self.held + size <= MOST_BYTES

    def need(self, size: int) -> None:
        """Refuse, before allocating, `size` bytes that do not fit beside those already held."""
        if not self.fits(size):
            raise self.refusal(f"it needs more than the limit of {MOST_BYTES:,} bytes")

    def refusal(self, reason: str) -> TieTooLarge:
        return TieTooLarge(f"A tie of {self.bids} bids cannot be settled exactly: {reason}.")
