"""What reading turned up reaches every surface, and a doubt never reaches a live ledger."""

import csv
import shutil

import pytest
from python_calamine import CalamineWorkbook

import strikebook
from strikebook.installation.home import Home
from tests.small_round import small_round
from tests.strikebook.cli.capacity.test_ledger_commands import AUCTIONS, CMUS
from tests.strikebook.cli.cfd.test_commands import applying, bidding  # noqa: F401
from tests.strikebook.files import layouts

HEADING = "<b>Notes"


def with_notes(table):
    top, *rows = table.read_text().splitlines()
    table.write_text("\n".join([f"{top},{HEADING}", *(f"{row},seen" for row in rows)]))
    return table.parent


def with_formula(table, column):
    """As a workbook, in which one formula was calculated and another was only saved as 0."""
    tab = layouts.tab(table.stem, table.read_text())
    at = tab.columns.index(column)
    tab.rows[0][at], tab.rows[-1][at] = f"={tab.rows[0][at]}-0", "=5+0"
    table.unlink()
    layouts.write_xlsx(table.with_suffix(".xlsx"), [tab])
    return table.with_suffix(".xlsx")


def copied(name, tmp_path):
    return shutil.copytree(strikebook.example(name), tmp_path / name)


def noted_round(tmp_path):
    return with_notes(small_round(tmp_path / "round") / "applications.csv")


def noted_market(tmp_path):
    return with_notes(copied("capacity-year", tmp_path) / "stress.csv")


def noted_regime(tmp_path):
    return with_notes(copied("capfloor-above-cap", tmp_path) / "years.csv")


def told(warnings):
    return any(HEADING in each for each in warnings)


@pytest.mark.parametrize(
    ("command", "make", "call"),
    [
        (["allocate"], noted_round, strikebook.allocate),
        (["capacity", "settle"], noted_market, strikebook.settle),
        (["capfloor", "assess"], noted_regime, strikebook.assess),
    ],
)
def test_a_warning_reaches_the_terminal_json_python_and_files(cli, tmp_path, command, make, call):
    folder = make(tmp_path)
    said = cli(*command, folder, "--json", "--output", tmp_path / "out.csv")
    assert said.err.count(HEADING) == 1
    assert told(said.json["warnings"])
    assert call(folder).warnings == said.json["warnings"]
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert HEADING in next(csv.DictReader(file))["warnings"]
    cli(*command, folder, "--output", tmp_path / "out.xlsx")
    notes = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_name("Notes")
    assert told(line for (line,) in notes.to_python())


@pytest.mark.parametrize("command", [["eligibility"], ["sweep", "--capacity", "90:90:1"]])
def test_the_other_commands_that_read_a_round_warn(cli, tmp_path, command):
    said = cli(*command, noted_round(tmp_path), "--json")
    assert told(said.json["warnings"])
    assert HEADING in said.err


def test_applications_with_no_bid_are_always_counted(cli, tmp_path):
    folder, page = noted_round(tmp_path), tmp_path / "out.html"
    assert "no bid: 0 of 3" in cli("allocate", folder).err
    (folder / "bids.csv").write_text("application,strike_price\nB,60\n")
    said = cli("allocate", folder, "--json", "--output", page)
    assert said.json["without_bids"] == strikebook.allocate(folder).without_bids == ["A", "C"]
    assert "no bid: 2 of 3" in said.err
    assert "no bid: 2 of 3" in page.read_text()
    assert "&lt;b&gt;Notes" in page.read_text()
    assert HEADING not in page.read_text()


def test_every_table_is_listed_as_read_or_passed_over(cli, tmp_path):
    folder = small_round(tmp_path / "round")
    (folder / "contacts.csv").write_text("who,telephone\nDesk,none\n")
    said = cli("allocate", folder, "--json")
    assert [each.split(":")[0] for each in said.json["warnings"]] == ["contacts.csv"]
    assert (
        "Read: applications.csv (3 rows), bids.csv (3 rows). Passed over: contacts.csv." in said.err
    )


