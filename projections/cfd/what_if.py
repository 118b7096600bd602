"""Run a recorded allocation again with something changed. Nothing is written to the round."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from domain.cfd.auction.allocation import PotProcess
from domain.cfd.auction.large_ties import ApproximatedTie, approximated_ties
from domain.cfd.auction.results import Allocation, Award, Outcome, PotResult
from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.budget import Budget
from domain.cfd.procedure.allocation_runs import clear_pot
from domain.cfd.procedure.budgets import require_sound
from domain.cfd.procedure.sealed_bids import BidsSubmitted, unseal_bids
from domain.cfd.procedure.sealed_results import open_run
from domain.cfd.procedure.state import Basis, Entry, Round, Run, Sealed, Timetable
from domain.cfd.terms import SealedBid
from domain.procedure import HELD_UP, CommandRefused
from domain.refusals import Refused, Unusable, require, require_none
from domain.vault import Vault
from ledger.encoding import event_from
from projections.cfd.comparison import AwardChange, PotChange, compare
from projections.cfd.unsealing import chosen_runs, entry_of, round_of, vault_for, why_sealed
from projections.inquiry import Inquiry
from projections.reports import listed


@dataclass(frozen=True, repr=False)
class Supposition:
    admit: Sequence[str] = ()
    late_bids: Sequence[str] = ()
    budget: Budget | None = None
    bids: Mapping[str, Sequence[SealedBid]] = field(default_factory=dict)
    """These take the place of an application's recorded bids."""
    approximate_ties: bool = False


@dataclass(frozen=True, repr=False)
class DrawHeld:
    auction: str
    rule: str
    applications: list[str]


@dataclass(frozen=True, repr=False)
class WhatIf:
    notes: list[str]
    """What was supposed, and what had to be assumed."""
    changes: list[AwardChange]
    totals: list[PotChange]
    awards: list[Award]
    pots: list[PotResult]
    draws: list[DrawHeld] = field(default_factory=list)
    """Those in the supposed run."""
    rests_on_draw: bool = False
    """Whether another seed could give other awards."""
    warnings: list[str] = field(default_factory=list)
    """What reading the file of supposed bids turned up."""
    approximated: tuple[ApproximatedTie, ...] = ()
    """The ties in the supposed run that the approximate method settled."""


def what_if(inquiry: Inquiry, supposed: Supposition, run: int | None = None) -> WhatIf:
    round = round_of(inquiry)
    runs = chosen_runs(round, run)
    held = [timetable for timetable, _ in runs]
    named = [entry_of(round, n) for n in (*supposed.admit, *supposed.late_bids, *supposed.bids)]
    allowed = runs and all(entry.timetable in held for entry in named)
    require(allowed, "too-early", round.framework.cite("sealed bid"), why_sealed(round_of(inquiry)))
    reruns = [_Rerun(inquiry, timetable, each, supposed) for timetable, each in runs]
    used = [pot for each in reruns if each.budget for pot in each.budget.pots]
    if spare := [
        p.name for p in (supposed.budget.pots if supposed.budget else ()) if p not in used
    ]:
        raise Unusable(f"No timetable that has been run holds the technologies of {listed(spare)}.")
    before, after = zip(*(each.allocations() for each in reruns), strict=True)
    found = compare(before, after)
    recorded, draws = _draws(before), _draws(after)
    notes = [note for each in reruns for note in each.notes]
    notes += [
        f"{which} rests on a draw among {listed(draw.applications)} in the auction for "
        f"{draw.auction} ({draw.rule}). Another seed could choose other winners."
        for which, held_in in (("The recorded result", recorded), ("This result", draws))
        for draw in held_in
    ]
    ties = [approximated_ties(Allocation.of(side).steps) for side in (before, after)]
    notes += [f"In the recorded result: {tie}" for tie in ties[0]]
    notes += [f"In this result: {tie}" for tie in ties[1]]
    return WhatIf(
        notes=notes,
        changes=found.changes,
        totals=found.totals,
        awards=[award for each in after for award in each.awards],
        pots=[pot for each in after for pot in each.pots],
        draws=draws,
        rests_on_draw=bool(draws or ties[1]),
        approximated=ties[1],
    )


