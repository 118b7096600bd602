from datetime import date

import pytest

import strikebook
from strikebook.files.cfd.frameworks import BUILT_IN
from strikebook.files.faults import UnusableInput
from strikebook.output.disk import write_folder
from strikebook.services import starters
from strikebook.services.cfd.starter import starter


@pytest.mark.parametrize(
    ("scheme", "command", "key"),
    [
        ("round", "allocate", "awards"),
        ("capacity", "capacity settle", "months"),
        ("capfloor", "capfloor assess", "years"),
    ],
)
def test_a_starter_works_at_once_and_alike_in_both_formats(cli, tmp_path, scheme, command, key):
    assert f"strikebook {command}" in cli("new", scheme, tmp_path / "a").out
    assert cli("new", scheme, tmp_path / "b", "--csv").code == 0
    assert list(tmp_path.glob("a/*.xlsx"))
    assert not list(tmp_path.glob("b/*.xlsx"))
    first, second = (cli(*command.split(), tmp_path / each, "--json").json for each in "ab")
    assert first == second
    assert first[key]
    assert not first.get("warnings")


@pytest.mark.parametrize("framework", [*BUILT_IN, BUILT_IN["ar3"]])
def test_a_starter_round_has_winners_and_a_loser_in_any_framework(cli, tmp_path, framework):
    assert cli("new", "round", tmp_path, "--framework", framework, "--csv").code == 0
    assert [each.application for each in strikebook.allocate(tmp_path).awards] == list("ABC")


@pytest.mark.parametrize(("framework", "live"), [("ar7", True), ("ar3", False)])
def test_a_starter_round_is_ahead_only_if_its_delivery_years_are(tmp_path, framework, live):
    today = date(2026, 1, 1)
    write_folder(tmp_path, starters.files_of(starter(framework, today), as_csv=True))
    assert (strikebook.load(tmp_path).notice.dates.applications_open > today) is live


def test_a_folder_with_files_is_left_alone(cli, tmp_path):
    (tmp_path / "bids.csv").write_text("mine")
    assert cli("new", "round", tmp_path).code == 2
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]


def test_a_folder_that_cannot_be_finished_is_taken_away(tmp_path):
    with pytest.raises(UnusableInput, match="cannot be written"):
        write_folder(tmp_path / "a" / "b", {"first": b"", "missing/second": b""})
    assert not list(tmp_path.iterdir())
