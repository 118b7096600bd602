"""Clear a round straight from its files, with no ledger and no server."""

from domain.cfd.auction import allocation
from domain.cfd.auction.results import Allocation
from strikebook.files.round_folder import RoundFolder


def allocate(folder: RoundFolder, seed: str = "") -> Allocation:
    """The same `seed` gives the same draw in a tiebreaker."""
    return allocation.allocate(
        folder.framework, folder.budget, folder.applications.values(), folder.bids, seed.encode()
    )
