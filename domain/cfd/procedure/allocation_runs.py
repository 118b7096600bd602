"""A run of the allocation: every step and award is an event, sealed until notification."""

from collections.abc import Iterable, Iterator
from functools import partial

from domain.cfd.auction.allocation import Bids, allocate
from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.auction.results import Allocation
from domain.cfd.procedure.actions import TimetableEvent, only
from domain.cfd.procedure.bid_keys import awaits_auditor
from domain.cfd.procedure.draw_seed import awaited_until, draw_seed, seed_for
from domain.cfd.procedure.sealed_bids import BidsOpened, open_bids
from domain.cfd.procedure.sealed_results import open_run, run_key, seal
from domain.cfd.procedure.state import Basis, Process, Round, Run, Timetable
from domain.cfd.procedure.stopped_runs import RunStopped, sealed_tie, ways_on
from domain.cfd.terms import Application
from domain.duties import Duty
from domain.events import Context, Decision, Record
from domain.procedure import LANDING_TIME, Task
from domain.vault import Vault

RULE = "Regulation 33"
"""A step's own rule is sealed with it, since the run of rules would show how the auction went."""


class RunStarted(TimetableEvent):
    """It reveals the committed secret, so that anyone can check the seed."""

    kind = "cfd.run-started"
    run: int
    secret: str
    seed: str

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        process, key = timetable.process, run_key(timetable.name, self.run)
        assert process
        bases = _bases(round, timetable, process, self)
        process.seeds |= {name: each.seed for name, each in bases.items() if each.plan.auctions}
        seed_key, process.kept = process.seed_key if self.secret else None, {}
        process.run = Run(self.run, key, bases, seed_key, seed=self.seed)
        timetable.runs.append(process.run)


class AuctionStepTaken(TimetableEvent):
    kind = "cfd.auction-step-taken"
    sealed: str

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.runs[-1].steps.append(self.sealed)


class AwardDetermined(TimetableEvent):
    kind = "cfd.award-determined"
    sealed: str

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.runs[-1].awards.append(self.sealed)


class RunCompleted(TimetableEvent):
    """The notice of completion (regulation 35)."""

    kind = "cfd.run-completed"
    sealed: str

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.runs[-1].pots, timetable.runs[-1].completed = self.sealed, record.number


def _bases(
    round: Round, timetable: Timetable, process: Process, run: RunStarted
) -> dict[str, Basis]:
    budget = timetable.budget
    assert budget
    return {
        pot.name: process.kept.get(pot.name)
        or Basis(
            round.framework,
            budget,
            pot,
            plan,
            seed_for(round, process, pot.name, run.secret, run.seed),
            approximate_ties=process.approximation is not None,
        )
        for pot, plan in zip(budget.pots, process.plans or (), strict=True)
    }


def clear_pot(basis: Basis, applications: Iterable[Application], bids: Bids) -> Allocation:
    framework, budget, _, plan, seed, approximate = basis
    return allocate(
        framework, budget, applications, bids, seed.encode(), [plan], approximate_ties=approximate
    )


def _allocation(
    round: Round, timetable: Timetable, process: Process, bids: Bids, run: RunStarted, vault: Vault
) -> Allocation:
    """A re-run of a part takes the other pots' results from the last run (regulation 39(2))."""
    last = open_run(vault, timetable.runs[-1]) if process.kept else None
    applications = [entry.application for entry in timetable.entrants()]
    return Allocation.of(
        last.within(name) if last and name in process.kept else clear_pot(basis, applications, bids)
        for name, basis in _bases(round, timetable, process, run).items()
    )


def _run(
    round: Round, timetable: Timetable, process: Process, context: Context
) -> Iterator[Decision]:
    vault, name, number = context.vault, timetable.name, len(timetable.runs) + 1
    bids, opened = open_bids(round, timetable, vault, f"run {number}")
    yield Decision(opened, RULE)
    secret, seed = draw_seed(round, process, vault)
    started = RunStarted(timetable=name, run=number, secret=secret, seed=seed)
    try:
        result = _allocation(round, timetable, process, bids, started, vault)
    except TieTooLarge as error:
        tie = sealed_tie(round, timetable, vault, error)
        yield Decision(RunStopped(timetable=name, reason=str(error), sealed=tie), RULE)
        return
    key = run_key(name, number)
    yield Decision(started, RULE)
    for index, step in enumerate(result.steps, 1):
        sealed = seal(vault, key, f"step {index}", step)
        yield Decision(AuctionStepTaken(timetable=name, sealed=sealed), RULE)
    for index, award in enumerate(result.awards, 1):
        sealed = seal(vault, key, f"award {index}", award)
        yield Decision(AwardDetermined(timetable=name, sealed=sealed), RULE)
    sealed = seal(vault, key, "pots", result.pots)
    yield Decision(RunCompleted(timetable=name, sealed=sealed), "Regulation 35")


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    process = timetable.process
    if not (process and process.plans is not None and timetable.budget_effective):
        return
    if process.stopped:
        yield from ways_on(timetable, process.stopped)
    if process.run or process.stopped or process.needs_notice or process.sealed:
        return
    if timetable.varying or (process.bids_closed and timetable.budget_awaited):
        return
    if awaits_auditor(round, process, timetable.entrants()):
        return
    times = [process.commenced, timetable.budget_effective, process.concluded]
    if process.approximation:
        times.append(process.approximation.at)
    if awaited := awaited_until(round, timetable):
        times.append(awaited + 2 * LANDING_TIME)  # after the Auditor is recorded as overdue
    work = partial(_run, round, timetable, process)
    kinds = (BidsOpened, RunStopped, RunStarted, AuctionStepTaken, AwardDetermined, RunCompleted)
    due, allowed = max(filter(None, times)), only(timetable, *kinds)
    yield Task("Run the allocation", due, work, timetable.matter, rule=RULE, may_yield=allowed)
