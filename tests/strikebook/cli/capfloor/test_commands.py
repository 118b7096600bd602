import csv
import shutil

import pytest
from python_calamine import CalamineWorkbook

from domain.months import Month
from domain.values import rounded
from projections.capfloor.terms import TERMS
from projections.capfloor.workings import explain_term
from strikebook.files.capfloor.folder import LICENCES, read_folder
from strikebook.installation.home import Home
from strikebook.services.examples import example
from workers.activities import attend
from workflows.payloads import Matter

ABOVE_CAP, WHOLE = example("capfloor-above-cap"), example("capfloor-25-years")


def changed(tmp_path, file, old, new):
    folder = shutil.copytree(ABOVE_CAP, tmp_path / "regime")
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))
    return folder


def test_the_example_is_assessed_to_the_penny(cli):
    found = cli("capfloor", "assess", ABOVE_CAP, "--json").json
    got = {("cfa", ""): found["periods"][0]["cfa_gbp"]}
    for term in ("cap_level", "floor_level"):
        got |= {(term, each["year"]): each[f"{term}_gbp"] for each in found["years"]}
    with (ABOVE_CAP / "expected.csv").open() as file:
        assert got == {(row["term"], row["year"]): row["gbp"] for row in csv.DictReader(file)}
    assert found["warnings"] == []


def test_the_published_index_gives_the_licences_base():
    folder = read_folder(ABOVE_CAP)
    assert str(rounded(folder.index.mean(Month(2016, 4).run(12)))) == "264.99"


def test_a_part_period_is_assessed_as_if_it_ended_with_its_last_year(cli, tmp_path):
    later = (ABOVE_CAP / "years.csv").read_text().split("\n", 2)[2]
    found = cli("capfloor", "assess", changed(tmp_path, "years.csv", later, ""), "--json").json
    [period] = found["periods"]
    assert (period["complete"], period["cfa_gbp"]) == (False, "-7069175.17")


def test_items_under_other_names_leave_the_totals_to_rule_but_are_not_recorded(cli, tmp_path):
    text = (ABOVE_CAP / "years.csv").read_text()
    headings, *rows = text.splitlines()
    itemised = [f"{headings},firmness_gbp,imbalance_gbp", *(f"{row},1000000," for row in rows)]
    folder = changed(tmp_path, "years.csv", text, "\n".join(itemised))
    found = cli("capfloor", "assess", folder, "--json").json
    assert found["periods"][0]["cfa_gbp"] == "-66208853.57"
    assert ["imbalance_gbp" in warning for warning in found["warnings"]] == [True]
    assert cli("capfloor", "rehearse", folder).code == 2


def test_another_interconnector_needs_only_another_file(tmp_path):
    folder = changed(tmp_path, "regime.toml", '"ifa2"', '"other.toml"')
    text = LICENCES["ifa2"].read_text().replace("50_700_000", "111_100_000")
    (folder / "other.toml").write_text(text)
    # With PCAC, 120.8m in place of 60.4m.
    assert read_folder(folder).years[1].cl == 2 * read_folder(ABOVE_CAP).years[1].cl


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("rpi.csv", "2023 FEB", "2019 FEB", "no figure for February 2023, needed for 2022/23"),
        ("rpi.csv", "CHAW", "D7BT", "download the series CHAW"),
        ("years.csv", "2023/24", "2022/23", "2022/23 is in row 3 too"),
        ("years.csv", "2023/24", "2026/27", "no row for 2023/24"),
        ("years.csv", "2021/22", "2020/21", "not a Relevant Year"),
        ("years.csv", ",90000,", ",9000000,", "more than the Maximum Possible Availability"),
        ("years.csv", ",120000000,", ",,", "give gross_revenue_gbp"),
        ("years.csv", "within_period_adjustment_gbp", "wpa_gbp", '"wpa_gbp" is not known'),
        ("years.csv", "market_costs_gbp", "market_cost_gbp", "did you mean market_costs_gbp?"),
        ("years.csv", "market_costs_gbp", "imbalance_gbp", "market_costs_gbp: this column is"),
        ("regime.toml", "2021-01-01", "2020-12-31", "must not be before 1 January 2021"),
        ("regime.toml", "pcaf_gbp", "oraf_gbp", "give ora_directed"),
        ("regime.toml", "10_200_000", "40_000_000", "Floor Level above the Cap Level"),
        ("regime.toml", '"ifa2"', '"nemo"', "is not a licence"),
    ],
)
def test_unusable_input_is_named(cli, tmp_path, file, old, new, words):
    said = cli("capfloor", "assess", changed(tmp_path, file, old, new))
    assert (said.code, words in said.err) == (2, True), said.err


def test_an_adjustment_over_its_ceiling_is_counted_with_a_warning(cli, tmp_path):
    folder = changed(tmp_path, "years.csv", "-28200000", "-36000000")
    [warning, *_] = cli("capfloor", "assess", folder, "--json").json["warnings"]
    assert "2021/22 is outside the ceiling on a request, -£35,269,175.17" in warning


