from datetime import date

import pytest
from pydantic import TypeAdapter, ValidationError

from domain.years import Day, Year, add_months, days_in, days_left, parse_year, year_name, year_of


@pytest.mark.parametrize("text", ["2028/29", "2028-2029", " 2028 \u2013 29 ", 2028])
def test_a_financial_year_is_held_as_the_year_in_which_it_starts(text):
    assert parse_year(text) == 2028


@pytest.mark.parametrize("text", ["2028", "2028/30", "28/29", "2028/029", 28, None])
def test_anything_else_is_not_a_financial_year(text):
    with pytest.raises(ValueError, match="must be a financial year"):
        parse_year(text)


def test_a_year_survives_json_at_the_turn_of_a_century():
    assert TypeAdapter(Year).dump_json(2099) == b'"2099/00"'
    assert parse_year(year_name(2099)) == 2099


def test_the_year_turns_on_1_april():
    assert [year_of(date(2028, 3, 31)), year_of(date(2028, 4, 1))] == [2027, 2028]
    assert [days_left(date(2028, 3, 31)), days_left(date(2028, 4, 1))] == [1, 365]


def test_the_calendar_gives_the_days_that_the_frameworks_print():
    printed = {
        2014: [365, 366, 365, 365, 365, 366, 365],
        2023: [366, 365, 365, 365],
        2027: [366, 365, 365, 365, 366, 365],
    }
    found = {first: [days_in(first + n) for n in range(len(row))] for first, row in printed.items()}
    assert found == printed


@pytest.mark.parametrize(
    ("months", "expected"),
    [(4, date(2027, 12, 31)), (6, date(2028, 2, 29)), (-8, date(2026, 12, 31))],
)
def test_adding_months_stops_at_the_end_of_a_shorter_one(months, expected):
    assert add_months(date(2027, 8, 31), months) == expected


def test_a_date_too_far_off_to_count_from_is_refused():
    with pytest.raises(ValidationError, match="between 1900 and 2199"):
        TypeAdapter(Day).validate_python("9999-12-31")
