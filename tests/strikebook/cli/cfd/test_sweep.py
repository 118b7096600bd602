import csv
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook

from domain.cfd.auction import allocation
from domain.cfd.auction.combinations import TieTooLarge
from strikebook.services.examples import example
from tests.folders import APPLICATIONS, BIDS, write_folder


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path)


def column(outcome, name):
    return [point[name] for point in outcome.json["points"]]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_higher_cap_admits_dearer_bids(cli, folder, jobs):
    outcome = cli("sweep", folder, "--capacity", "0:50:10", "--jobs", jobs, "--json")
    assert column(outcome, "value") == ["0.00", "10.00", "20.00", "30.00", "40.00", "50.00"]
    assert column(outcome, "awards") == [0, 1, 1, 2, 2, 2]
    assert column(outcome, "strike_prices")[2:4] == [{"Solar PV": "50.00"}, {"Solar PV": "60.00"}]
    assert "Cleared 6 of 6" in outcome.err


def test_a_bid_sets_the_price_until_it_loses(cli, folder):
    outcome = cli("sweep", folder, "--application", "B", "--bid", "45:75:10", "--json")
    assert column(outcome, "successful") == [True, True, True, False]
    assert column(outcome, "paid") == ["50.00", "55.00", "65.00", None]


def test_the_rounds_own_budget_gives_the_result_of_allocate(cli):
    folder = example("ar7a")
    pot = cli("allocate", folder, "--json").json["pots"][0]
    swept = cli("sweep", folder, "--pot", "Pot 1", "--budget", "95m:£0.295bn:200,000k", "--json")
    lower, own = swept.json["points"]
    assert own["capacity_mw"] == pot["capacity_mw"] != lower["capacity_mw"]
    assert own["cost_gbp"] == max(pot["budget_used_gbp"].values(), key=float)


def test_a_budget_that_differs_by_year_keeps_its_shape(cli, tmp_path):
    # A costs about 141,000 in 2030/31, which has a tenth of the other years' budget.
    years = '{ "2028/29" = 10, "2029/30" = 10, "2030/31" = 1 }'
    write_folder(tmp_path, pot=f"budget_gbp = {years}")
    assert column(cli("sweep", tmp_path, "--budget", "1m:2m:1m", "--json"), "awards") == [0, 1]


def test_output_is_a_table_with_a_chart_beside_it(cli, folder):
    for name in ("out.csv", "out.xlsx"):
        assert cli("sweep", folder, "--capacity", "10:30:20", "--output", folder / name).code == 0
    rows = list(csv.DictReader((folder / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [row["Solar PV (£/MWh)"] for row in rows] == ["50.00", "60.00"]
    assert [cell.value for cell in load_workbook(folder / "out.xlsx").active["C"]] == ["MW", 10, 30]
    words = "".join(ElementTree.parse(folder / "out.svg").getroot().itertext())
    assert "Capacity goes from 10.00 at 10.00 to 30.00 at 30.00" in words


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "just one of"),
        ("--budget 1:2:1 --capacity 1:2:1", "just one of"),
        ("--budget 1:2", "three numbers"),
        ("--budget 1:nan:1", "three numbers"),
        ("--budget 2:1:1", "FROM <= TO"),
        ("--budget 1:2:0", "STEP above 0"),
        ("--capacity 1:2:0.001", "two decimal places"),
        ("--budget 0:10000:1", "10,001 points, and the limit is 10,000"),
        ("--bid 50:60:1", "--application with --bid"),
        ("--application A --budget 1:2:1", "--application with --bid"),
        ("--application Z --bid 50:60:1", "use one of A, B, C"),
        ("--pot Other --budget 1:2:1", "one of: Pot"),
        ("--budget 1:2:1 --output out.pdf", ".csv or .xlsx"),
    ],
)
def test_options_that_make_no_sweep_are_unusable(cli, folder, options, words):
    outcome = cli("sweep", folder, *options.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err


def test_a_round_of_several_pots_needs_one_named(cli):
    assert "one of: Pot 1, Pot 2" in cli("sweep", example("ar7a"), "--budget", "1:2:1").err


def test_output_never_replaces_the_rounds_own_tables(cli, folder):
    assert cli("sweep", folder, "--budget", "1:2:1", "--output", folder / "bids.csv").code == 2
    assert (folder / "bids.csv").read_text() == BIDS


def test_a_range_above_the_administrative_strike_price_is_refused_once(cli, folder):
    outcome = cli("sweep", folder, "--application", "A", "--bid", "70:80:1", "--json")
    assert outcome.code == 1
    assert [each["rule"] for each in outcome.json["refusals"]] == ["Rule 12.1(c)(i)"]


def test_an_application_that_does_not_qualify_cannot_bid(cli, tmp_path):
    table = APPLICATIONS.replace("start\n", "start,connection_mw\n").replace("01\nB", "01,1\nB")
    folder = write_folder(tmp_path, applications=table)
    outcome = cli("sweep", folder, "--application", "A", "--bid", "50:51:1")
    assert outcome.code == 1
    assert "A does not qualify" in outcome.err


def test_a_tie_beyond_the_limit_leaves_a_marked_gap(cli, folder, monkeypatch):
    def allocate(framework, budget, *rest, real=allocation.allocate, **options):
        if budget.pots[0].capacity_mw == 20:
            raise TieTooLarge("too large")
        return real(framework, budget, *rest, **options)

    monkeypatch.setattr(allocation, "allocate", allocate)
    outcome = cli("sweep", folder, "--capacity", "10:30:10", "--jobs", 1, "--json")
    assert outcome.code == 1
    assert column(outcome, "awards") == [1, None, 2]
    assert column(outcome, "error") == [None, "too large", None]
