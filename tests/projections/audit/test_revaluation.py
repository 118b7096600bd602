from dataclasses import replace
from decimal import Decimal

import pytest

from domain.cfd.auction.allocation import allocate
from domain.cfd.budget import Budget
from projections.cfd.results import award
from projections.cfd.revaluation import revalue
from tests.reference.generator import generate


@pytest.mark.parametrize("rulebook", ["ar1", "ar3", "ar7"])
def test_plain_arithmetic_agrees_with_the_engine(rulebook):
    for seed in range(40):
        framework, budget, applications, _ = case = generate(rulebook, seed)
        result = allocate(*case, b"seed")
        blended = any(framework.technologies[each.technology].blend for each in applications)
        for pot in result.pots:
            found = revalue(framework, budget, pot, result.awards, blended)
            assert (found.misstated, found.exceeded) == ([], []), seed


@pytest.fixture
def published(honest):
    with honest.ledger.reading("round") as state:
        [timetable] = state.timetables.values()
        return state.framework, timetable.results[0], [award(state.entries["A"])]


ONSHORE = {"name": "Wind", "technologies": ["Onshore Wind"]}


@pytest.mark.parametrize(
    ("limits", "exceeded"),
    [
        ({"capacity_mw": 60}, []),
        ({"capacity_mw": "59.99"}, ["the capacity of Pot"]),
        ({"capacity_mw": "59.99", "soft": True}, []),
        ({"budget_gbp": 4_860_735}, []),
        (
            {"budget_gbp": 4_860_734, "capacity_mw": 1, "soft": True},
            ["the budget of Pot in 2030/31"],
        ),
        (
            {"capacity_mw": 60, "maxima": [ONSHORE | {"capacity_mw": 59}]},
            ["the capacity of the Wind Maximum"],
        ),
        ({"capacity_mw": 60, "minima": [ONSHORE | {"capacity_mw": 59}]}, []),
    ],
)
def test_only_a_hard_limit_may_not_be_exceeded(published, limits, exceeded):
    framework, pot, awards = published
    budget = Budget(pots=[{"name": "Pot"} | limits])
    assert revalue(framework, budget, pot, awards, False).exceeded == exceeded


def test_a_total_that_is_a_penny_out_is_misstated(published):
    framework, pot, awards = published
    used = pot.budget_used_gbp | {"2028/29": pot.budget_used_gbp["2028/29"] + Decimal("0.01")}
    budget = Budget(pots=[{"name": "Pot", "capacity_mw": 60}])
    found = revalue(framework, budget, replace(pot, budget_used_gbp=used), awards, False)
    assert found.misstated == ["the budget used by Pot in 2028/29"]
