"""Clear one pot again and again, across a range of budgets, capacity caps or bids."""

import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from domain.cfd.auction import allocation
from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.auction.large_ties import ApproximatedTie, approximated_ties, with_price
from domain.cfd.auction.results import Allocation
from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.budget import Budget, Pot
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, SealedBid
from domain.refusals import Refusal, Refused, Unusable, require_none
from domain.values import rounded
from strikebook.files.cfd.folder import RoundFolder
from strikebook.files.faults import quoted, suggestion
from strikebook.services.cfd.allocation import Qualification, seed_bytes
from strikebook.services.processes import usable_cores

MOST_POINTS = 10_000


class Varied(StrEnum):
    BUDGET = "budget_gbp"
    CAPACITY = "capacity_cap_mw"
    BID = "bid"


@dataclass(frozen=True, repr=False)
class Point:
    """The pot's result at one value. A point that could not be cleared has only an `error`."""

    value: Decimal
    awards: int | None = None
    capacity_mw: Decimal | None = None
    cost_gbp: Decimal | None = None
    """The budget used in the Budget Year that uses most."""
    cost_year: str | None = None
    strike_prices: dict[str, Decimal] = field(default_factory=dict)
    """The highest that is paid to each technology."""
    successful: bool | None = None
    paid: Decimal | None = None
    """With `successful`, how the application whose bid is varied fares."""
    error: str | None = None
    approximated: tuple[ApproximatedTie, ...] = ()


@dataclass(frozen=True, repr=False)
class Sweep:
    """Pots share no money and no draw, so only the one that changes is cleared."""

    varied: Varied
    framework: Framework
    pot: Pot
    price_factor: Decimal
    applications: list[Application]
    bids: dict[str, tuple[SealedBid, ...]]
    seed: str
    bidder: Application | None = None
    approximate_ties: bool = False

    def check(self, values: Sequence[Decimal]) -> None:
        """Refuse a range that holds an unlawful bid, before any work is done."""
        if self.bidder:
            require_lawful_bids(self.framework, self.bidder, values)

    def at(self, value: Decimal) -> Point:
        budget = Budget(pots=(self._pot_at(value),), price_factor=self.price_factor)
        bids = self.bids | {self.bidder.id: _bid(self.bidder, value)} if self.bidder else self.bids
        try:
            result = allocation.allocate(
                self.framework,
                budget,
                self.applications,
                bids,
                seed_bytes(self.seed),
                approximate_ties=self.approximate_ties,
            )
        except TieTooLarge as error:
            return Point(value, error=with_price(error))
        return self._point(value, result)

    def _pot_at(self, value: Decimal) -> Pot:
        if self.varied is Varied.BUDGET:
            return self.pot.model_copy(update={"budget_gbp": _scaled(self.pot, value)})
        if self.varied is Varied.CAPACITY:
            return self.pot.model_copy(update={"capacity_mw": value})
        return self.pot

    def _point(self, value: Decimal, result: Allocation) -> Point:
        (pot,), ranked = result.pots, sorted(result.awards, key=lambda award: award.strike_price)
        year, cost = max(pot.budget_used_gbp.items(), key=lambda used: used[1])
        paid = {award.application: award.strike_price for award in ranked}
        return Point(
            value,
            awards=len(ranked),
            capacity_mw=pot.capacity_mw,
            cost_gbp=cost,
            cost_year=year if cost else None,
            strike_prices={award.technology: award.strike_price for award in ranked},
            successful=self.bidder.id in paid if self.bidder else None,
            paid=paid.get(self.bidder.id) if self.bidder else None,
            approximated=approximated_ties(result.steps),
        )


def require_lawful_bids(
    framework: Framework, bidder: Application, prices: Sequence[Decimal]
) -> None:
    """Each price is taken as the application's only bid."""
    faults = (faults_in_bids(framework, bidder, _bid(bidder, price)) for price in prices)
    require_none(dict.fromkeys(fault for found in faults for fault in found))


def _bid(application: Application, price: Decimal) -> tuple[SealedBid, ...]:
    return (SealedBid(strike_price=price, phases=application.phases),)


def _scaled(pot: Pot, pounds: Decimal) -> Decimal | dict[int, Decimal]:
    """A budget that differs by year keeps its shape, with `pounds` in its largest year."""
    stated = pot.budget_gbp
    if not isinstance(stated, dict) or not any(stated.values()):
        return pounds
    factor = Fraction(pounds) / Fraction(max(stated.values()))
    return {year: rounded(Fraction(amount) * factor) for year, amount in stated.items()}


def sweep_of(
    folder: RoundFolder,
    qualification: Qualification,
    varied: Varied,
    name: str | None,
    seed: str = "",
) -> Sweep:
    """`name` is the application whose bid is varied, or else the pot, unless there is only one."""
    framework, budget = folder.framework, folder.budget
    bidder = qualifying_bidder(folder, qualification, name or "") if varied is Varied.BID else None
    pot = (bidder and budget.pot_for(framework, bidder.technology)) or _pot(budget, name)
    technologies = pot.technologies_under(framework)
    entrants = [each for each in qualification.qualifying if each.technology in technologies]
    return Sweep(varied, framework, pot, budget.price_factor, entrants, folder.bids, seed, bidder)


def qualifying_bidder(folder: RoundFolder, qualification: Qualification, name: str) -> Application:
    if name not in folder.applications:
        advice = suggestion(name, folder.applications)
        raise Unusable(f"There is no application {quoted(name)}; {advice}")
    if reasons := dict(qualification.not_qualifying).get(name):
        message = f"{name} does not qualify, so it cannot bid. "
        raise Refused(
            *(Refusal(code=c.code, rule=c.rule, message=message + c.message) for c in reasons)
        )
    return folder.applications[name]


def _pot(budget: Budget, name: str | None) -> Pot:
    pots = {pot.name: pot for pot in budget.pots}
    if name is None and len(pots) == 1:
        return budget.pots[0]
    if name is None or name not in pots:
        problem = "The round has several pots" if name is None else f"There is no {quoted(name)}"
        raise Unusable(f"{problem}; give --pot with one of: {', '.join(pots)}")
    return pots[name]


def clear_each(sweep: Sweep, values: Sequence[Decimal], jobs: int | None = None) -> Iterator[Point]:
    """In the order of `values`, from `jobs` processes: by default, one for each core."""
    workers = min(jobs or usable_cores(), len(values))
    if workers <= 1:
        yield from map(sweep.at, values)
        return
    with ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(sweep,)) as pool:
        try:
            yield from pool.map(_clear_in_worker, values)
        except BrokenExecutor:
            raise Unusable("A process stopped, perhaps short of memory. Lower --jobs.") from None
        finally:
            pool.shutdown(cancel_futures=True)


_worker_sweep: Sweep
"""Sent to each process once, because a round is far larger than a point."""


def _start_worker(sweep: Sweep) -> None:
    global _worker_sweep
    _worker_sweep = sweep
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and stops the pool


def _clear_in_worker(value: Decimal) -> Point:
    return _worker_sweep.at(value)
