"""A round folder from the planning database. Every project here is invented."""

import csv
import io
from decimal import Decimal

import pytest

import strikebook
from strikebook.files.cfd.frameworks import BUILT_IN
from strikebook.output.spreadsheets import xlsx_bytes

EXAMPLE = strikebook.example("planning-database") / "invented.csv"
HEADINGS = next(csv.reader(EXAMPLE.read_text().splitlines()))
COLUMNS = {
    "ref": ("Ref ID", None),
    "operator": ("Operator (or Applicant)", "Invented Ltd"),
    "site": ("Site Name", "Invented site"),
    "technology": ("Technology Type", "Solar Photovoltaics"),
    "mw": ("Installed Capacity (MWelec)", "20.00"),
    "status": ("Development Status (short)", "Awaiting Construction"),
    "long": ("Development Status", "Planning Permission Granted"),
    "country": ("Country", "England"),
    "county": ("County", ""),
    "chp": ("CHP Enabled", "No"),
    "cfd": ("CfD Capacity (MW)", "   "),
    "ro": ("RO Banding (ROC/MWh)", ""),
    "fit": ("FiT Tariff (p/kWh)", ""),
    "new": ("Are they re-applying (New REPD Ref)", ""),
    "old": ("Are they re-applying (Old REPD Ref) ", ""),
    "expires": ("Planning Permission Expired", ""),
}


def grid(*rows):
    filled = [
        {
            heading: ({"ref": str(n)} | row).get(key, usual)
            for key, (heading, usual) in COLUMNS.items()
        }
        for n, row in enumerate(rows, start=1)
    ]
    return [[row.get(heading, "") for heading in HEADINGS] for row in filled]


def published(*rows, headings=HEADINGS):
    text = io.StringIO()
    csv.writer(text).writerows([headings, *grid(*rows)])
    return text.getvalue().encode("cp1252")


@pytest.fixture
def make(tmp_path):
    def make(data, **options):
        (tmp_path / "repd.csv").write_bytes(data)
        made = strikebook.new_round(tmp_path / "round", from_repd=tmp_path / "repd.csv", **options)
        assert made.rows == made.applications + len(made.left_out)
        loaded = strikebook.load(made.folder)
        assert loaded.reading.warnings == []
        return made, loaded.applications

    return make


def test_each_row_that_cannot_qualify_is_listed_with_its_reason_and_rule(make):
    support = ("Already has a CfD", "Regulations 14 and 18")
    cases = [
        ({"country": "Northern Ireland"}, "Outside Great Britain", "Regulation 14(8)"),
        ({"country": "Isle of Man"}, "Outside Great Britain", ""),
        ({"mw": "5.00"}, "Too small", "Regulation 14"),
        ({"technology": "Large Hydro", "mw": "50"}, "Too large", "Schedule 2"),
        ({"technology": "Battery"}, "Technology has no CfD", "Schedule 2"),
        ({"technology": "Biomass (co-firing)"}, "Technology has no CfD", "Schedule 2"),
        ({"technology": "EfW Incineration"}, "Needs CHP", "Schedule 2"),
        ({"cfd": "20.00"}, *support),
        ({"ro": "0.9"}, *support),
        ({"fit": "4.1"}, *support),
        ({"status": "Operational"}, "Already operational", "Rule 5.1(a)"),
        ({"status": "Appeal Refused"}, "Planning permission refused", "Regulation 23"),
        ({"status": "Planning Permission Expired"}, "Planning permission expired", "Regulation 23"),
        ({"expires": "27/08/2025"}, "Planning permission runs out", "Regulation 23"),
        ({"technology": "", "status": "", "long": ""}, "Not a project", ""),
        ({"status": "Abandoned"}, "Withdrawn or abandoned", ""),
        ({"new": "900 & 901"}, "Superseded", ""),
        ({"ref": "800"}, "Superseded", ""),
        ({"status": "Application Submitted"}, "Status not chosen", ""),
        *(({"mw": mw}, "No usable capacity", "") for mw in ("", "TBC", "#N/A", "0", "-3", "1e9")),
    ]
    kept = [{"mw": "5.01", "expires": "28/08/2025", "old": "800"}, {"new": "12", "ro": "0"}]
    made, applications = make(published(*(row for row, _, _ in cases), *kept))
    assert len(applications) == len(kept)
    with (made.folder / "repd_left_out.csv").open(encoding="utf-8-sig") as file:
        listed = list(csv.DictReader(file))
    for number, (found, (_, reason, rule)) in enumerate(zip(listed, cases, strict=True), start=2):
        assert int(found["row"]) == number
        assert found["reason"].startswith(reason)
        assert found["rule"].startswith(rule)
    assert made.reasons["No usable capacity"] == 6


def test_a_technology_that_is_inferred_is_marked_as_an_assumption(make):
    offshore = {"technology": "Wind Offshore"}
    made, applications = make(
        published(
            offshore | {"mw": "2,400"},
            offshore | {"country": "Scotland"},
            offshore | {"site": "Invented Floating Demo"},
            {"technology": "Wind Onshore", "county": "Shetland", "country": "Scotland"},
            {"technology": "Biomass (dedicated)", "chp": "Yes"},
            {"technology": "Landfill Gas", "mw": "1"},
        )
    )
    assert [each.technology for each in applications.values()] == [
        "Offshore Wind",
        "Offshore Wind Scotland",
        "Floating Offshore Wind",
        "Remote Island Wind",
        "Dedicated Biomass with CHP",
        "Landfill Gas",
    ]
    assert [each.row for each in made.assumptions] == [2, 2, 3, 4, 5]
    assert "1500 MW" in made.assumptions[1].assumption
    assert strikebook.allocate(made.folder).not_qualifying == []


