import subprocess
import sys
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from itertools import chain, combinations, product, repeat
from math import comb
from pathlib import Path
from random import Random

import pytest

from domain.cfd.auction import combinations as solver
from domain.cfd.auction.combinations import (
    Candidate,
    Choice,
    Problem,
    TieTooLarge,
    axis_solver,
    best_totals,
    choose,
    decision_diagram,
    sampling_odds,
    subset_counts,
    technology_solver,
    work_limit,
)
from domain.cfd.auction.combinations.axis import find_axis
from domain.cfd.auction.combinations.knapsack import knapsacks
from domain.cfd.auction.combinations.subset_numbering import Tickets
from domain.cfd.auction.combinations.uniform_draw import Pool, draw

Combination = tuple[int, ...]


def plain(amounts: list[tuple[int, ...]], room: tuple[int | None, ...], *goals: int) -> Problem:
    return Problem([Candidate(each, frozenset()) for each in amounts], {}, room, goals)


def score(problem: Problem, chosen: Combination) -> list[int] | None:
    lifts = {lift for at in chosen for lift in problem.candidates[at].lifts}
    parts = [problem.candidates[at].amounts for at in chosen] + [problem.lifts[x] for x in lifts]
    sums = [sum(column) for column in zip(*parts, strict=True)]
    fits = all(room is None or x <= room for x, room in zip(sums, problem.room, strict=True))
    return [sums[goal] for goal in problem.goals] if fits else None


def best_by_brute_force(problem: Problem) -> list[Combination]:
    places = range(len(problem.candidates))
    every = [chosen for size in places for chosen in combinations(places, size + 1)]
    scores = {one: value for one in every if (value := score(problem, one)) is not None}
    top = max(scores.values(), default=None)
    return sorted(chosen for chosen, value in scores.items() if value == top)


