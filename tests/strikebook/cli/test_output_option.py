import csv

import pytest
from openpyxl import load_workbook

from strikebook.output.reports import Report, Sheet, write_report
from strikebook.services.examples import example
from tests.folders import APPLICATIONS, write_folder

COMMANDS = {
    "allocate": ("ar3", "awards"),
    "capacity settle": ("capacity-penalty-cap", "months"),
    "capfloor assess": ("capfloor-above-cap", "years"),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_format_holds_the_figures_of_the_json(cli, tmp_path, command):
    folder, key = COMMANDS[command]
    for name in ("r.csv", "r.XLSX", "r.html"):
        said = cli(*command.split(), example(folder), "--output", tmp_path / name, "--json")
    wanted = said.json[key]
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    names = wanted[0].keys() - {"phases"}
    assert [[row[n] for n in names] for row in rows] == [[row[n] for n in names] for row in wanted]
    assert load_workbook(tmp_path / "r.XLSX").active.max_row == len(wanted) + 1
    assert "<svg" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("command", [*COMMANDS, "rehearse"])
def test_an_unknown_suffix_is_refused_before_the_folder_is_read(cli, tmp_path, command):
    said = cli(*command.split(), tmp_path / "missing", "--output", tmp_path / "r.pdf")
    assert (said.code, ".html, .csv or .xlsx" in said.err) == (2, True)


def test_results_never_replace_or_rival_an_input(cli, tmp_path):
    write_folder(tmp_path)
    assert cli("allocate", tmp_path, "--output", tmp_path / "Applications.xlsx").code == 2
    assert not list(tmp_path.glob("*.xlsx"))


def test_a_projects_name_stays_text_on_the_page(cli, tmp_path):
    write_folder(tmp_path, applications=APPLICATIONS.replace("A Farm", "<b>Farm"))
    cli("allocate", tmp_path, "--output", tmp_path / "r.html")
    assert "&lt;b&gt;Farm" in (tmp_path / "r.html").read_text()


def test_a_rehearsal_is_marked_in_every_format(tmp_path):
    report = Report("Kind", "Title", {"Rows": Sheet(["a"], [[1]])}, list, rehearsal=True)
    for name in ("r.csv", "r.xlsx", "r.html"):
        write_report(tmp_path / name, report)
    assert (tmp_path / "r.csv").read_text().split() == ["a,rehearsal", "1,yes"]
    assert load_workbook(tmp_path / "r.xlsx")["Notes"]["A2"].value == "Title (REHEARSAL)"
    assert "REHEARSAL" in (tmp_path / "r.html").read_text()
