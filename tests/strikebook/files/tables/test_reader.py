import csv
import io
import subprocess
import sys
import traceback
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import AliasChoices, BaseModel, Field, field_validator

from strikebook.files.faults import UnusableInput
from strikebook.files.tables.grids import MAX_COLUMNS, MAX_ROWS, MAX_TABLE_BYTES
from strikebook.files.tables.reader import read_grid, read_table

seeded = settings(derandomize=True, deadline=None, database=None)


class Technology(StrEnum):
    SOLAR = "Solar PV"
    WAVE = "Wave"


class Bid(BaseModel):
    application: str = Field(validation_alias=AliasChoices("reference"))
    strike_price: Annotated[Decimal, Field(gt=0, decimal_places=2)]
    phase: Annotated[int, Field(le=3)] | None = None
    start: date | None = None
    technology: Technology = Technology.WAVE
    status: Literal["new build", "existing"] = "existing"

    @field_validator("strike_price")
    @classmethod
    def _capped(cls, price):
        if price > 5000:
            raise ValueError(f"£{price:,.1f} is above the cap of 5000")
        return price


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "bids.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, Bid, **options)

    return read


def refusal(read, content, **options):
    with pytest.raises(UnusableInput) as caught:
        read(content, **options)
    return caught.value


def test_an_untidy_table_keeps_the_row_numbers_a_user_sees(read):
    rows = read(
        "Bids, final\n\nReference, Strike Price ,START,Technology,Status,\n"
        'A,"£1,380.00",1 April 2028,solar  pv,New-Build,\n,,,,,\nB,5\n'
    )
    assert [(number, *dict(bid).values()) for number, bid in rows] == [
        (4, "A", 1380, None, date(2028, 4, 1), Technology.SOLAR, "new build"),
        (6, "B", 5, None, None, Technology.WAVE, "existing"),
    ]


def test_all_faults_are_reported_together(read):
    error = refusal(read, "application,strike_price,phas,technology\nA,x,,Wav\n,-1\nC,6000\n")
    assert str(error).splitlines() == [
        'bids.csv, row 1, column C: the heading "phas" is not known; did you mean phase? '
        "To leave it out, list it under pass_over_columns in reading.toml",
        'bids.csv, row 2, column strike_price: "x" is not a number; '
        "write digits, with no units or words",
        'bids.csv, row 2, column technology: "Wav" is not known; did you mean Wave?',
        "bids.csv, row 3, column application: this cell is blank; it needs a value",
        'bids.csv, row 3, column strike_price: "-1" must be more than 0',
        "bids.csv, row 4, column strike_price: £6,000.0 is above the cap of 5000",
    ]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("application,strik_price\nA,1\nB,2\n", "did you mean strike_price?"),
        ("application\nA\nB\n", "column strike_price: this column is missing"),
        ("application,strike_price,Reference\nA,1,A\n", "both columns A and C"),
        ("application,strike_price,phase\nA,1,002.00,\n", "4 cells for 3 headings"),
        ("application,,strike_price\nA,x,1\n", "column B: this cell has no heading"),
        ('application,strike_price\n"A,1\nB,2\n', "row 2: a quotation mark"),
        ("application;strike_price\nA;1,380\n", "either a decimal mark"),
        ("application,strike_price\n#REF!,1\n", "formula that failed"),
        ("A,1\napplication,strike_price\nB,2\n", "row 1: this row is above the headings"),
        ("application,strike_price\nA\x1b[0m,1\n", "line 2 has a control character"),
        ("A,1\n", "no headings were found"),
        ("", "empty"),
        (" \r\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"application\n\xc2\xa31\n\xa32\n", "encoding is mixed"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "has a password"),
        pytest.param("x\n" * (MAX_ROWS + 1), "250,000 rows", id="long"),
        pytest.param("," * MAX_COLUMNS, "500 columns", id="wide"),
    ],
)
def test_one_mistake_gives_one_fault(read, content, reason):
    [fault] = refusal(read, content).faults
    assert reason in str(fault)


