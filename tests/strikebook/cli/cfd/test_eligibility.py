import json
from datetime import date

import pytest

from strikebook.files.cfd.folder import read_round
from strikebook.services.cfd import allocation

ROUND = """
name = "Trial"
framework = "ar7"
pots = [{ name = "Pot", capacity_mw = 15, budget_gbp = 1_000_000_000 }]

[dates]
applications_open = 2025-08-07
applications_close = 2025-08-27
"""
APPLICATIONS = """\
application,applicant,project,technology,capacity_mw,target_commissioning_date,window_start,\
connection_mw,planning_consent
Good,G Ltd,G,Solar PV,10,2028-04-01,2028-04-01,7.5,Granted
Short,S Ltd,S,Solar PV,10,2028-04-01,2028-04-01,7.49,granted
Silent,Q Ltd,Q,Solar PV,10,2028-04-01,2028-04-01,,
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "round.toml").write_text(ROUND)
    (tmp_path / "applications.csv").write_text(APPLICATIONS)
    (tmp_path / "bids.csv").write_text("application,strike_price\nShort,40\nGood,50\nSilent,60\n")
    return tmp_path


def test_rule_3_the_lowest_bidder_cannot_win_if_it_fails_a_check(folder):
    result = allocation.allocate(read_round(folder))
    assert [award.application for award in result.awards] == ["Good"]


def test_allocate_reports_who_was_left_out_and_what_was_presumed(folder, cli):
    code, out, err = cli("allocate", folder, "--json")
    document = json.loads(out)
    assert code == 0
    assert {"awards", "pots", "steps"} <= document.keys()
    [left_out] = document["not_qualifying"]
    assert left_out["application"] == "Short"
    assert [reason["code"] for reason in left_out["reasons"]] == ["connection-capacity"]
    presumed = {each["code"]: each["applications"] for each in document["presumed"]}
    assert (presumed["planning-consent"], presumed["incorporation"]) == (1, 2)
    assert f"Presumed met for want of evidence: {len(presumed)} of the qualification checks." in err
    assert "planning-consent" not in err


def test_allocate_prints_the_reasons(folder, cli):
    assert "secures 7.49 MW; 75% of the unit is 7.5 MW" in cli("allocate", folder)[1]


def test_eligibility_exits_with_1_only_if_a_check_fails(folder, cli):
    code, out, _ = cli("eligibility", folder, "--json")
    statuses = [each["status"] for each in json.loads(out)["applications"]]
    assert (code, statuses) == (1, ["no evidence", "failed", "no evidence"])
    assert cli("eligibility", folder, "Good")[0] == 0


def test_eligibility_names_the_columns_to_fill_and_reading_13(folder, cli):
    out = cli("eligibility", folder, "Silent")[1]
    assert "Columns: connection, connection_mw" in out
    assert "Schedule 5" in out


def test_eligibility_reports_unlawful_terms_and_never_opens_the_bids(folder, cli):
    (folder / "applications.csv").write_text(APPLICATIONS.replace("Q,Solar PV,10", "Q,Solar PV,5"))
    (folder / "bids.csv").write_bytes(b"\0")
    code, out, _ = cli("eligibility", folder)
    assert code == 1
    assert "must be above 5 MW" in out


def test_an_unknown_application_folder_or_answer_is_unusable_input(folder, cli):
    code, _, err = cli("eligibility", folder, "Shrt")
    assert (code, "is it Short?" in err) == (2, True)
    assert cli("eligibility", folder / "missing")[0] == 2
    (folder / "applications.csv").write_text(APPLICATIONS.replace("Granted", "maybe"))
    code, _, err = cli("eligibility", folder)
    assert (code, "not required" in err) == (2, True)


def test_a_closing_date_on_a_bank_holiday_weekend_runs_on_to_the_tuesday(folder):
    files = read_round(folder)
    closing = allocation.closing_date(
        files.framework, date(2025, 8, 23), files.applications.values()
    )
    assert closing == date(2025, 8, 26)
