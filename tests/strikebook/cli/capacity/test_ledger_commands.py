import re
from decimal import Decimal

import pytest

from strikebook.files.capacity.folder import read_capacity
from strikebook.installation.home import Home
from strikebook.services.capacity.rehearsal import begin, cast
from strikebook.services.examples import example
from strikebook.services.rehearsal import Play

AUCTIONS = """\
Auction Name,Clearing Price_GBP per kW per year,Base Period for the Agreement,Annual Penalty Cap
Four,8.4,Winter 2016/2017,100%
Short,27.5,,100%
"""
CMUS = """\
Auction Name,CMU ID,Type,Delivery Year,Capacity Agreement Awarded,Unique Agreement Identifier,\
Registered Holder,Duration of Capacity Agreement Awarded,Auction Acquired Capacity Obligation,\
Monthly Penalty Cap,Capacity Agreement has been Terminated,Date of Termination of Capacity Agreement
Four,A,T-4,2021,Yes,CAN-A,A Ltd,15,7.5,200.00%,Yes,10/11/2023
Four,B,T-4,2021,No,,,,,,,
Short,C,TR,2016,Yes,CAN-C,C Ltd,1,2,150.00%,,
"""


@pytest.fixture(scope="module")
def rehearsed(tmp_path_factory):
    """The home of the full example, played with the test in Temporal's place."""
    home = Home(tmp_path_factory.mktemp("rehearsed"))
    stream, script = begin(home, read_capacity(example("capacity-year")))
    play = Play(home.ledger, stream, script, cast, None)
    while play.step():
        while home.ledger.do_next_task(stream):
            pass
    return lambda cli, *arguments: cli(*arguments, "--home", home.path, "--json")


def amounts(months):
    return {(m["cmu"], m["month"]): (m["payment_gbp"], m["penalty_gbp"]) for m in months}


def test_a_delivery_year_rehearses_through_temporal_and_passes_audit(cli):
    played = cli("capacity", "rehearse", example("capacity-penalty-cap"), "--json").json
    assert (played["stage"], played["rehearsal"]) == ("delivery year 2023/24 settled", True)
    assert amounts(played["months"])["X", "2024-01"] == ("20107.86", "30161.78")
    audit = cli("audit", "verify", "latest", "--json")
    assert (audit.code, audit.json["findings"]) == (0, [])


def test_the_ledger_agrees_with_the_files_and_its_money_balances(cli, rehearsed):
    quick = cli("capacity", "settle", example("capacity-year"), "--json").json
    assert amounts(rehearsed(cli, "show", "latest").json["months"]) == amounts(quick["months"])
    bills = rehearsed(cli, "show", "latest", "--view", "bills").json["bills"]
    kept = [each for each in bills if "levy" not in each["about"]]
    balance = sum(Decimal(b["amount_gbp"]) * (1 if "INV" in b["bill"] else -1) for b in kept)
    assert abs(balance) <= Decimal("0.12")  # a penny a month, from rounding
    assert {each["status"] for each in bills} == {"paid"}
    assert not rehearsed(cli, "log", "latest", "--kind", "duty-overdue").json["events"]


def test_an_old_run_is_explained_from_the_data_that_it_had(cli, rehearsed):
    old, new = (rehearsed(cli, "explain", "latest", f"GAS@2024-01{run}").json for run in ("@1", ""))
    assert [each["periods"][3]["ae"] for each in (old, new)] == ["40", "130"]
    assert "penalty £309,854.80" in new["summary"]
    assert "CPI_base is 106.9285714286" in new["steps"][0]["text"]
    then = rehearsed(cli, "show", "latest", "--as-of", "2024-03-31").json["months"]
    assert amounts(then)["GAS", "2024-01"][1] == old["periods"][-1]["sppsa"] == "381359.76"


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ("INV-1", "demand = 6000000"),
        ("PEAKER@2023/24", "TODV = 36"),
        ("Supplier North@2023/24", "TPR"),
    ],
)
def test_any_figure_is_explained_by_its_inputs(cli, rehearsed, asked, said):
    assert said in rehearsed(cli, "explain", "latest", asked).json["steps"][-1]["text"]


