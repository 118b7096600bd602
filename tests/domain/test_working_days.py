from datetime import date, datetime

import pytest

from domain.working_days import Calendar, bank_holidays, in_words

ENGLAND = Calendar(bank_holidays(["ENG", "WLS"], range(2014, 2027)))
BRITAIN = Calendar(bank_holidays(["ENG", "WLS", "SCT"], range(2014, 2027)))
at = datetime.fromisoformat


def test_england_and_wales_have_eight_bank_holidays_with_easter_monday():
    days = sorted(f"{day:%m-%d}" for day in bank_holidays(["ENG", "WLS"], [2025]))
    assert days == ["01-01", "04-18", "04-21", "05-05", "05-26", "08-25", "12-25", "12-26"]


def test_a_scottish_holiday_counts_only_where_scotland_is_named():
    st_andrews_day_observed = date(2014, 12, 1)
    assert ENGLAND.is_working_day(st_andrews_day_observed)
    assert not BRITAIN.is_working_day(st_andrews_day_observed)


@pytest.mark.parametrize(
    ("moment", "day"),
    [
        ("2025-08-22T17:00:00+01:00", "2025-08-22"),
        ("2025-08-22T17:00:00.000001+01:00", "2025-08-26"),
        ("2025-08-22T16:30:00+00:00", "2025-08-26"),
        ("2025-11-14T16:30:00+00:00", "2025-11-14"),
        ("2025-11-15T09:00:00+00:00", "2025-11-17"),
    ],
)
def test_what_is_done_after_five_in_london_is_done_on_the_next_working_day(moment, day):
    assert ENGLAND.day_of(at(moment)) == date.fromisoformat(day)


@pytest.mark.parametrize(
    ("moment", "days", "deadline"),
    [
        ("2025-08-27T17:00:00+01:00", 22, "2025-09-26T17:00:00+01:00"),
        ("2019-06-18T12:00:00+01:00", 15, "2019-07-09T17:00:00+01:00"),
        ("2025-10-24T12:00:00+01:00", 1, "2025-10-27T17:00:00+00:00"),
        ("2025-12-24T18:00:00+00:00", 0, "2025-12-29T17:00:00+00:00"),
    ],
)
def test_a_period_ends_at_five_in_london_on_its_last_working_day(moment, days, deadline):
    assert ENGLAND.deadline(at(moment), days).isoformat() == deadline


def test_counting_back_skips_holidays_too():
    assert ENGLAND.after(date(2025, 4, 22), -1) == date(2025, 4, 17)


def test_times_are_put_in_words_in_london_time():
    assert in_words(at("2025-08-06T23:30:00+00:00")) == "00:30 on 7 August 2025"
    assert in_words(date(2025, 8, 7)) == "7 August 2025"
