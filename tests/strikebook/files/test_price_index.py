from decimal import Decimal
from fractions import Fraction

import pytest

from domain.refusals import Unusable
from strikebook.files.faults import UnusableInput
from strikebook.files.price_index import read_index

DOWNLOAD = """"Title","An index"
"CDID","D7BT"
"Release date","15-11-2023"
"Important notes",
"2022","99.0"
"2022 Q4","99.5"
"2022 NOV","100.1"
"2022 DEC","100.2"
"""


def read(tmp_path, text, series=None):
    (tmp_path / "cpi.csv").write_text(text)
    return read_index(tmp_path / "cpi.csv", series)


@pytest.mark.parametrize("text", [DOWNLOAD, "month,cpi\n2022-11,100.1\nDecember 2022,100.2\n"])
def test_only_the_monthly_figures_are_read(tmp_path, text):
    index = read(tmp_path, text, "D7BT")
    assert index == {(2022, 11): Decimal("100.1"), (2022, 12): Decimal("100.2")}
    assert index.mean(index) == Fraction("100.15")


def test_a_missing_month_is_named(tmp_path):
    with pytest.raises(Unusable, match=r"^cpi.csv has no figure for January 2023"):
        read(tmp_path, DOWNLOAD)[2023, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DOWNLOAD + '"2022 DEC","7"', "row 9: December 2022 has a different figure"),
        (DOWNLOAD + '"2023 JAN","x"', "January 2023 is not a number"),
        (DOWNLOAD + '"2023 JAN","0"', "more than 0"),
        (DOWNLOAD + '"2023 JAN",100,3', "more than one figure"),
        (DOWNLOAD + '"2023 JAM","1"', "must be a month"),
        (DOWNLOAD.replace("D7BT", "CHAW"), "download the series D7BT"),
        ('"2022","99.0"\n', "no monthly figures"),
    ],
)
def test_a_doubtful_download_is_refused(tmp_path, text, cause):
    with pytest.raises(UnusableInput, match=cause):
        read(tmp_path, text, "D7BT")


def test_the_month_may_be_the_second_column(tmp_path):
    (tmp_path / "cpi.csv").write_text("month,cpi\n2023-10,132.0\n")
    usual = read_index(tmp_path / "cpi.csv")
    (tmp_path / "cpi.csv").write_text("CPI,Month\n132.0,2023-10\n")
    assert read_index(tmp_path / "cpi.csv") == usual