def test_a_statement_has_only_its_partys_affairs(cli, rehearsed, tmp_path):
    page = tmp_path / "statement.html"
    found = rehearsed(cli, "capacity", "statement", "latest", "Provider A", "--html", page).json
    assert {each["cmu"] for each in found["months"]} == {"GAS"}
    assert all(word in page.read_text() for word in ("REHEARSAL", "309,854.80"))
    assert "PEAKER" not in page.read_text()
    assert (
        "is it Provider A?" in rehearsed(cli, "capacity", "statement", "latest", "provider a").err
    )


def test_recording_a_folder_again_records_nothing(cli):
    cli("capacity", "open", "--id", "market")
    record = ("capacity", "record", "latest", example("capacity-year"), "--json")
    assert [len(cli(*record).json["recorded"]) for _ in range(2)] == [12, 0]
    with Home().ledger.reading("market") as market:
        year = market.year(2023)
        assert year.forecasts == {"Supplier North": 6_000_000, "Supplier South": 4_000_000}
        assert year.actuals == {"Supplier North": 6_150_000, "Supplier South": 3_900_000}


def test_the_agenda_does_not_call_bills_applications(cli):
    cli("capacity", "open", "--id", "market")
    cli("capacity", "record", "latest", example("capacity-lccc-2023"))
    ledger = Home().ledger
    while ledger.do_next_task("market"):
        pass
    assert re.search(r"Pay credit note CN-1 and \d+ more", cli("agenda", "latest").out)


def test_a_missing_field_is_named_as_its_option(cli):
    refused = cli("capacity", "terminate", "latest", "--obligation", "A")
    assert (refused.code, refused.err.strip()) == (2, "terminate needs --on.")


def test_nesos_register_is_read_as_published(cli, tmp_path):
    files = [tmp_path / "cmu.csv", tmp_path / "auctions.csv"]
    files[0].write_text(CMUS)
    files[1].write_text(AUCTIONS.replace("8.4", ""))
    cli("capacity", "open", "--id", "market")
    assert (
        'no clearing price for "Four"' in cli("capacity", "import-register", "market", *files).err
    )
    files[1].write_text(AUCTIONS)
    assert cli("capacity", "import-register", "market", *files).code == 0
    with Home().ledger.reading("market") as market:
        long, short = (
            market.register.agreements["CAN-A"][2035],
            market.register.agreements["CAN-C"][2016],
        )
        assert (long.base_period, str(market.register.ended["CAN-A"])) == (2016, "2023-11-10")
        assert (short.transitional, short.monthly_cap_percent) == (True, 150)


def test_recording_a_folder_again_corrects_an_agreement_and_keeps_what_it_omits(cli, tmp_path):
    folder, head = tmp_path / "typo", "agreement,cmu,provider,auction,delivery_year,capacity_mw"
    folder.mkdir()
    (folder / "weighting_factors.csv").write_text("month,weighting_factor_percent\n2058-01,10\n")
    cli("capacity", "open", "--id", "typo")
    for columns, row in [(",years", "100,20,3"), ("", "10,20"), ("", "10,20")]:
        text = f"{head},price_gbp_per_kw{columns}\nAG-1,A,Ash,T-1,2057/58,{row}\n"
        (folder / "agreements.csv").write_text(text)
        assert cli("capacity", "record", "typo", folder, "--year", "2057/58").code == 0
    [entry] = cli("show", "typo", "--view", "register", "--json").json["agreements"]
    assert (entry["capacity_mw"], entry["years"]) == ("10", 3)
    assert len(cli("log", "typo", "--kind", "agreement-corrected", "--json").json["events"]) == 1