def late_bids(inquiry: Inquiry) -> Iterator[tuple[int, BidsSubmitted]]:
    """Those refused for being late, the last first, each with its event's number."""
    for record in reversed(inquiry.records):
        event = record.event
        if not (isinstance(event, CommandRefused) and event.attempted == BidsSubmitted.kind):
            continue
        if event.refusals[0].code in ("too-late", HELD_UP):
            attempt = event_from(BidsSubmitted.kind, event.attempt_version, event.attempt or {})
            assert isinstance(attempt, BidsSubmitted)
            yield record.number, attempt


def _draws(allocations: Sequence[Allocation]) -> list[DrawHeld]:
    return [
        DrawHeld(step.auction, step.rule, [bid.application for bid in step.bids])
        for step in Allocation.of(allocations).steps
        if step.outcome is Outcome.DRAWN
    ]


class _Rerun:
    """One timetable's run. All that can be checked without a key is checked on creation."""

    def __init__(self, inquiry: Inquiry, now: Timetable, run: Run, supposed: Supposition) -> None:
        then = inquiry.state_at(run.completed)
        assert isinstance(then, Round)
        # The key to a late or a pending bid may have been released since the run.
        then = replace(then, witness_keys=round_of(inquiry).witness_keys)
        self.inquiry, self.run, self.supposed = inquiry, run, supposed
        self.round, self.timetable, self.now = then, then.timetables[now.name], now
        self.notes = [f"Run {run.number} of timetable {now.name} is made again, with its own seed."]
        self.entrants = {entry.id: entry for entry in self.timetable.entrants()}
        self.admitted = [name for name in dict.fromkeys(supposed.admit) if name in now.entries]
        for name in self.admitted:
            if name in self.entrants:
                raise Unusable(f"{name} was in run {run.number} already.")
            self.entrants[name] = self.timetable.entries[name]
            self.notes.append(f"{name} is admitted.")
        self.late = {n: self._late_bid(n) for n in supposed.late_bids if n in now.entries}
        self.budget = self._budget()
        self._check_supplied_bids()

    def _late_bid(self, name: str) -> Sealed:
        """The last that was refused for being late, since each would have replaced the others."""
        if name not in self.entrants:
            raise Unusable(f"{name} was not in run {self.run.number}. Admit it as well.")
        for number, attempt in late_bids(self.inquiry):
            if attempt.application == name:
                held = attempt.held(self.round, self.entrants[name], number)
                return held._replace(delay_days=self.now.delay_days, framework=None)
        raise Unusable(f"The record keeps no bid for {name} that was refused for being late.")

    def _budget(self) -> Budget | None:
        """The part of the supplied budget that is for this timetable."""
        given, framework = self.supposed.budget, self.round.framework
        own = set(self.timetable.technologies)
        pots = [p for p in given.pots if own & {*p.technologies_under(framework)}] if given else []
        if not (given and pots):
            return None
        budget = Budget(pots=tuple(pots), price_factor=given.price_factor)
        try:
            require_sound(self.round, self.timetable, budget)
        except Refused as refused:
            raise Unusable(f"That budget does not suit this round.\n{refused}") from None
        self.notes.append(f"The budget is the one supplied, for {listed([p.name for p in pots])}.")
        return budget

    def _check_supplied_bids(self) -> None:
        supplied = [name for name in self.supposed.bids if name in self.now.entries]
        if twice := [name for name in supplied if name in self.late]:
            raise Unusable(f"Give {listed(twice)} a late bid or supplied bids, not both.")
        if outside := [name for name in supplied if name not in self.entrants]:
            self.notes.append(f"Bids supplied for {listed(outside)} are unused: not in the run.")
        if used := [name for name in supplied if name in self.entrants]:
            self.notes.append(f"The bids of {listed(used)} are those supplied, not recorded ones.")
        for name in used:
            terms, bids = self.entrants[name].application, self.supposed.bids[name]
            faults = faults_in_bids(self.round.framework, terms, bids, self.timetable.delay_days)
            require_none(f.model_copy(update={"message": f"{name}: {f.message}"}) for f in faults)

    def allocations(self) -> tuple[Allocation, Allocation]:
        """As recorded, and as supposed."""
        purpose = "what-if" + "".join(f", with the late bid of {name}" for name in self.late)
        vault = vault_for(self.inquiry, self.now, purpose)
        bids = {name: self._bids(entry, vault) for name, entry in self.entrants.items()}
        applications = [entry.application for entry in self.entrants.values()]
        if alone := [e.id for e in self.now.live() if e.qualified_late and e.notifications]:
            self.notes.append(f"The later award to {listed(alone)} is not part of the run.")
        allowed = self.supposed.approximate_ties or any(
            b.approximate_ties for b in self.run.bases.values()
        )
        bases = [basis._replace(approximate_ties=allowed) for basis in self._bases()]
        after = Allocation.of(clear_pot(basis, applications, bids) for basis in bases)
        return open_run(vault, self.run), after

    def _bids(self, entry: Entry, vault: Vault) -> Sequence[SealedBid]:
        name, now = entry.id, self.now.entries[entry.id]
        if name in self.supposed.bids:
            return self.supposed.bids[name]
        if name in self.late and now.qualifying:
            self.notes.append(f"The late bid of {name} (event {self.late[name].number}) is taken.")
            return unseal_bids(self.round, entry, vault, self.late[name])
        if name not in self.admitted:
            return unseal_bids(self.round, entry, vault, entry.bids) if entry.bids else ()
        if now.bids and now.bids_opened:
            self.notes.append(f"{name} has the bids that were opened once it qualified.")
            return unseal_bids(self.round, now, vault, now.bids)
        why = "made no bid"
        if now.bids or name in self.late:
            destroyed = now.key in round_of(self.inquiry).destroyed_keys
            why = "has bids that were destroyed" if destroyed else "has bids that must stay sealed"
        default = "the default bid is used: its Administrative Strike Price"
        self.notes.append(
            f"{name} {why}, so {default} ({self.round.framework.cite('default bid')})."
        )
        return ()

    def _bases(self) -> list[Basis]:
        """A pot with other applicants or another budget may need other auctions (AR7 Rule 10)."""
        assert self.timetable.process
        commenced = self.timetable.process.commenced
        # A withdrawal after the Notice of Auction changes no valuation (AR7 Rule 15.2).
        assessed = [
            entry.application
            for entry in self.timetable.entries.values()
            if entry.id in self.entrants
            or (entry.qualifying and entry.withdrawn and entry.withdrawn > commenced)
        ]
        recorded, framework = self.run.bases, self.round.framework
        supposed = [(self.budget, pot) for pot in self.budget.pots] if self.budget else []
        joining = {self.entrants[name].application.technology for name in self.admitted}
        bases = []
        for budget, pot in supposed or [(each.budget, each.pot) for each in recorded.values()]:
            old = recorded.get(pot.name)
            same = old and (old.pot, old.budget.price_factor) == (pot, budget.price_factor)
            if old and same and joining.isdisjoint(pot.technologies_under(framework)):
                bases.append(old)
                continue
            plan = PotProcess(framework, budget, pot, assessed).assess()
            bases.append(Basis(framework, budget, pot, plan, old.seed if old else self.run.seed))
        was, now = (
            [a for b in side for a in b.plan.auctions] for side in (recorded.values(), bases)
        )
        if was != now:
            self.notes.append(
                f"The auctions needed are now {listed(now) or 'none'}, in place of "
                f"{listed(was) or 'none'}. Anyone never asked to bid has the default bid."
            )
        return bases
