from datetime import date, datetime
from decimal import Decimal

import pytest

from domain.parties import Role
from domain.working_days import LONDON
from strikebook.web.selection import Selection

REPEATED_HOUR = [
    datetime(2025, 10, 26, 1, 50, tzinfo=LONDON),
    datetime(2025, 10, 26, 1, 10, tzinfo=LONDON, fold=1),
]
ROWS = [
    {"id": "A", "name": "Große Fen", "mw": Decimal("1200.50"), "kinds": ("Wave", "Hydro")},
    {"id": "B", "name": "Fen Top: east", "mw": 60, "on": date(2025, 9, 26), "kinds": ()},
    {"id": "C", "name": "Top Fen", "gbp": {"2027/28": 5}, "by": Role.DELIVERY_BODY},
]


@pytest.mark.parametrize(
    "values",
    [
        [Decimal(-3), Decimal("9.25"), Decimal("9.5"), 10, Decimal(100)],
        ["-3", "9.25", "9.5", "10"],
        ["1", "2", "2-1", "10", "9" * 5000, "A9", "a10", "A011", "B"],
        [date(2025, 9, 30), date(2025, 10, 1), *REPEATED_HOUR, date(2026, 1, 1)],
        [5, date(2025, 1, 1), "text"],
    ],
)
def test_values_sort_by_their_kind_and_blanks_come_last_either_way(values):
    rows = [{"n": n, "v": each} for n, each in enumerate(values)]
    blanks = [{"v": None}, {"v": ""}, {"n": 0}]
    assert Selection(sort="v").of(blanks + rows[::-1]) == rows + blanks
    assert Selection(sort="-v").of(blanks + rows) == rows[::-1] + blanks


def test_equal_rows_keep_their_order_either_way():
    rows = [{"v": each} for each in (2, 1, 2, 1)]
    assert Selection(sort="v").places(rows) == [1, 3, 0, 2]
    assert Selection(sort="-v").places(rows) == [0, 2, 1, 3]


@pytest.mark.parametrize(
    ("q", "found"),
    [
        ("top FEN", "BC"),
        ('"top fen"', "C"),
        ("GROSSE", "A"),
        ("£1,200.5", "A"),
        ("1200.50", "A"),
        ("2025-09-26 september", "B"),
        ("hydro", "A"),
        ('"delivery body"', "C"),
        ('" ', "ABC"),
        ("kinds", ""),
        (".*", ""),
        ("none", ""),
    ],
)
def test_a_row_must_hold_every_term(q, found):
    assert "".join(row["id"] for row in Selection(q).of(ROWS)) == found


@pytest.mark.parametrize(
    ("filters", "found"),
    [
        (["id:a", "id:C"], "AC"),
        (["id:A", "id:B", "mw:60.00"], "B"),
        (["name:Fen"], ""),
        (["name:Fen Top: east"], "B"),
        (["kinds:Wave"], "A"),
        (["kinds:"], "B"),
        (["gbp 2027/28:5"], "C"),
        (["by:delivery-body"], "C"),
        (["colour:"], ""),
        (["mw:NaN"], ""),
    ],
)
def test_a_row_must_match_one_value_of_each_column(filters, found):
    assert "".join(row["id"] for row in Selection(filters=tuple(filters)).of(ROWS)) == found
