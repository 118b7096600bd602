from fractions import Fraction

import pytest
from pydantic import ValidationError

from domain.cfd.budget import Budget, Pot, faults_in_budget
from tests.domain.cfd.worked import framework, limit

IN_MW = limit("Wave", capacity_mw=10)
IN_POUNDS = limit("Wave", budget_gbp=10)
SOFT = IN_MW | {"soft": True}


def pot(name="Pot", **terms):
    return Pot(name=name, **({"capacity_mw": 100} | terms))


def codes(name, pots):
    return [each.code for each in faults_in_budget(framework(name), Budget(pots=pots))]


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("ar7", {"soft": True, "minima": [SOFT], "maxima": [SOFT]}),
        ("ar7", {"minima": [IN_POUNDS], "maxima": [IN_POUNDS]}),
        ("ar3", {"minima": [IN_MW], "maxima": [IN_POUNDS]}),
        ("ar1", {"minima": [IN_MW], "maxima": [IN_MW]}),
    ],
)
def test_each_framework_takes_the_limits_that_it_names(name, terms):
    assert codes(name, [pot(**terms)]) == []


@pytest.mark.parametrize(
    ("code", "name", "pots"),
    [
        ("repeated-name", "ar7", [pot(technologies=["Wave"]), pot(technologies=["ACT"])]),
        ("repeated-name", "ar7", [pot(minima=[IN_MW, IN_POUNDS])]),
        ("two-pots", "ar7", [pot(), pot("Other", technologies=["Wave"])]),
        ("unknown-technology", "ar3", [pot(technologies=["Solar PV"])]),
        ("outside-pot", "ar7", [pot(technologies=["ACT"], maxima=[IN_MW])]),
        ("two-maxima", "ar7", [pot(maxima=[IN_MW, limit("ACT", "Wave", capacity_mw=5)])]),
        ("unknown-year", "ar3", [pot(budget_gbp={"2027/28": 1})]),
        ("soft-not-allowed", "ar3", [pot(soft=True)]),
        ("soft-not-allowed", "ar1", [pot(maxima=[SOFT])]),
        ("pounds-not-allowed", "ar3", [pot(minima=[IN_POUNDS])]),
        ("pounds-not-allowed", "ar1", [pot(minima=[IN_POUNDS])]),
        ("pounds-not-allowed", "ar1", [pot(maxima=[IN_POUNDS])]),
    ],
)
def test_a_notice_that_cannot_be_applied_is_refused(code, name, pots):
    assert codes(name, pots) == [code]


@pytest.mark.parametrize(
    ("terms", "message"),
    [({}, "needs a budget_gbp"), ({"budget_gbp": 1, "soft": True}, "money is never soft")],
)
def test_a_limit_needs_an_amount_and_only_capacity_is_soft(terms, message):
    with pytest.raises(ValidationError, match=message):
        Pot(name="Pot", **terms)


def test_budget_years_span_all_of_a_pots_technologies():
    assert pot(technologies=["Solar PV", "ACT"]).budget_years(framework("ar7")) == range(2027, 2032)


def test_the_price_factor_multiplies_money_and_a_missing_year_has_none():
    notice = pot(budget_gbp={"2027/28": 1000})
    budget = Budget(pots=[notice], price_factor="1.0193")
    assert [budget.pounds(notice, year) for year in (2027, 2028)] == [Fraction("1019.3"), 0]
    assert budget.pounds(pot(), 2027) is None
