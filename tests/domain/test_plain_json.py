from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

import pytest

from domain.plain_json import plain


class Unit(StrEnum):
    MW = "megawatts"


class Amount(NamedTuple):
    size: Decimal
    unit: Unit


@dataclass
class Record:
    amounts: tuple[Amount, ...]
    days: dict[date, bool | None]


def test_amounts_are_decimal_strings_and_records_keep_their_names():
    record = Record((Amount(Decimal("1.5E+3"), Unit.MW),), {date(2028, 4, 1): None})
    assert plain(record) == {
        "amounts": [{"size": "1500", "unit": "megawatts"}],
        "days": {"2028-04-01": None},
    }


def test_a_float_has_no_plain_form():
    with pytest.raises(TypeError, match="float"):
        plain([0.1])
