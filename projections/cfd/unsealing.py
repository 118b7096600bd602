"""What an investigation may unseal, and when. Each opening is recorded first."""

from difflib import get_close_matches

from domain.cfd.auction.results import Allocation
from domain.cfd.procedure.sealed_results import open_run
from domain.cfd.procedure.state import Entry, Round, Run, Timetable
from domain.cfd.procedure.unsealing import unseal_bids
from domain.cfd.terms import SealedBid
from domain.refusals import Unusable, require
from domain.vault import Vault
from projections.inquiry import Inquiry


def why_sealed(round: Round) -> str:
    """It does not depend on who has bid."""
    processes = (each.process for each in round.timetables.values())
    locked = round.signers and not all(each and each.bids_opened for each in processes)
    waiting = " Nobody can open one whose key the Auditor has not yet released." * bool(locked)
    return f"Bids stay sealed until the auction has been run.{waiting}"


def round_of(inquiry: Inquiry) -> Round:
    if not isinstance(inquiry.state, Round):
        raise Unusable(f"{inquiry.state.name} is not an allocation round.")
    return inquiry.state


def entry_of(round: Round, name: str) -> Entry:
    if name not in round.entries:
        near = get_close_matches(name, round.entries, 1)
        hint = f" Is it {near[0]}?" if near else ""
        raise Unusable(f'{round.name} had no application "{name}" at that moment.{hint}')
    return round.entries[name]


def chosen_runs(round: Round, number: int | None = None) -> list[tuple[Timetable, Run]]:
    """Each timetable's complete run of that number; by default, its last."""
    found = []
    for timetable in round.timetables.values():
        runs = [run for run in timetable.runs if run.completed and number in (None, run.number)]
        found += [(timetable, run) for run in runs[-1:]]
    if number is not None and not found:
        raise Unusable(f"{round.name} had no complete run {number} at that moment.")
    return found


def bidding_now(inquiry: Inquiry, timetable: Timetable) -> bool:
    """Earlier bids stand when bidding reopens, so the present counts, whatever is looked at."""
    with inquiry.ledger.reading(inquiry.stream) as present:
        assert isinstance(present, Round)
        process = present.timetables[timetable.name].process
        return process is not None and process.sealed


def vault_for(inquiry: Inquiry, timetable: Timetable, purpose: str) -> Vault:
    rule = round_of(inquiry).framework.cite("sealed bid")
    message = "Bidding is open, or may yet be extended. Until then no bid is unsealed."
    require(not bidding_now(inquiry, timetable), "bidding-open", rule, message)
    return inquiry.vault(purpose)


def opened_runs(inquiry: Inquiry, number: int | None, purpose: str) -> list[Allocation]:
    runs = chosen_runs(round_of(inquiry), number)
    return [open_run(vault_for(inquiry, timetable, purpose), run) for timetable, run in runs]


def own_bids(inquiry: Inquiry, entry: Entry, purpose: str) -> list[SealedBid]:
    """Lowest first, and only those that the system has opened: never a pending bid."""
    if not (entry.bids and entry.bids_opened):
        return []
    vault = vault_for(inquiry, entry.timetable, purpose)
    bids = unseal_bids(round_of(inquiry), entry, vault, entry.bids)
    return sorted(bids, key=lambda bid: bid.strike_price)