@pytest.mark.parametrize(("other", "expected"), [("65,23", "1.38"), ("65.23", "1380")])
def test_other_numbers_settle_an_ambiguous_one(read, other, expected):
    rows = read(f"sep=;\napplication;strike_price\nA;1,380\nB;{other}\n")
    assert rows[0][1].strike_price == Decimal(expected)


def test_a_wide_file_needs_only_its_required_columns(read):
    [(_, bid)] = read("notes,application,notes,strike_price\nx,A,#N/A,1\n", ignore_unknown=True)
    assert (bid.application, bid.strike_price) == ("A", 1)


def test_a_long_list_of_faults_is_cut_short(read):
    lines = str(refusal(read, "application,strike_price\n" + "A,x\n" * 60)).splitlines()
    assert lines[50:] == ["... and 10 more"]


@pytest.mark.parametrize(
    "content",
    [
        b"application,strike_price\nA,77.319\n",
        b"application,strike_price\nA,77.31 each\n",
        b"application,strike_price\nA,7731.47\n",
        b"application,strike_price\nA,1,77.31\n",
        b"application,strike_price,phase,start,technology\nA,,77.31,77.31,77.31\n",
        b"application,77.31\n",
        b"A,77.31\n",
        b"\xef\xbb\xbfapplication,strike_price\nA,\xa377.31\n",
    ],
)
def test_a_sealed_price_is_never_shown(read, content):
    error = refusal(read, content, secret=["strike_price"])
    shown = "".join(traceback.format_exception(type(error), error, None)) + repr(error)
    assert "77" not in shown.replace(",", "")
    assert error.__context__ is None


def test_files_that_cannot_be_opened(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    for name, reason in (("big.csv", "50 MB"), ("none.csv", "no such file"), (".", "a folder")):
        with pytest.raises(UnusableInput, match=reason):
            read_grid(tmp_path / name)


def test_a_grid_keeps_an_odd_layout(tmp_path):
    (tmp_path / "rpi.csv").write_text('"Unit","Index, base 100"\n\n"1987 JAN",""\n')
    assert read_grid(tmp_path / "rpi.csv") == [["Unit", "Index, base 100"], [], ["1987 JAN", None]]


def test_a_clean_csv_loads_no_slow_library(tmp_path):
    (tmp_path / "t.csv").write_text("day\n2028-04-01\n")
    # Pydantic loads some of these itself, so they are forgotten once the model is built.
    script = """
import datetime, pathlib, sys, pydantic
Row = pydantic.create_model("Row", day=datetime.date)
slow = {"charset_normalizer", "python_calamine", "openpyxl", "difflib", "zipfile", "zoneinfo"}
for name in slow:
    sys.modules.pop(name, None)
from strikebook.files import toml_files
from strikebook.files.tables import reader as tables
from strikebook.output import spreadsheets
print(len(tables.read_table(pathlib.Path(sys.argv[1]), Row)), slow & set(sys.modules))
"""
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "t.csv"], text=True)
    assert output == "1 set()\n"


@seeded
@given(
    bids=st.lists(
        st.tuples(
            st.text('ab é£,;"\t\n', max_size=3).map("A{}Z".format),
            st.decimals(min_value=1, max_value=5000, places=2),
        ),
        max_size=5,
    ),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n"]),
    title=st.sampled_from([[], [["Bids; all, final"], []]]),
)
def test_every_way_of_saving_gives_the_same_rows(read, bids, delimiter, encoding, ending, title):
    marks = str.maketrans(",.", ".,") if delimiter == ";" else {}
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter, lineterminator=ending).writerows(
        [*title, ["Application", "Strike price"]]
        + [[name, f"£{price:,}".translate(marks)] for name, price in bids]
    )
    rows = read(output.getvalue().encode(encoding))
    assert [(bid.application, bid.strike_price) for _, bid in rows] == bids


@seeded
@given(st.binary() | st.text('A1,;."\n\r-').map(str.encode))
def test_any_bytes_give_rows_or_faults(read, tail):
    try:
        outcome = [bid for _, bid in read(b"application,strike_price,start\nA,1\n" + tail)]
    except UnusableInput as error:
        outcome = error.faults
    assert outcome
