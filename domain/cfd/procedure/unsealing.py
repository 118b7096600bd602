"""Open one application's bids. Whoever sealed them is not trusted to have checked them."""

from enum import StrEnum
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.framework import Framework
from domain.cfd.procedure.state import Entry, Round, Sealed
from domain.cfd.terms import SealedBid
from domain.values import Frozen
from domain.vault import SealBroken, Vault

BIDS = TypeAdapter(tuple[SealedBid, ...])


class _SaltedBids(Frozen):
    content: tuple[SealedBid, ...]
    salt: str


class Ground(StrEnum):
    """Why a whole set of bids is disregarded."""

    UNOPENABLE = "unopenable"
    NOT_AS_COMMITTED = "mismatched"
    UNLAWFUL = "unlawful"

    @property
    def in_words(self) -> str:
        why = {
            Ground.UNOPENABLE: "what it signed does not open with the keys that it named",
            Ground.NOT_AS_COMMITTED: "what it sealed does not match the commitment that it signed",
            Ground.UNLAWFUL: "what it sealed is not a lawful set of bids",
        }[self]
        return (
            f"The applicant's sealed bids were disregarded, because {why}. The Administrative "
            "Strike Price stood as its bid."
        )


class Unsealed(NamedTuple):
    bids: tuple[SealedBid, ...]
    ground: Ground | None = None


def bids_in(text: bytes) -> tuple[SealedBid, ...]:
    """Bids that carry no commitment were sealed bare, with no salt."""
    if text.startswith(b"{"):
        return _SaltedBids.model_validate_json(text).content
    return BIDS.validate_json(text)


def unsealed(round: Round, entry: Entry, vault: Vault, held: Sealed) -> Unsealed:
    """A later edition, or a corrected figure, takes away only the bids that it forbids."""
    try:
        text = held.text
        if held.witness_key:
            text = vault.unwrap(entry.key, round.witness_keys.opening(held.witness_key), text)
        opened = vault.open_sent(entry.key, text)
    except SealBroken:
        if vault.issue(entry.key) != round.public_keys[entry.key]:
            raise SealBroken(f'The key "{entry.key}" is not the one that was issued.') from None
        return Unsealed((), Ground.UNOPENABLE)
    if held.witness_key and vault.commitment_to(entry.key, opened) != held.commitment:
        return Unsealed((), Ground.NOT_AS_COMMITTED)
    try:
        bids = _lawful(round, held, bids_in(opened))
    except (ValidationError, ValueError, OverflowError):  # no bidder's dates may stop the run
        bids = ()
    return Unsealed(bids, None if bids else Ground.UNLAWFUL)


def _lawful(round: Round, held: Sealed, bids: tuple[SealedBid, ...]) -> tuple[SealedBid, ...]:
    def faulty(framework: Framework) -> set[int | None]:
        faults = faults_in_bids(framework, held.application, bids, held.delay_days)
        return {fault.item for fault in faults}

    forbidden = faulty(round.framework)
    if forbidden and faulty(held.framework or round.framework):
        return ()
    return tuple(bid for item, bid in enumerate(bids) if item not in forbidden)


def unseal_bids(round: Round, entry: Entry, vault: Vault, held: Sealed) -> tuple[SealedBid, ...]:
    """Nothing if they are disregarded. Raises `NotReleased` while the Auditor holds their key."""
    return unsealed(round, entry, vault, held).bids
