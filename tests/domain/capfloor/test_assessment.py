"""Worked on a flat index. A whole period's Uplift Factors add up to 5.4109130837550625."""

from decimal import Decimal
from fractions import Fraction

import pytest
from pydantic import ValidationError

from domain.capfloor.assessment_period import Period, payable, periods_of, who_pays
from domain.months import Index, Month
from domain.values import rounded
from tests.domain.capfloor.regimes import FLAT, IFA2, year

MILLION = 1_000_000


def pence(value):
    return str(rounded(value))


def second_period(revenue, **third_year):
    third = {"revenue": revenue, **third_year}
    return Period([year(n, **third) if n == 2028 else year(n, revenue) for n in range(2026, 2031)])


def test_the_targets_are_those_that_the_licence_states():
    assert (IFA2.target_mwh, IFA2.minimum_target_mwh) == (8_467_079, 7_012_800)


def test_revenue_below_the_floor_is_topped_up():
    assert pence(second_period(20 * MILLION).cfa) == "40960612.04"  # 7.57m x 5.41091...


def test_revenue_above_the_cap_is_paid_back():
    assert pence(second_period(60 * MILLION).cfa) == "-50321491.68"  # 9.3m x 5.41091...


@pytest.mark.parametrize("revenue", [27_570_000, 40 * MILLION, 50_700_000])
def test_nothing_is_paid_between_the_levels(revenue):
    assert second_period(revenue).cfa == 0


def test_one_year_above_the_cap_is_set_against_the_others():
    years = [year(2026, 80 * MILLION), *(year(n) for n in range(2027, 2031))]
    assert Period(years).cfa == 0


def test_an_unavailable_year_has_no_floor_and_its_revenue_does_not_count_against_the_others():
    period = second_period(20 * MILLION, outage_mwh=1_753_201)
    assert period.years[2].fl == 0
    assert pence(period.cfa) == "32780770.95"  # 7.57m x (5.41091... - 1.08056025)


def test_an_unavailable_years_surplus_over_its_notional_floor_does_count():
    years = list(second_period(20 * MILLION).years)
    years[2] = year(2028, 30 * MILLION, outage_mwh=1_753_201)
    assert pence(Period(years).cfa) == "30155009.54"  # the same, less 2.43m x 1.08056025


def test_all_of_an_unavailable_years_revenue_counts_against_the_cap():
    # Its cap is 2% lower: 1.014m x 1.08056025 more to pay.
    assert pence(second_period(60 * MILLION, outage_mwh=2 * MILLION).cfa) == "-51417179.77"


@pytest.mark.parametrize(
    ("outage", "cap", "floor"),
    [
        (0, "51714000.00", "27570000.00"),
        (400_000, "50094749.32", "27570000.00"),  # 50.7m x 8,366,000 / 8,467,079
        (1_753_200, "49686000.00", "27570000.00"),
        ("1753200.001", "49686000.00", "0.00"),
    ],
)
def test_availability_moves_the_cap_by_up_to_two_percent_and_can_remove_the_floor(
    outage, cap, floor
):
    found = year(2026, outage_mwh=outage)
    assert (pence(found.cl), pence(found.fl)) == (cap, floor)


def test_an_exceptional_event_is_deemed_available():
    found = year(2026, outage_mwh=3 * MILLION, determined={"exceptional_event_mwh": 2_701_079})
    assert (found.cl, found.fl) == (50_700_000, 27_570_000)


def test_a_late_floor_start_scales_the_first_years_floor_and_its_target_but_not_its_cap():
    late = {"floor_start": "2021-10-01"}
    found = year(2021, directions=late, outage_mwh=873_600)
    assert (pence(found.fl), found.mat) == ("13737823.41", 3_494_400)  # 182 days
    assert found.cl == year(2021, outage_mwh=873_600).cl
    assert year(2021, directions=late, outage_mwh=873_601).fl == 0