def test_the_workbook_holds_each_term_as_a_number(cli, tmp_path):
    assert cli("capfloor", "assess", ABOVE_CAP, "--output", tmp_path / "a.xlsx").code == 0
    book = CalamineWorkbook.from_path(str(tmp_path / "a.xlsx"))
    sheets = (book.get_sheet_by_name(f"Terms by {each}") for each in ("year", "period"))
    values = {row[0]: row[5] for sheet in sheets for row in sheet.to_python()[1:]}
    assert values.keys() == TERMS.keys()
    assert (values["CL"], values["CFA"]) == (85730824.83, -66208853.57)


def test_every_term_is_explained_down_to_what_was_given():
    years = read_folder(WHOLE).years
    for symbol, term in TERMS.items():
        assert explain_term(years, f"{symbol}@2033/34").steps[0].rule == term.rule
    steps = [step.text for step in explain_term(years, "cfa 3").steps]
    assert steps[0].endswith("2031/32 to 2035/36 is £98,615,295.20: RSF - REC - WPAN.")
    assert any("for 2033/34 is 2,000,000 MWh" in each for each in steps)


def test_history_is_brought_forward_onto_a_live_ledger_and_assessed_there(cli):
    cli("capfloor", "open", ABOVE_CAP, "--id", "ifa2")
    assert cli("capfloor", "bring-forward", "ifa2", ABOVE_CAP).code == 0
    assert cli("capfloor", "bring-forward", "ifa2", ABOVE_CAP).code == 2
    attend(Home().ledger, Matter("ifa2"))
    [due] = cli("show", "ifa2", "--view", "payments", "--json").json["payments"]
    assert due["before_uplift_gbp"] == "-66208853.57"
    cli("capfloor", "approve-methodology", "ifa2", "--methodology", "As consulted on.")
    paid = ["--year", "2025/26", "--uplift", "1", "--icf-gbp", "-66208853.57"]
    assert cli("capfloor", "notify-payment", "ifa2", *paid).code == 0
    assert "-£66,208,853.57" in cli("explain", "ifa2", "CFA@1", "--json").json["summary"]


def test_a_licensees_submission_carries_no_determinations(cli):
    cli("capfloor", "open", ABOVE_CAP)
    assert "Authority's to record" in cli("capfloor", "submit-years", "latest", ABOVE_CAP).err
    years = cli("show", "latest", "--json").json["years"]
    assert [each["within_period_adjustment_gbp"] for each in years] == ["0.00"] * 5


def test_the_authority_confirms_a_licensees_index_and_states_a_years_uplift(cli, tmp_path):
    cli("capfloor", "open", ABOVE_CAP, "--id", "ifa2")
    cli("capfloor", "submit-years", "ifa2", ABOVE_CAP)
    attend(Home().ledger, Matter("ifa2"))
    assert cli("show", "ifa2", "--json").json["assessments"] == []
    assert cli("capfloor", "record-index", "ifa2", ABOVE_CAP / "rpi.csv").code == 0
    attend(Home().ledger, Matter("ifa2"))
    [assessed] = cli("show", "ifa2", "--json").json["assessments"]
    (file := tmp_path / "icf.toml").write_text('methodology = "M"\n[uplifts]\n"2025/26" = 1.06\n')
    assert cli("capfloor", "approve-methodology", "ifa2", "--file", file).code == 0
    paid = ["--year", "2025/26", "--uplift", "1", "--icf-gbp", assessed["cfa_gbp"]]
    assert "an uplift of 1.06" in cli("capfloor", "notify-payment", "ifa2", *paid).err


def test_files_of_evidence_are_lodged_with_a_submission_or_a_notice(cli, tmp_path):
    (file := tmp_path / "accounts.pdf").write_bytes(b"Accounts")
    cli("capfloor", "open", ABOVE_CAP)
    notice = ["capfloor", "notify-conflict", "latest", "--details", "See the file.", "--document"]
    assert cli(*notice, tmp_path / "missing.pdf").code == 2
    assert cli(*notice, file).code == 0
    assert cli("capfloor", "submit-years", "latest", ABOVE_CAP, "--document", file).code == 0
    rows = cli("show", "latest", "--view", "documents", "--json").json["documents"]
    assert [each["act"] for each in rows] == ["notify-conflict", *["submit-year"] * 5]
    assert Home().documents.get(rows[0]["sha256"]) == b"Accounts"


@pytest.mark.long
def test_all_25_years_go_through_temporal_agree_with_the_files_and_pass_audit(cli):
    found = cli("capfloor", "rehearse", WHOLE, "--json").json
    files = cli("capfloor", "assess", WHOLE, "--json").json
    assert (found["stage"], found["rehearsal"], len(found["years"])) == ("closed", True, 25)
    assert (found["years"], found["periods"]) == (files["years"], files["periods"])
    assert [p["icf_gbp"] for p in found["payments"]] == [p["icf_gbp"] for p in files["payments"]]
    kinds = {record.event.kind for record in Home().ledger.records(found["round"])}
    assert "capfloor.income-event-deemed" in kinds
    assert not kinds & {"duty-overdue", "command-refused"}
    assert cli("audit", "verify", "latest", "--json").json["findings"] == []
    earlier = cli("show", "latest", "--as-of", "2034-05-01", "--json").json
    assert earlier["years"][-1]["position"] == "no floor: unavailable"
