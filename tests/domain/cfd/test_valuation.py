from decimal import Decimal
from fractions import Fraction

import pytest

from domain.cfd.valuation import (
    PER_POUND,
    Valuer,
    administrative_strike_price,
    delivery_year,
    generating_days,
    shown_price,
)
from tests.domain.cfd.worked import framework, phase


def impact(name, technology, price, *phases):
    """The exact budget impact in pounds, for each year of the whole framework."""
    valuer = Valuer(framework(name), [technology], range(2015, 2034))
    money = valuer.value(technology, price * PER_POUND, valuer.volume(technology, phases))
    return {
        y: Fraction(each, valuer.per_pound) for y, each in zip(valuer.years, money, strict=True)
    }


def test_the_formula_multiplies_every_term():
    mwh = Fraction("0.707") * 10 * 365 * 24 * Fraction("0.991") * Fraction("0.5")
    pounds = impact("ar7", "ACT", 200, phase(10, "2028-04-01"))
    assert pounds[2029] == (200 - Fraction("52.60")) * mwh


def test_a_technology_is_valued_only_in_its_own_years():
    pounds = impact("ar7", "Solar PV", 75, phase(10, "2027-04-01"))
    assert [year for year in pounds if pounds[year]] == [2027, 2028, 2029, 2030]


@pytest.mark.parametrize(
    ("name", "technology", "target", "window_start", "year", "days"),
    [
        pytest.param("ar7", "Solar PV", "2028-01-01", "2027-10-01", 2027, 183, id="from window"),
        pytest.param("ar7", "Solar PV", "2027-06-01", "2026-10-01", 2027, 366, id="early window"),
        pytest.param("ar7", "Solar PV", "2029-03-31", None, 2028, 1, id="last day"),
        pytest.param("ar7", "Solar PV", "2029-03-31", None, 2027, 0, id="the year before"),
        pytest.param("ar7", "Solar PV", "2029-03-31", None, 2029, 365, id="the year after"),
        pytest.param("ar7", "Offshore Wind", "2032-01-01", None, 2031, 91, id="penultimate year"),
        pytest.param("ar7", "Offshore Wind", "2033-01-01", None, 2032, 365, id="final year"),
        pytest.param("ar3", "Wave", "2024-01-01", "2023-10-01", 2023, 91, id="AR3 from target"),
        pytest.param("ar3", "Offshore Wind", "2027-01-01", None, 2026, 365, id="AR3 final year"),
        pytest.param("ar1", "Wave", "2018-01-01", None, 2017, 90, id="AR1 to 2017/18"),
        pytest.param("ar1", "Wave", "2019-01-01", None, 2018, 365, id="AR1 from 2018/19"),
    ],
)
def test_yr1f_counts_the_days_of_the_first_year(name, technology, target, window_start, year, days):
    unit = phase(10, target, window_start)
    assert generating_days(framework(name), technology, unit, year) == days


def test_each_phase_is_valued_from_its_own_date_at_one_price():
    phases = phase(400, "2028-04-01"), phase(300, "2029-10-01")
    first, second = (impact("ar7", "Offshore Wind", 90, each) for each in phases)
    assert second[2028] == 0 < second[2029] < second[2030]
    assert impact("ar7", "Offshore Wind", 90, *phases) == {y: first[y] + second[y] for y in first}


def test_a_negative_impact_is_zero_in_ar3_and_ar7():
    assert impact("ar7", "Solar PV", 60, phase(10, "2027-04-01"))[2027] == 0
    assert impact("ar3", "Offshore Wind", 40, phase(10, "2023-04-01"))[2024] == 0


def test_a_negative_impact_counts_in_ar1():
    mwh = Fraction("0.567") * 10 * 366 * 24 * Fraction("0.9915")
    pounds = impact("ar1", "Landfill Gas", 55, phase(10, "2015-04-01"))
    assert pounds[2015] == Fraction("-1.09") * mwh


@pytest.mark.parametrize(
    ("mw", "day", "price"),
    [(30, "2015-04-01", 305), (60, "2015-04-01", 230), (70, "2018-04-01", Fraction(14750, 70))],
)
def test_wave_above_30_mw_blends_with_its_years_offshore_price(mw, day, price):
    cap = administrative_strike_price(framework("ar1"), "Wave", (phase(mw, day),))
    assert cap == price * PER_POUND


def test_the_administrative_strike_price_is_that_of_the_first_phases_year():
    phases = phase(100, "2024-03-31"), phase(100, "2025-03-31")
    assert administrative_strike_price(framework("ar3"), "Offshore Wind", phases) == 56_000


@pytest.mark.parametrize(
    ("target", "window_start", "year"),
    [("2028-06-01", "2028-03-31", 2027), ("2027-06-01", "2026-10-01", 2027)],
)
def test_an_ar7_delivery_year_follows_the_window(target, window_start, year):
    assert delivery_year(framework("ar7"), "Solar PV", (phase(10, target, window_start),)) == year


def test_a_price_shows_a_tenth_of_a_penny_only_if_it_has_one():
    assert [str(shown_price(price)) for price in (39_650, 41_611)] == ["39.65", "41.611"]
    assert shown_price(Fraction(14_750_000, 70)) == Decimal("210.714")