def test_there_is_no_floor_before_a_start_in_a_later_year_and_all_revenue_is_surplus():
    years = [year(n, 10 * MILLION, directions={"floor_start": "2022-10-01"}) for n in (2021, 2022)]
    assert [pence(each.fl) for each in years] == ["0.00", "13737823.41"]
    assert Period(years).cfa == 0
    assert pence(Period(years).rraf) == "-6657176.59"  # 13.73782341m - 10m - 10.395m


def test_the_last_year_is_what_the_first_left_and_averages_nine_months():
    later = dict.fromkeys(Month(2046, 1).run(3), Decimal(999))
    found = year(2045, outage_mwh=0, index=Index("", FLAT | later))
    assert found.pyc + year(2021).pyc == 2
    assert (pence(found.cl), pence(found.fl)) == ("39006726.90", "20795441.48")  # 275.5 days
    assert [year(2045, outage_mwh=each).aif for each in (1_322_400, 1_322_401)] == [1, 0]


def test_the_uplift_compounds_inflation_and_the_discount_rate():
    index = Index("", FLAT | dict.fromkeys(IFA2.months(2027), Decimal("291.489")))
    period = Period([year(2026, index=index), year(2027, index=index)])
    assert period.uf == {2026: Fraction("1.14345"), 2027: 1}


def test_a_within_period_adjustment_is_returned_with_its_uplift_if_it_proves_needless():
    paid = {"within_period_adjustment_gbp": 10 * MILLION}
    assert pence(second_period(40 * MILLION, determined=paid).cfa) == "-10805602.50"


def test_the_ceiling_takes_account_of_earlier_adjustments():
    first = year(2026, 20 * MILLION, determined={"within_period_adjustment_gbp": 5 * MILLION})
    assert Period([first]).ceiling == 7_570_000
    assert Period([first, year(2027, 20 * MILLION)]).ceiling == 10_241_515  # 2.57m x 1.0395 + 7.57m
    assert Period([first, year(2027, 100 * MILLION)]).ceiling == -22_584_850


def test_a_period_needs_its_years_from_the_first():
    found = periods_of([year(n) for n in (2021, 2022, 2024, 2027, 2031)])
    assert [[each.year for each in period.years] for period in found] == [[2021, 2022], [2031]]


def test_opex_terms_apply_from_the_year_after_their_direction():
    opex = {"orac_gbp": MILLION, "oraf_gbp": -MILLION, "ora_directed": "2032-04-01"}
    levels = [(y.cl, y.fl) for y in (year(n, directions=opex) for n in (2032, 2033))]
    assert levels == [(50_700_000, 27_570_000), (51_700_000, 26_570_000)]


def test_items_are_added_and_capacity_market_revenue_is_never_negative():
    items = {"capacity_allocation_gbp": 90, "capacity_market_gbp": 5, "capacity_penalties_gbp": 8}
    items |= {"additional_revenue_gbp": 7, "additional_costs_gbp": 3}
    costs = {"market_costs_gbp": None, "firmness_gbp": 6, "error_accounting_gbp": -2}
    assert year(2026, None, **items, **costs).ar == 90
    with pytest.raises(ValidationError, match="items come to 94"):
        year(2026, 95, **items)


def test_assessed_revenue_is_after_income_adjusting_events_and_never_negative():
    assert [year(2026, 5, determined={"income_adjusting_gbp": x}).ar for x in (2, 9)] == [3, 0]


def test_the_payment_adds_pass_through_costs_and_the_true_up():
    given = {"directions": {"bncoa_gbp": {"2028/29": MILLION}}}
    years = list(second_period(40 * MILLION, non_controllable_costs_gbp=1_100_000, **given).years)
    years[-1] = year(2030, determined={"true_up_gbp": -8_000, "ncoc_gbp": 500})
    assert Period(years).icf == Fraction("100556.025")  # 100,000 x 1.08056025 + 500 - 8,000
    paid = payable(Period(years).icf, Decimal("1.1"))
    assert (str(paid), who_pays(paid)) == ("110611.63", "The GB System Operator pays the licensee")
