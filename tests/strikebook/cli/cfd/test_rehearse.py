import subprocess
import sys

import pytest

from tests.small_round import prices_stored, small_round


def test_a_rehearsal_stops_where_it_is_told_and_is_marked(cli, tmp_path, default_home):
    said = cli("rehearse", small_round(tmp_path / "round"), "--until", "2025-08-28", "--json")
    assert (said.code, said.json["stage"], said.json["awards"]) == (0, "qualification", [])
    assert said.json["round"].startswith("rehearsal-")
    assert "REHEARSAL" in cli("show", "latest").out
    assert prices_stored(default_home) == set()


def test_a_rehearsal_with_an_unreadable_stop_records_nothing(cli, tmp_path):
    said = cli("rehearse", small_round(tmp_path / "round"), "--until", "soon")
    assert (said.code, "--until" in said.err) == (2, True)
    assert cli("list", "--json").json["streams"] == []


def test_a_missing_temporal_program_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("STRIKEBOOK_TEMPORAL_PROGRAM", str(tmp_path / "missing"))
    said = cli("rehearse", small_round(tmp_path / "round"))
    assert (said.code, "STRIKEBOOK_TEMPORAL_PROGRAM" in said.err) == (2, True)


def test_the_demo_audits_its_round_and_says_where_to_find_it(cli, tmp_path, monkeypatch):
    folder, home = small_round(tmp_path / "round"), tmp_path / "elsewhere"
    monkeypatch.setattr("strikebook.cli.cfd.demo.example", lambda name: folder)
    said = cli("--home", home, "demo")
    assert said.code == 0
    assert all(each in said.out for each in ("REHEARSAL", "Audit passed", f"with --home {home}"))
    timetable = cli("--home", home, "show", "latest", "--json").json["timetable"]
    (commences,) = (each["at"] for each in timetable if each["what"] == "Allocation commences")
    assert commences.endswith(":00+01:00")


def test_the_demo_ends_on_one_screen(cli):
    screen = cli("demo").out.strip().splitlines()
    assert len(screen) <= 24
    assert max(map(len, screen)) <= 80
    told = " ".join(" ".join(screen).split())
    for fact in (
        "27 August 2025 Applications closed: 224 received",
        "21 November 2025 CFD Notifications: 189 won, 33 did not",
        "Tidal Stream 4 20.90 265.00",
        "Pot 2 uses £14,987,759 of £15,000,000 in its dearest year, 2031/32.",
        "Audit passed",
        "strikebook show latest every award",
    ):
        assert fact in told


@pytest.mark.long
def test_a_slow_task_draws_no_warning_from_temporal(tmp_path, monkeypatch):
    monkeypatch.delenv("TEMPORAL_WORKFLOW_TASK_DURATION_WARN_SECONDS", raising=False)
    script = """
import time, ledger.tasks
from strikebook.cli import main
work_due, pauses = ledger.tasks.work_due, [6]
ledger.tasks.work_due = lambda *given: time.sleep(pauses.pop() if pauses else 0) or work_due(*given)
main()
"""
    arguments = ["rehearse", small_round(tmp_path / "round"), "--until", "2025-08-28"]
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "TMPRL" in done.stdout + done.stderr) == (0, False)
