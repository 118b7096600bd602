from datetime import date
from decimal import Decimal

import pytest

from domain.refusals import Refused
from strikebook.files.cfd.folder import read_round
from strikebook.files.faults import UnusableInput
from tests.folders import APPLICATIONS, PHASED, write_folder

BIDS = "application,strike_price,phase,capacity_mw,target_commissioning_date,window_start\n"


def terms(bid):
    return [tuple(dict(phase).values()) for phase in bid.phases]


def faults(folder):
    with pytest.raises(UnusableInput) as raised:
        read_round(folder)
    return raised.value.faults


def places(folder):
    return [(fault.file, fault.row, fault.column) for fault in faults(folder)]


def test_each_blank_term_is_the_applications_own(tmp_path):
    bids = BIDS + "A,50,,,,\nA,51,,6,,\nB,52,,,2028-05-01,\n"
    read = read_round(write_folder(tmp_path, bids=bids)).bids
    april, may = date(2028, 4, 1), date(2028, 5, 1)
    assert [terms(bid) for bid in read["A"]] == [[(10, april, april)], [(6, april, april)]]
    assert terms(read["B"][0]) == [(20, may, april)]
    assert "C" not in read


def test_rows_with_one_price_and_different_phases_are_one_bid(tmp_path):
    bids = BIDS + "P,200.0,2,,,\nP,210,1,80,,\nP,200.00,1,,,\nP,210,2,40,,\n"
    read = read_round(write_folder(tmp_path, applications=APPLICATIONS + PHASED, bids=bids))
    found = [(bid.strike_price, [p.capacity_mw for p in bid.phases]) for bid in read.bids["P"]]
    assert found == [(200, [100, 50]), (210, [80, 40])]


def test_a_bid_with_no_terms_offers_every_phase(tmp_path):
    folder = write_folder(tmp_path, applications=APPLICATIONS + PHASED, bids=BIDS + "P,200\n")
    read = read_round(folder)
    assert read.bids["P"][0].phases == read.applications["P"].phases
    assert [phase.capacity_mw for phase in read.applications["P"].phases] == [100, 50]


def test_evidence_belongs_only_to_the_application_that_gives_it(tmp_path):
    lines = APPLICATIONS.splitlines()
    table = "\n".join([lines[0] + ",connection_mw", lines[1] + ",7.5", *lines[2:]])
    read = read_round(write_folder(tmp_path, applications=table)).applications
    assert [each.evidence.connection_mw for each in read.values()] == [Decimal("7.5"), None, None]


@pytest.mark.parametrize(
    ("rows", "row", "column", "words"),
    [
        ("A,X,X,Solar PV,,10,2028-04-01,2028-04-01", 5, "application", "needs one row"),
        ("D,X,X,Solar PV,2,10,2028-04-01,2028-04-01", 5, "phase", "numbered 1, 2, 3"),
        ("D,X,X,Soler PV,,10,2028-04-01,2028-04-01", 5, "technology", "is it Solar PV?"),
        ("D,X,X,Solar PV,,10.001,2028-04-01,2028-04-01", 5, "capacity_mw", "2 decimal places"),
        ("D,X,X,Solar PV,,10,2028-02-30,2028-04-01", 5, "target_commissioning_date", "calendar"),
        ("D,,X,Solar PV,,10,2028-04-01,2028-04-01", 5, "applicant", "blank"),
        (PHASED.replace("P Ltd", "Other", 1), 5, "applicant", "same as for phase 1, in row 6"),
    ],
)
def test_a_fault_in_applications_has_its_row_and_column(tmp_path, rows, row, column, words):
    (fault,) = faults(write_folder(tmp_path, applications=APPLICATIONS + rows))
    assert (fault.file, fault.row, fault.column) == ("applications.csv", row, column)
    assert words in fault.message


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("Z,63.47", "application", "no such application"),
        ("63.47,50", "application", "no such application"),
        ("A,63.47 pounds", "strike_price", "not a number"),
        ("A,,,63.47", "strike_price", "blank"),
        ("A,50,63.47", "phase", "whole number"),
        ("A,50,,,63.47", "target_commissioning_date", "not a date"),
        ("P,63.47,2", "phase", "numbered 1, 2, 3"),
        ("P,63.47,,70", "phase", "say which phase"),
        ("A,63.47,1\nA,63.47,2", "phase", "no such phase"),
    ],
)
def test_a_fault_in_bids_has_its_row_and_column_but_no_price(tmp_path, cli, row, column, words):
    folder = write_folder(tmp_path, applications=APPLICATIONS + PHASED, bids=f"{BIDS}B,50\n{row}")
    outcome = cli("allocate", folder, "--json")
    (fault,) = outcome.json["faults"]
    assert (outcome.code, fault["file"], fault["row"]) == (2, "bids.csv", 3)
    assert fault["column"] == column
    assert words in fault["message"]
    assert "63.47" not in outcome.out + outcome.err


