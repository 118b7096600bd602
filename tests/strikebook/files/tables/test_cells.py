from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strikebook.files.tables.cells import (
    CellError,
    from_float,
    parse_bool,
    parse_date,
    parse_datetime,
    parse_decimal,
    parse_int,
)

seeded = settings(derandomize=True, deadline=None, database=None)
amounts = st.decimals(min_value=-(10**11), max_value=10**11, places=2)


@pytest.mark.parametrize(
    ("text", "mark", "expected"),
    [
        ("£65.23", ".", "65.23"),
        ("1,380.00", ".", "1380.00"),
        ("1,380", ".", "1380"),
        ("200.00%", ".", "2.0000"),
        ("(£5.00)", ".", "-5.00"),
        ("\u22125", ".", "-5"),
        ("1.5E+06", ".", "1500000"),
        ("65.22999999999", ".", "65.23"),
        ("1.0615144493734652", ".", "1.0615144493734652"),
        ("100000000000.01", ".", "100000000000.01"),
        ("1.380,5 £", ",", "1380.5"),
        ("1 380,5", None, "1380.5"),
        ("0,380", None, "0.380"),
    ],
)
def test_numbers(text, mark, expected):
    assert str(parse_decimal(text, mark)) == expected


@pytest.mark.parametrize(
    "text", ["NaN", "inf", "1e999", "1,38", "1.2.3", "€5", "5 kW", "1_0", "-", ".", "--5", "1 2"]
)
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(CellError, match="not a number"):
        parse_decimal(text)


@pytest.mark.parametrize("text", ["1,380", "1.380"])
def test_a_number_with_two_readings_is_not_guessed(text):
    with pytest.raises(CellError, match="either a decimal mark or a thousands separator"):
        parse_decimal(text, None)


def test_whole_numbers_and_answers():
    assert parse_int("2.0") == 2
    assert [parse_bool(each) for each in ("Yes", "FALSE", True)] == [True, False, True]
    with pytest.raises(CellError, match="whole"):
        parse_int("2.5")
    with pytest.raises(CellError, match="neither"):
        parse_bool("maybe")


@pytest.mark.parametrize(
    "cell",
    ["1/4/28", "01-Apr-28", "Saturday, 1st April 2028", "April 1, 2028", "46844", Decimal(46844)],
)
def test_dates(cell):
    assert parse_date(cell) == date(2028, 4, 1)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("04/30/2028", "month before its day"),
        ("31/04/2028", "not a day in the calendar"),
        ("April 2028", "not a date"),
        ("Apr-28", "not a date"),
        ("2028", "not a date"),
        ("2028-04-01 09:30", "time of day"),
    ],
)
def test_doubtful_dates_are_refused(text, reason):
    with pytest.raises(CellError, match=reason):
        parse_date(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("26/09/2025 5:00 PM", "2025-09-26T17:00:00+01:00"),
        ("2025-01-06 12:15 am", "2025-01-06T00:15:00+00:00"),
        ("2025-09-26T17:00:00Z", "2025-09-26T17:00:00+00:00"),
        ("2025-10-26T01:30+01:00", "2025-10-26T01:30:00+01:00"),
    ],
)
def test_a_time_is_in_london_unless_it_has_an_offset(text, expected):
    assert parse_datetime(text).isoformat() == expected


@pytest.mark.parametrize("text", ["2025-10-26 01:30", "2025-03-30 01:30"])
def test_a_repeated_or_skipped_time_needs_an_offset(text):
    with pytest.raises(CellError, match="clocks change"):
        parse_datetime(text)


def test_times_subtract_correctly_across_a_clock_change():
    assert parse_datetime("2025-10-27") - parse_datetime("2025-10-26") == timedelta(hours=25)


@seeded
@given(amounts)
def test_an_amount_survives_every_spelling(amount):
    continental = f"{amount:,}".translate(str.maketrans(",.", ".,"))
    assert parse_decimal(f"£{amount:,}") == amount
    assert parse_decimal(continental, ",") == parse_decimal(continental, None) == amount
    assert parse_decimal(f"{amount * 100}%") == amount
    assert from_float(float(amount) * 3 / 3) == amount


@seeded
@given(
    st.dates(date(1970, 1, 1), date(2069, 12, 31)),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y", "%d %B %Y", "%d-%b-%y", "%Y%m%d"]),
)
def test_a_date_survives_every_spelling(day, form):
    assert parse_date(day.strftime(form)) == day


@seeded
@given(st.text() | st.text("0123456789.,-+/: e%£()T"))
def test_any_text_gives_a_value_or_a_cell_error(text):
    for parse in (parse_decimal, parse_int, parse_date, parse_datetime):
        try:
            value = parse(text)
        except CellError:
            continue
        assert isinstance(value, Decimal | int | date)