def test_a_refusal_comes_with_the_warnings(cli, tmp_path):
    folder = noted_round(tmp_path)
    (folder / "bids.csv").write_text("application,strike_price\nZ,60\n")
    said = cli("allocate", folder, "--json")
    assert (said.code, told(said.json["warnings"]), HEADING in said.err) == (2, True, True)


def test_a_live_application_waits_until_its_dates_are_settled(applying):  # noqa: F811
    file, before = applying.edited("applications.csv", "2027-04-01", "4/1/2028"), applying.events()
    for verb in ("apply", "vary-dates"):
        refused = applying.attempt(verb, file)
        assert (refused.code, "reading.toml" in refused.err) == (2, True)
    assert applying.events() == before
    (file.parent / "reading.toml").write_text('dates = "month-first"')
    with_notes(file)
    assert told(applying.do("apply", file, "--json").json["warnings"])
    assert str(applying.state.entries["A"].application.phases[0].window_start) == "2028-04-01"


def test_a_live_bid_leaves_no_sheet_unread(bidding):  # noqa: F811
    first = layouts.tab("bids", "application,strike_price\nA,61.37")
    more = layouts.tab("More", "application,strike_price\nB,67.43")
    layouts.write_xlsx(file := bidding.folder / "ours.xlsx", [first, more])
    before = bidding.events()
    refused = bidding.attempt("bid", file)
    assert (refused.code, "More" in refused.err, bidding.events()) == (2, True, before)
    assert "67.43" not in refused.err


def test_supposed_bids_are_warned_of(bidding, cli):  # noqa: F811
    bidding.do("bid", file := bidding.folder / "bids.csv")
    bidding.at("2025-11-18T12:00")
    with_notes(file)
    said = cli("what-if", "ar", "--bids", file, "--json")
    assert (told(said.json["warnings"]), HEADING in said.err) == (True, True)
    assert strikebook.what_if("ar", bids=file).warnings == said.json["warnings"]


def refused_until_settled(cli, folder, *command, setting='formulas = "as-saved"'):
    def events():
        return len(strikebook.log("live", home=Home().path))

    before, refused = events(), cli(*command)
    assert (refused.code, setting in refused.err, events()) == (2, True, before)
    (folder / "reading.toml").write_text(setting)
    assert cli(*command).code == 0
    assert events() > before


def test_metered_output_in_doubt_is_not_recorded(cli, tmp_path):
    folder = with_formula(copied("capacity-year", tmp_path) / "stress.csv", "ae_mwh").parent
    cli("capacity", "open", "--id", "live")
    refused_until_settled(cli, folder, "capacity", "record", "live", folder)


def test_a_published_register_in_doubt_is_not_recorded(cli, tmp_path):
    (tmp_path / "cmus.csv").write_text(CMUS)
    (tmp_path / "auctions.csv").write_text(AUCTIONS + "Later,1,,100%\n")
    auctions = with_formula(tmp_path / "auctions.csv", "Clearing Price_GBP per kW per year")
    cli("capacity", "open", "--id", "live")
    command = ("capacity", "import-register", "live", tmp_path / "cmus.csv", auctions)
    refused_until_settled(cli, tmp_path, *command)


@pytest.mark.parametrize("verb", ["bring-forward", "submit-years"])
def test_a_years_figures_in_doubt_are_not_recorded(cli, tmp_path, verb):
    folder = copied("capfloor-above-cap", tmp_path)
    with_formula(folder / "years.csv", "market_costs_gbp")
    cli("capfloor", "open", folder, "--id", "live")
    refused_until_settled(cli, folder, "capfloor", verb, "live", folder)


def test_an_index_with_a_rival_sheet_is_not_recorded(cli, tmp_path):
    folder = copied("capfloor-above-cap", tmp_path)
    cli("capfloor", "open", folder, "--id", "live")
    cli("capfloor", "submit-years", "live", folder)
    text = (folder / "rpi.csv").read_text()
    tabs = [layouts.tab("rpi", text), layouts.tab("Revised", text.replace("261.4", "261.5"))]
    layouts.write_xlsx(file := tmp_path / "ons.xlsx", tabs)
    command = ("capfloor", "record-index", "live", file)
    refused_until_settled(cli, tmp_path, *command, setting='pass_over = ["ons.xlsx:Revised"]')
