from collections import Counter
from itertools import combinations
from random import Random

import pytest

from domain.cfd.auction import approximation, tiebreaker
from domain.cfd.auction.allocation import allocate
from domain.cfd.auction.approximation import approximate
from domain.cfd.auction.combinations import Candidate, Problem, TieTooLarge
from domain.cfd.auction.large_ties import approximated_ties
from projections.cfd.cross_check import differing, recorded_draw
from projections.cfd.second_opinion.pot import Pot
from projections.cfd.second_opinion.process import assess, hold
from projections.cfd.second_opinion.schedule import Schedule, as_notified
from tests.reference.generator import generate


def score(problem, chosen):
    """None if the combination does not fit."""
    bids = [problem.candidates[index] for index in chosen]
    rows = [bid.amounts for bid in bids]
    rows += [problem.lifts[lift] for lift in {lift for bid in bids for lift in bid.lifts}]
    totals = [sum(column) for column in zip(*rows, strict=True)]
    fits = all(most is None or a <= most for a, most in zip(totals, problem.room, strict=True))
    return [totals[goal] for goal in problem.goals] if fits else None


def tie(random, size, lifts=3, least=0, goals=(0,)):
    """The first goal is also limited, as a pot's final year is."""

    def amounts(least, most):
        row = [random.randint(least, most) for _ in range(5)]
        return (row[1], *row)

    bids = [
        Candidate(amounts(least, 10**6), frozenset(random.sample(range(lifts), 2)))
        for _ in range(size)
    ]
    room = [random.randint(size * 10**5, size * 4 * 10**5) + 2 * 10**6 for _ in range(5)]
    charges = {lift: amounts(0, 5 * 10**5) for lift in range(lifts)}
    return Problem(bids, charges, (None, *room), goals)


@pytest.mark.parametrize("settled_exactly", [0, 4])
def test_the_bound_holds_against_every_combination(monkeypatch, settled_exactly):
    """Few bids are settled exactly, or the search would find the closest every time."""
    monkeypatch.setattr(approximation, "SETTLED_EXACTLY", settled_exactly)
    missed = 0
    for seed in range(40):
        random = Random(seed)
        least, goals = random.choice([0, -(10**6)]), random.choice([(0,), (0, 1), (3,)])
        problem = tie(random, 9, random.choice([2, 3, 7]), least, goals)
        every = (some for size in range(1, 10) for some in combinations(range(9), size))
        best = max(filter(None, (score(problem, some) for some in every)))
        chosen, shortfall = approximate(problem, random.randrange)
        found = score(problem, chosen)
        assert found[0] <= best[0] <= found[0] + shortfall
        further = (score(problem, (*chosen, n)) for n in range(9) if n not in chosen)
        assert all(other is None or other < found for other in further)
        missed += found < best
    assert missed


def test_a_bound_from_unfinished_prices_still_holds(monkeypatch):
    problem = tie(Random(0), 60)
    good = score(problem, approximate(problem, Random(0).randrange).chosen)
    monkeypatch.setattr(approximation.relaxation, "MOST_PIVOTS", 1)
    monkeypatch.setattr(approximation, "ROUNDS", 0)
    chosen, shortfall = approximate(problem, Random(0).randrange)
    assert score(problem, chosen)[0] < good[0] <= score(problem, chosen)[0] + shortfall


def test_a_thousand_unlike_bids_come_within_a_thousandth_and_the_seed_fixes_the_winners():
    problem = tie(Random(1), 1000)
    found = approximate(problem, Random(2).randrange)
    assert 0 <= found.shortfall < score(problem, found.chosen)[0] // 1000
    assert approximate(problem, Random(2).randrange) == found


def test_like_bids_have_like_chances(monkeypatch):
    monkeypatch.setattr(approximation, "SETTLED_EXACTLY", 2)
    problem = Problem([Candidate((5, 5), frozenset())] * 8, {}, (None, 17), (0,))
    draws = (approximate(problem, Random(seed).randrange) for seed in range(400))
    wins = Counter(index for each in draws for index in each.chosen)
    assert wins.total() == 1200
    assert all(abs(wins[index] - 150) < 35 for index in range(8))  # 3.6 standard deviations


def test_a_recorded_tie_keeps_its_winners_and_its_bound():
    """Stored rounds are replayed by the method, so another answer here needs an erratum."""
    chosen = (0, 1, 4, 5, 6, 9, 10, 12, 13, 18, 20, 22, 24, 27, 34, 36, 37)
    assert approximate(tie(Random(3), 40), Random(4).randrange) == (chosen, 2)


@pytest.mark.parametrize(
    ("name", "units"), [("ar1", {"GBP", "MW"}), ("ar3", {"GBP"}), ("ar7", {"GBP"})]
)
def test_the_second_opinion_finds_each_rulebooks_bounds_true(monkeypatch, name, units):
    """Small ties are sent past the limit, so that the model can try every combination."""

    def refuse(*_):
        raise TieTooLarge

    monkeypatch.setattr(tiebreaker, "choose", refuse)
    monkeypatch.setattr(approximation, "ROUNDS", 0)
    met = set()
    for seed in range(60):
        framework, budget, applications, bids = case = generate(name, seed)
        result = allocate(*case, b"", approximate_ties=True)
        for notice in budget.pots:
            own = result.within(notice.name)
            if not (ties := approximated_ties(own.steps)):
                continue
            met |= {each.unit for each in ties}
            pot, draw = Pot(Schedule(framework), budget, notice), recorded_draw(own)

            def checked(tie, draw=draw):
                chosen = draw(tie)
                if chosen:
                    bound = draw.shortfalls[tie.auction.label, as_notified(chosen[0].price)]
                    closeness = tie.beside(())
                    assert closeness(tie.best()[0])[0] <= closeness(chosen)[0] + bound
                return chosen

            hold(pot, assess(pot, applications), applications, bids, checked)
            assert (draw.unlawful, differing(pot, pot.wins, own.awards)) == ([], []), seed
    assert met == units
