"""The highest single bid with which an application wins, and is in no draw.

Winning is not monotone in price: a bid can fail where a dearer one fits, as when it is caught in
an interleaving that fails. So the search halves the range of prices, dearest half first, and
passes over a range only where every price in it is proved to lose.

The proof is that the auction takes the same course at both ends. While a bid keeps its place among
its rivals, every total rises with its price, so a test with the same answer at both ends has that
answer between them. A bid that is never tried affects no total, so there its place may differ too.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from domain.cfd.auction.allocation import Bids, PotProcess
from domain.cfd.auction.bids import bid_for
from domain.cfd.auction.draw import Draw
from domain.cfd.auction.pending import decide_pending
from domain.cfd.auction.results import Allocation, Outcome, Plan, Step
from domain.cfd.budget import Budget, Pot
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, SealedBid
from domain.cfd.valuation import PER_PENNY, price_cap, shown_price
from domain.values import Exact


class _Course(NamedTuple):
    wins: bool
    tried: bool
    steps: list[object]
    """What was done, without the amounts."""


def break_even(
    framework: Framework,
    budget: Budget,
    pot: Pot,
    plan: Plan,
    seed: bytes,
    applications: Iterable[Application],
    bids: Bids,
    own: Application,
) -> Decimal | None:
    """The bid is on the application's own terms. A draw among rivals alone follows `seed`."""
    entrants = sorted(applications, key=lambda each: each.id)

    @cache
    def course(pence: int) -> _Course:
        process = PotProcess(framework, budget, pot, entrants)
        process.hold(plan, {**bids, own.id: [_single(own, pence)]}, Draw(seed, pot.name))
        won = any(bid.application == own.id for bid, _ in process.tally.winners())
        return _course(own.id, process.steps, won=won)

    held = PotProcess(framework, budget, pot, entrants)
    rivals = sorted(
        bid_for(held.limits.valuer, rival, sealed).price
        for rival in held.applications.values()
        if rival.id != own.id
        for sealed in bids.get(rival.id) or (None,)
    )

    def met(low: int, high: int) -> list[Exact]:
        """The rivals' prices in a range."""
        return rivals[bisect_left(rivals, low * PER_PENNY) : bisect_right(rivals, high * PER_PENNY)]

    def highest(low: int, high: int) -> int | None:
        if low > high:
            return None
        if course(high).wins:
            return high
        between, tied = met(low, high), met(low, low) + met(high, high)
        if low == high or (
            course(low) == course(high) and not (between if course(low).tried else tied)
        ):
            return None
        # The course most often changes at a rival's price.
        at = between[len(between) // 2] // PER_PENNY if between else (low + high) // 2
        return highest(at + 1, high) or highest(at, at) or highest(low, at - 1)

    return _in_pounds(highest(1, _most_pence(framework, own)))


def pending_break_even(
    framework: Framework, budget: Budget, pot: Pot, allocation: Allocation, own: Application
) -> Decimal | None:
    """A Pending Application is tried alone against fixed prices, so a cheaper bid never loses."""

    def loses(pence: int) -> bool:
        bids = [_single(own, pence)]
        return decide_pending(framework, budget, pot, allocation, own, bids).award is None

    return _in_pounds(bisect_left(range(1, _most_pence(framework, own) + 1), True, key=loses))


def _course(name: str, steps: list[Step], *, won: bool) -> _Course:
    taken = [step for step in steps if step.outcome is not Outcome.NOT_REACHED]
    own = {s.outcome for s in taken if any(bid.application == name for bid in s.bids)}
    return _Course(
        wins=won and Outcome.DRAWN not in own,
        tried=bool(own - {Outcome.STRUCK_OUT}),
        steps=[
            (
                (step.auction, step.rule, step.outcome, step.subject),
                [None if bid.application == name else bid for bid in step.bids],
                [(test.limit, test.unit, test.exceeded) for test in step.tests],
            )
            for step in taken
        ],
    )


def _most_pence(framework: Framework, own: Application) -> int:
    return price_cap(framework, own, own.phases) // PER_PENNY


def _single(own: Application, pence: int) -> SealedBid:
    """It is the lowest bid of its Delivery Year, so every framework has it in whole pence."""
    return SealedBid(strike_price=shown_price(pence * PER_PENNY), phases=own.phases)


def _in_pounds(pence: int | None) -> Decimal | None:
    return shown_price(pence * PER_PENNY) if pence else None