def test_an_unlawful_bid_is_refused_at_its_own_row_without_its_price(tmp_path, cli):
    outcome = cli("allocate", write_folder(tmp_path, bids=BIDS + "A,50\nB,50\nA,83.47,,6\n"))
    assert outcome.code == 1
    assert "bids.csv, row 4, column strike_price" in outcome.err
    assert "Rule 12.1(c)(i)" in outcome.err
    assert "83.47" not in outcome.out + outcome.err


def test_an_unlawful_application_is_refused_at_its_row(tmp_path):
    small = APPLICATIONS + "D,X,X,Solar PV,,5,2028-04-01,2028-04-01"
    with pytest.raises(Refused, match=r"applications\.csv, row 5, column capacity_mw"):
        read_round(write_folder(tmp_path, applications=small))


def test_faults_in_all_three_files_are_reported_together(tmp_path):
    applications = APPLICATIONS.replace(",20,", ",twenty,")
    write_folder(tmp_path, pot="capacity = 1", applications=applications, bids=BIDS + "A,x")
    assert places(tmp_path) == [
        ("round.toml", None, None),
        ("applications.csv", 3, "capacity_mw"),
        ("bids.csv", 2, "strike_price"),
    ]


def test_a_technology_in_no_pot_is_reported_with_the_faults_in_bids(tmp_path):
    write_folder(tmp_path, pot='capacity_mw = 9\ntechnologies = ["Solar PV"]', bids=BIDS + "Z,50")
    assert places(tmp_path) == [
        ("applications.csv", 4, "technology"),
        ("bids.csv", 2, "application"),
    ]


def test_a_misnamed_table_of_bids_is_not_taken_for_no_bids(tmp_path):
    (write_folder(tmp_path) / "bids.csv").rename(tmp_path / "Sealed bids.csv")
    assert places(tmp_path) == [("Sealed bids.csv", None, None)]


@pytest.mark.parametrize("name", ["round.toml", "applications.csv"])
def test_a_missing_file_is_named(tmp_path, name):
    (write_folder(tmp_path) / name).unlink()
    assert name in str(faults(tmp_path)[0])


LIMIT = 'capacity_mw = 90\n{} = [{{ name = "L", technologies = ["ACT"], budget_gbp = 1 }}]'


@pytest.mark.parametrize(
    ("pot", "code", "refused_by"),
    [
        ("capacity_mw = 90\nsoft = true", "soft-not-allowed", ["ar1", "ar3"]),
        (LIMIT.format("minima"), "pounds-not-allowed", ["ar1", "ar3"]),
        (LIMIT.format("maxima"), "pounds-not-allowed", ["ar1"]),
    ],
)
@pytest.mark.parametrize("framework", ["ar1", "ar3", "ar7"])
def test_a_limit_that_the_framework_does_not_allow_is_unusable(
    tmp_path, cli, framework, pot, code, refused_by
):
    nobody = APPLICATIONS.splitlines()[0]
    write_folder(tmp_path, framework=framework, pot=pot, applications=nobody, bids=BIDS)
    outcome = cli("allocate", tmp_path)
    assert (outcome.code, code in outcome.err) == (
        (2, True) if framework in refused_by else (0, False)
    )