def awkward_tie(rng: Random) -> Problem:
    """Few distinct amounts, so equals are common; floored and negative years; shared lifts."""
    rates = [[rng.choice([0, -1, 1, 2, 3]) * 10**20 for _ in range(4)] for _ in range(2)]
    mixed, bids = rng.random() < 0.3, []
    for _ in range(rng.randint(1, 8)):
        capacity, technology = rng.randint(1, 4), mixed and rng.random() < 0.5
        days = [*[0] * rng.randrange(3), rng.randint(1, 4), 4, 4, 4][:4]
        money = [rate * day * capacity for rate, day in zip(rates[technology], days, strict=True)]
        lifts = frozenset(rng.sample("abc", rng.choice([0, 1, 1, 2])))
        bids.append(Candidate((*money, capacity, capacity * rng.randrange(2)), lifts))
    sums = [sum(column) for column in zip(*(bid.amounts for bid in bids), strict=True)]
    room = [total * rng.randint(0, 9) // 10 if rng.random() < 0.5 else None for total in sums]
    charges: dict[Hashable, tuple[int, ...]] = {
        x: tuple(total * rng.choice([0] * 7 + [1, -1]) // 8 for total in sums) for x in "abc"
    }
    return Problem(bids, charges, tuple(room), rng.choice([(3,), (3,), (4, 3), (5, 3), (0,)]))


def one_technology(rng: Random, bids: int, percents: tuple[int, int, int]) -> Problem:
    """Two years in which bids start on any day, then a full year, which is the goal."""
    amounts: list[tuple[int, ...]] = []
    for _ in range(bids):
        days = [*[0] * rng.randrange(3), rng.randint(1, 365), 365][:2]
        capacity = rng.randint(50, 1000)
        amounts.append(tuple(10**18 * capacity * day for day in [*days, 365]))
    sums = [sum(column) for column in zip(*amounts, strict=True)]
    return plain(amounts, tuple(x * y // 100 for x, y in zip(sums, percents, strict=True)), 2)


def every_outcome(problem: Problem, monkeypatch: pytest.MonkeyPatch) -> list[Combination]:
    """What each ticket that `below` could return wins, leaving out the blanks."""
    outcomes: list[Combination] = []

    def redeem_all(pools: list[Pool], below: object) -> Choice:
        for pool in pools:
            held = Counter(pool.redeem(range(pool.tickets)).values())
            assert set(held.values()) == {pool.copies}
            outcomes.extend(tuple(sorted(combination)) for combination in held)
        return draw(pools, Random(0).randrange)

    monkeypatch.setattr(solver, "draw", redeem_all)
    monkeypatch.setattr(sampling_odds, "ODDS_BITS", 1)
    monkeypatch.setattr(sampling_odds, "SWEEPS", 3)
    choice = choose(problem, Random(0).randrange)
    assert choice.drawn == (len(outcomes) > 1)
    assert choice.chosen in (outcomes or [()])
    return sorted(outcomes)


METHODS: dict[str, list[tuple[object, str, int]]] = {
    "halves": [],
    "table": [(solver, "MOST_HALVED", 0)],
    "blanks": [
        (solver, "MOST_HALVED", 0),
        (axis_solver, "QUICK_PROBE", 4),
        (axis_solver, "ENOUGH_HITS", 2),
    ],
    "rounded": [(solver, "MOST_HALVED", 0), (subset_counts, "COUNT_BITS", 4)],
    "diagram": [(solver, "MOST_HALVED", 0), (axis_solver, "QUICK_PROBE", 0)],
}


@pytest.mark.parametrize("method", METHODS)
def test_each_best_combination_holds_the_same_number_of_tickets(
    method: str, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(solver, "MOST_LISTED", 0)
    for module, name, value in METHODS[method]:
        monkeypatch.setattr(module, name, value)
    rng = Random(method)
    for _ in range(250):
        problem = awkward_tie(rng)
        assert every_outcome(problem, monkeypatch) == best_by_brute_force(problem), problem


def refuse(problem, skip_hopeless):
    raise TieTooLarge


def few_technologies(rng, bids):
    """Up to three, with small rates, so that many totals are equally good or nearly parallel."""
    rates = [[rng.choice([0, -1, 2, 3, 5, 7, 11]) for _ in range(3)] for _ in range(3)]
    amounts = []
    for _ in range(bids):
        technology, size = rng.choice([0, 0, 0, 1, 1, 2]), rng.randint(1, 9)
        days = [*[0] * rng.randrange(2), rng.randint(1, 3), 3, 3][:3]
        money = [rate * day * size for rate, day in zip(rates[technology], days, strict=True)]
        amounts.append((*money, size, size * (technology == 0)))
    sums = [sum(column) for column in zip(*amounts, strict=True)]
    room = [total * rng.randint(2, 8) // 10 if rng.random() < 0.6 else None for total in sums]
    return plain(amounts, tuple(room), *rng.choice([(2,), (2,), (2, 3), (4,)]))


TOGETHER = [
    (technology_solver, "FEW_TARGETS", 0),
    (technology_solver, "PROBES", (16,)),
    (axis_solver, "ENOUGH_HITS", 2),
]
BY_TECHNOLOGY = {
    "pinned": [(best_totals, "NEARLY_PARALLEL", 0), (technology_solver, "MOST_COUNTED", 3)],
    "together": [*TOGETHER, (best_totals, "SPLIT_BITS", 1), (best_totals, "FEWEST_SPLIT", 4)],
    "together, rounded": [*TOGETHER, (subset_counts, "COUNT_BITS", 7)],
}


@pytest.mark.parametrize("method", BY_TECHNOLOGY)
def test_each_best_combination_of_several_technologies_holds_the_same_number_of_tickets(
    method, monkeypatch
):
    monkeypatch.setattr(solver, "MOST_LISTED", 0)
    monkeypatch.setattr(solver, "_as_a_whole", refuse)
    for module, name, value in BY_TECHNOLOGY[method]:
        monkeypatch.setattr(module, name, value)
    rng = Random(method)
    for _ in range(25):
        for problem in (awkward_tie(rng), few_technologies(rng, 7)):
            assert every_outcome(problem, monkeypatch) == best_by_brute_force(problem), problem


@pytest.mark.parametrize("rates", [(2, 3, 5), (4, 6, 1), (3, -2, 2), (-4, 6, 0)])
def test_totals_too_many_to_list_give_each_best_combination_the_same_tickets(rates, monkeypatch):
    monkeypatch.setattr(solver, "_as_a_whole", refuse)
    monkeypatch.setattr(best_totals, "MOST_LISTED", 0)
    monkeypatch.setattr(axis_solver, "ENOUGH_HITS", 2)
    sizes = [(1, 2, 3), (1, 2, 2), (1, 2)]
    amounts = [(rate * x, x) for rate, own in zip(rates, sizes, strict=True) for x in own]
    problem = plain(amounts, (12, 9), 0)
    assert every_outcome(problem, monkeypatch) == best_by_brute_force(problem)


def test_several_technologies_are_drawn_evenly_at_full_precision(monkeypatch):
    monkeypatch.setattr(technology_solver, "FEW_TARGETS", 0)
    bids = [(rate, size) for rate in (2, 3) for size in range(1, 7)] + [(5, 2)]
    amounts = [(rate * size * (at % 5), rate * size, size) for at, (rate, size) in enumerate(bids)]
    problem, rng = plain(amounts, (90, 55, None), 1), Random(17)
    (pool,) = technology_solver.solve(problem, work_limit.Work(len(bids)))
    assert pool.copies > 1
    won = pool.redeem([rng.randrange(pool.tickets) for _ in range(8_000)]).values()
    wins, best = Counter(tuple(sorted(x)) for x in won), best_by_brute_force(problem)
    assert sorted(wins) == best
    mean = len(won) / len(best)
    chi_squared = sum((count - mean) ** 2 / mean for count in wins.values())
    assert chi_squared < len(best) + 4 * (2 * len(best)) ** 0.5


def test_two_technologies_that_no_other_method_can_settle_fill_the_budget_exactly():
    rng = Random(18)
    bids = [(rng.choice([10**9 + 7, 3 * 10**9 + 1]), rng.randint(50, 300)) for _ in range(80)]
    bids += [(rng.randrange(10**9), rng.randint(50, 300)) for _ in range(6)]
    amounts = [(rate * size, size) for rate, size in bids]
    budget = sum(money for money, _ in rng.sample(amounts, 40))
    problem = plain(amounts, (budget, None), 0)
    with pytest.raises(TieTooLarge):
        choose(problem, lambda _: pytest.fail("drew"), by_technology=False)
    choice = choose(problem, rng.randrange)
    assert (score(problem, choice.chosen), choice.drawn) == ([budget], True)


def test_bids_of_negative_value_win_only_to_raise_each_clearing_price(monkeypatch):
    monkeypatch.setattr(work_limit, "MOST_STEPS", 1_000_000_000)
    bids = [Candidate((-3 * size, size), frozenset({size % 4})) for size in range(500, 620)]
    problem = Problem(bids, dict.fromkeys(range(4), (9000, 0)), (None, 20_000), (0,))
    pools = technology_solver.solve(problem, work_limit.Work(len(bids)))
    assert draw(pools, Random(19).randrange) == Choice((0, 1, 2, 3), drawn=False)


def test_any_size_of_tie_is_won_by_a_best_combination() -> None:
    rng = Random(1)
    for _ in range(200):
        problem = awkward_tie(rng)
        best, choice = best_by_brute_force(problem), choose(problem, rng.randrange)
        assert choice.chosen in (best or [()])
        assert choice.drawn == (len(best) > 1)


def test_the_diagram_and_the_halves_agree_when_early_years_bind(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    rng = Random(2)
    problems = [one_technology(rng, 20, (30, 40, rng.randint(30, 80))) for _ in range(12)]
    expected = [every_outcome(problem, monkeypatch) for problem in problems]
    monkeypatch.setattr(solver, "MOST_HALVED", 0)
    monkeypatch.setattr(axis_solver, "QUICK_PROBE", 0)
    assert [every_outcome(problem, monkeypatch) for problem in problems] == expected


def tilted_tickets(problem: Problem, final: tuple[int, int]) -> Tickets:
    budget = work_limit.Work(len(problem.candidates))
    (knapsack,) = knapsacks(problem, budget)
    axis = find_axis(knapsack)
    assert axis
    odds = sampling_odds.towards(axis, final, budget)
    assert odds.copies > 1
    assert len(set(odds.odds)) > 2
    return Tickets(subset_counts.Table(axis, axis.windows(final), axis.loose_bands(), odds, budget))


@pytest.mark.parametrize("count_bits", [61, 7])
def test_a_tilt_leaves_each_combination_the_same_number_of_tickets(
    count_bits: int, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(sampling_odds, "ODDS_BITS", 2)
    monkeypatch.setattr(subset_counts, "COUNT_BITS", count_bits)
    problem = plain([(day, 1) for day in (1, 2, 3, 5, 6, 8, 9)], (12, 3), 1)
    tickets = tilted_tickets(problem, (3, 3))
    held = Counter(tuple(sorted(x)) for x in tickets.redeem(range(tickets.count)).values())
    assert held == dict.fromkeys(best_by_brute_force(problem), tickets.table.tilt.copies)


def test_a_full_precision_tilt_draws_evenly() -> None:
    problem = plain([(day * day, 1) for day in range(1, 13)], (130, 5), 1)
    tickets, rng = tilted_tickets(problem, (5, 5)), Random(16)
    won = tickets.redeem([rng.randrange(tickets.count) for _ in range(50_000)]).values()
    wins, best = Counter(tuple(sorted(x)) for x in won), best_by_brute_force(problem)
    assert sorted(wins) == best
    mean = len(won) / len(best)
    chi_squared = sum((count - mean) ** 2 / mean for count in wins.values())
    assert chi_squared < len(best) + 4 * (2 * len(best)) ** 0.5


def test_pools_with_different_numbers_of_copies_are_drawn_evenly() -> None:
    pairs = Pool(0, 4, True, lambda batch: {at: (x // 2,) for at, x in enumerate(batch)}, copies=2)
    triple = Pool(0, 3, False, lambda batch: dict.fromkeys(range(len(batch)), (2,)), copies=3)
    tickets = iter(range(18))
    wins = Counter(draw([pairs, triple], lambda _: next(tickets)).chosen for _ in range(18))
    assert wins == {(0,): 6, (1,): 6, (2,): 6}


def test_the_first_ticket_that_is_not_blank_wins() -> None:
    sparse = Pool(0, 5, True, lambda batch: {at: (x,) for at, x in enumerate(batch) if x < 3})
    single = Pool(0, 1, False, lambda batch: dict.fromkeys(range(len(batch)), (5,)))

    def winner(first: tuple[int, ...]) -> Combination:
        tickets = chain(first, repeat(0))
        return draw([sparse, single], lambda _: next(tickets)).chosen

    openings = [first for first in product(range(6), repeat=4) if set(first) - {3, 4}]
    assert Counter(map(winner, openings)) == dict.fromkeys([(0,), (1,), (2,), (5,)], 320)


def test_counts_beyond_64_bits_are_rounded_up_only_slightly() -> None:
    budget = work_limit.Work(100)
    (knapsack,) = knapsacks(plain([(7,)] * 100, (353,), 0), budget)
    axis = find_axis(knapsack)
    assert axis
    pool = axis_solver.solve(axis, None, budget)
    assert pool
    assert 0 <= pool.tickets - comb(100, 50) < comb(100, 50) // 10**12
    rng = Random(4)
    won = pool.redeem([rng.randrange(pool.tickets) for _ in range(4000)]).values()
    assert {len(chosen) for chosen in won} == {50}
    wins = Counter(member for chosen in won for member in chosen)
    assert all(1870 < wins[member] < 2130 for member in range(100))


@pytest.mark.parametrize("percents", [(100, 100, 50), (35, 40, 50), (12, 15, 50)])
def test_100_bids_of_one_technology_fill_the_final_year(percents: tuple[int, int, int]) -> None:
    problem = one_technology(Random(5), 100, percents)
    choice = choose(problem, Random(6).randrange)
    room = problem.room[2] or 0
    assert score(problem, choice.chosen) == [room - room % (365 * 10**18)]
    assert choice.drawn
    assert choose(problem, Random(6).randrange) == choice
    assert choose(problem, Random(7).randrange) != choice


def test_100_bids_held_back_by_their_first_year_have_one_best_combination() -> None:
    amounts: list[tuple[int, ...]] = [(500 * day, 500) for day in range(1, 101)]
    problem = plain(amounts, (500 * sum(range(41)), 45_000), 1)
    assert choose(problem, Random(8).randrange) == Choice(tuple(range(40)), drawn=False)


def test_30_mixed_bids_find_the_one_combination_that_fills_every_year() -> None:
    rng = Random(9)
    amounts = [tuple(rng.randrange(10**21) for _ in range(3)) for _ in range(30)]
    planted = tuple(sorted(rng.sample(range(30), 14)))
    room = tuple(sum(amounts[at][year] for at in planted) for year in range(3))
    assert choose(plain(amounts, room, 2), rng.randrange) == Choice(planted, drawn=False)


def test_80_mixed_bids_are_solved_when_only_two_can_fit() -> None:
    amounts: list[tuple[int, ...]] = [(10**20 + 3**at % 10**15,) for at in range(80)]
    largest = tuple(sorted(sorted(range(80), key=amounts.__getitem__)[-2:]))
    problem = plain(amounts, (25 * 10**19,), 0)
    assert choose(problem, Random(10).randrange) == Choice(largest, drawn=False)


def test_nothing_is_chosen_when_a_lift_takes_all_the_room() -> None:
    problem = Problem([Candidate((1,), frozenset("a"))] * 100, {"a": (50,)}, (50,), (0,))
    assert choose(problem, Random(11).randrange) == Choice((), drawn=False)
    assert len(choose(replace(problem, room=(53,)), Random(11).randrange).chosen) == 3


def test_a_tie_past_the_memory_limit_is_refused_before_any_draw() -> None:
    rng = Random(12)
    amounts: list[tuple[int, ...]] = [(rng.randrange(10**20),) for _ in range(34)]
    with pytest.raises(TieTooLarge, match=r"34 bids cannot be settled exactly.*700,000,000 bytes"):
        choose(plain(amounts, (9 * 10**20,), 0), lambda _: pytest.fail("drew"))


def test_a_tie_past_the_step_limit_is_refused(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(work_limit, "MOST_STEPS", 100_000)
    with pytest.raises(TieTooLarge, match="400,000 steps"):
        choose(one_technology(Random(13), 100, (100, 100, 50)), Random(13).randrange)


def test_a_tie_that_can_be_neither_counted_nor_sampled_is_refused(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    monkeypatch.setattr(decision_diagram, "MOST_STATES", 1000)
    monkeypatch.setattr(axis_solver, "QUICK_PROBE", 3)
    monkeypatch.setattr(axis_solver, "LONG_PROBE", 3)
    with pytest.raises(TieTooLarge, match="too many to count within 1,000 states"):
        choose(
            one_technology(Random(14), 100, (15, 15, 50)), Random(14).randrange, by_technology=False
        )


def test_a_tie_with_too_many_sets_of_lifts_is_refused() -> None:
    bids = [Candidate((1,), frozenset({at})) for at in range(13)]
    with pytest.raises(TieTooLarge, match="4,096 sets of clearing prices"):
        choose(Problem(bids, dict.fromkeys(range(13), (1,)), (9,), (0,)), Random(15).randrange)


def test_small_ties_do_not_load_numpy() -> None:
    script = (
        "import sys; from domain.cfd.auction.combinations import *;"
        "choose(Problem([Candidate((2,), frozenset())] * 12, {}, (9,), (0,)), lambda n: 0);"
        "sys.exit('numpy' in sys.modules)"
    )
    root = Path(__file__).parents[4]
    assert subprocess.run([sys.executable, "-c", script], cwd=root, check=False).returncode == 0
