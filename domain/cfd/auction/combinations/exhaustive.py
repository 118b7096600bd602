"""Try every combination, which for a handful of bids is quicker than any preparation."""

from itertools import combinations

from domain.cfd.auction.combinations.problem import Below, Choice, Problem


def choose(problem: Problem, below: Below) -> Choice:
    count = len(problem.candidates)
    scores = {
        chosen: score
        for size in range(1, count + 1)
        for chosen in combinations(range(count), size)
        if (score := _score(problem, chosen)) is not None
    }
    if not scores:
        return Choice((), drawn=False)
    top = max(scores.values())
    best = [chosen for chosen, score in scores.items() if score == top]
    return Choice(best[below(len(best))], drawn=len(best) > 1)


def _score(problem: Problem, chosen: tuple[int, ...]) -> tuple[int, ...] | None:
    members = [problem.candidates[index] for index in chosen]
    lifts = {lift for member in members for lift in member.lifts}
    parts = [member.amounts for member in members] + [problem.lifts[lift] for lift in lifts]
    totals = [sum(column) for column in zip(*parts, strict=True)]
    limits = zip(totals, problem.room, strict=True)
    if any(room is not None and total > room for total, room in limits):
        return None
    return tuple(totals[goal] for goal in problem.goals)