def test_odd_rows_are_mended_and_marked(make):
    made, applications = make(
        published(
            {"mw": " 12.349\xa0", "site": " Caf\xe9\r\nfarm \u2013 east "},
            {"ref": "1", "site": "=1+1"},
            {"ref": "", "operator": ""},
            {"ref": "4.0", "site": "x" * 900, "expires": "soon"},
            {"ref": "1", "site": "=1+1"},
        )
        + b"," * 60
        + b"stray\r\n"
    )
    first, second, third, fourth = applications.values()
    assert list(applications) == ["REPD-1", "REPD-row-3", "REPD-row-4", "REPD-4"]
    assert (first.project, first.phases[0].capacity_mw) == (
        "Caf\xe9 farm \u2013 east",
        Decimal("12.34"),
    )
    assert second.project == "=1+1"
    assert b",'=1+1," in (made.folder / "applications.csv").read_bytes()
    assert (third.applicant, fourth.project) == ("Operator of REPD-row-4", "x" * 200)
    assert [each.row for each in made.assumptions] == [2, 3, 4, 4, 5, 5]
    assert made.reasons == {"Repeats an earlier row": 1, "Unreadable row": 1}
    assert "row 5" in made.warnings[0]


def test_a_damaged_byte_loses_no_row(make):
    data = published({"site": "M\xf4n"}, {"site": "HERE"}).replace(b"HERE", b"\xc3\xa9\x81\x02!")
    made, applications = make(data)
    assert [each.project for each in applications.values()] == ["M\xf4n", "\xe9\ufffd !"]
    assert "damaged" in made.warnings[0]


def test_the_workbook_is_read_from_among_its_tabs(make):
    definitions = (["Field", "Meaning"], [[each, "Words"] for each in HEADINGS])
    rows = [HEADINGS, *grid({"ref": 7, "mw": 49.9})]
    tabs = {"Definition Sheet": definitions, "Database": (["An invented extract"], rows)}
    made, applications = make(xlsx_bytes(tabs))
    assert applications["REPD-7"].phases[0].capacity_mw == Decimal("49.90")
    assert made.warnings == []


def test_another_editions_headings_are_read_and_a_missing_one_is_named(make):
    renamed = {
        "Development Status (short)": "Unused",
        "Installed Capacity (MWelec)": "Installed  Capacity\n(MW)",
        "FiT Tariff (p/kWh)": "Other",
    }
    made, applications = make(published({}, headings=[renamed.get(h, h) for h in HEADINGS]))
    assert list(applications) == ["REPD-1"]
    assert ["Feed-in Tariff" in each for each in made.warnings] == [True]


def test_filters_repeat_and_take_either_spelling(cli, tmp_path):
    statuses = ("--status", "under construction", "--status", "Planning Application Submitted")
    options = ("--from-repd", EXAMPLE, "--technology", "Solar PV", "--technology", "Battery")
    said = cli("new", "round", tmp_path, *options, *statuses, "--json").json
    assert list(strikebook.load(tmp_path).applications) == ["REPD-27", "REPD-28"]
    assert said["reasons"]["Technology not chosen"] == 10
    assert [each["application"] for each in said["assumptions"]] == ["REPD-27"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--from-repd", EXAMPLE, "--status", "Built"), "Awaiting Construction; Operational"),
        (("--from-repd", EXAMPLE, "--technology", "Coal"), "Battery; EfW Incineration"),
        (("--from-repd", EXAMPLE, "--status", "Operational"), "1: Already operational"),
        (("--from-repd", strikebook.example("ar3") / "bids.csv"), '"Technology Type"'),
        (("--status", "Operational"), "--from-repd"),
    ],
)
def test_a_failure_names_its_cause_and_writes_nothing(cli, tmp_path, options, words):
    said = cli("new", "round", tmp_path / "round", *options)
    assert (said.code, list(tmp_path.iterdir())) == (2, [])
    assert words in said.err


def test_a_folder_with_files_is_not_overwritten(cli, tmp_path):
    (tmp_path / "round.toml").write_text("mine")
    assert cli("new", "round", tmp_path, "--from-repd", EXAMPLE).code == 2
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("framework", [*BUILT_IN, str(BUILT_IN["ar7"])])
def test_the_budget_makes_an_auction_in_any_framework(make, framework):
    rows = [{"technology": "Wind Offshore", "mw": str(100 + 13 * n)} for n in range(8)]
    made, applications = make(published(*rows), framework=framework)
    assert 0 < len(strikebook.allocate(made.folder).awards) < len(applications)
    assert "Open Government Licence" in (made.folder / "round.toml").read_text()


@pytest.mark.parametrize(
    "command", [("forecast", "--runs", "20"), ("sweep", "--budget", "1m:2m:1m")]
)
def test_the_folder_works_as_it_is_with_no_warning(cli, tmp_path, command):
    strikebook.new_round(tmp_path, from_repd=EXAMPLE)
    said = cli(command[0], tmp_path, *command[1:], "--json")
    assert (said.code, said.json["warnings"]) == (0, [])
