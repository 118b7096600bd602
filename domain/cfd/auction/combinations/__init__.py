"""Find the best combination of tied bids, drawing uniformly among equals."""

from domain.cfd.auction.combinations import exhaustive, meet_in_the_middle
from domain.cfd.auction.combinations.axis import find_axis
from domain.cfd.auction.combinations.knapsack import Knapsack, knapsacks
from domain.cfd.auction.combinations.problem import Below, Candidate, Choice, Problem, TieTooLarge
from domain.cfd.auction.combinations.uniform_draw import Pool, better, draw
from domain.cfd.auction.combinations.work_limit import Work

__all__ = ["Candidate", "Choice", "Problem", "TieTooLarge", "choose"]

MOST_LISTED = 6
MOST_HALVED = 30
"""Up to here meeting in the middle is affordable whatever binds, so it is preferred."""
PATIENCE = 4
"""The last method is allowed this many times the steps, since a refusal stops the round."""


def choose(problem: Problem, below: Below, *, by_technology: bool = True) -> Choice:
    """Draw one of the best non-empty combinations that fit, or raise `TieTooLarge`.

    `by_technology` only ever turns a refusal into an answer. No number is drawn before a refusal.
    """
    if len(problem.candidates) <= MOST_LISTED:
        return exhaustive.choose(problem, below)
    try:
        best = _as_a_whole(problem, skip_hopeless=by_technology)
    except TieTooLarge:
        if not by_technology:
            raise
        best = None
    if best is None:  # outside the handler, whose traceback would keep the tables in memory
        from domain.cfd.auction.combinations import technology_solver

        best = technology_solver.solve(problem, Work(len(problem.candidates), patience=PATIENCE))
    return draw(best, below) if best else Choice((), drawn=False)


def _as_a_whole(problem: Problem, *, skip_hopeless: bool) -> list[Pool]:
    """These methods go first because their order of tickets decides what a recorded seed draws."""
    work = Work(len(problem.candidates))
    best: list[Pool] = []
    for knapsack in knapsacks(problem, work):
        # Skipping saves steps, so it would settle some ties that earlier editions refuse.
        ceiling = knapsack.most() if skip_hopeless else None
        best = better(best, _solve(knapsack, best[0].score if best else None, ceiling, work))
        work.held = sum(pool.size for pool in best)
    return best


def _solve(knapsack: Knapsack, floor: int | None, ceiling: int | None, work: Work) -> Pool | None:
    if len(knapsack.members) > MOST_HALVED and (axis := find_axis(knapsack)):
        # Imported here so that ordinary ties do not pay for loading numpy.
        from domain.cfd.auction.combinations import axis_solver

        return axis_solver.solve(axis, floor, work, ceiling)
    return meet_in_the_middle.solve(knapsack, work)
