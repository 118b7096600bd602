import json
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from icalendar import Calendar
from jinja2 import UndefinedError

from strikebook.cli import main
from strikebook.output.html import london as in_london
from strikebook.output.html import money, number
from strikebook.services.documents import render
from strikebook.services.examples import example
from tests.rehearsals import play
from tests.support import LiveRound, bidding_round, london


@pytest.fixture
def run(tmp_path, capsys):
    def run(*arguments, code=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([*map(str, arguments), "--home", str(tmp_path)])
        assert ended.value.code == code
        return capsys.readouterr()

    return run


def test_figures_are_exact_and_times_are_londons():
    assert (number(Decimal("1234.500")), money("-1234.005")) == ("1,234.500", "-£1,234.01")
    assert in_london(datetime(2025, 9, 26, 16, tzinfo=UTC)) == "26 September 2025, 17:00 BST"


def test_a_missing_value_is_an_error():
    with pytest.raises(UndefinedError):
        render("notice.html", rehearsal=False)


def test_every_notice_is_written_as_a_page_marked_as_a_rehearsal(tmp_path, run):
    play(example("ar7"), tmp_path)
    listed = json.loads(run("notices", "latest", "--output", tmp_path / "out", "--json").out)
    pages = [page.read_text() for page in (tmp_path / "out").iterdir()]
    assert len(pages) == len(listed["notices"]) > 50
    assert all("<strong>REHEARSAL</strong>" in page for page in pages)
    assert any("1,790,000,000.00" in page for page in pages)
    early = run("notices", "latest", "--as-of", "2025-08-08").out
    assert "13 applications" in early
    assert "Valuations" not in early
    assert "no application" in run("notices", "latest", "--application", "X", code=2).err
    assert "AR7-013" in run("register", "latest", "--public").out
    assert "AR7-013" not in run("register", "latest", "--public", "--as-of", "2025-12-09").out


def test_an_applications_name_stays_text_in_a_page_and_in_its_file_name(tmp_path, run):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    round.apply("../<b>A")
    round.apply("B")
    run("notices", "round", "--application", "../<b>A", "--output", tmp_path / "out")
    [page] = (tmp_path / "out").iterdir()
    assert page.name.endswith("-1-notice-of-receipt-b-a.html")
    assert "../&lt;b&gt;A" in page.read_text()
    assert "REHEARSAL" not in page.read_text()


def test_a_moved_deadline_keeps_its_uid_in_the_calendar(tmp_path, run):
    round, file = bidding_round(tmp_path), tmp_path / "round.ics"

    def bidding():
        run("agenda", "round", "--organisation", "a ltd", "--as-of", "2025-11-11", "--ics", file)
        [event] = Calendar.from_ical(file.read_bytes()).walk("VEVENT")
        return event["uid"], event["sequence"], event["dtstart"].dt

    uid, sequence, due = bidding()
    round.do("extend", period="bids", working_days=2, reasons="An outage.")
    assert due == london("2025-11-17T17:00")
    assert bidding() == (uid, sequence + 1, london("2025-11-19T17:00"))


def test_a_duty_that_many_applications_share_is_one_row(tmp_path, run):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    for name in "ABCDE":
        round.apply(name)
    round.at("2025-08-28T09:00")
    table = run("agenda", "round", "--as-of", "2025-08-28")
    assert "Determine whether each of 5 applications qualifies" in table.out
    assert (table.out.count("Determine"), table.err) == (1, "")
    assert run("agenda", "round", "--each").out.count("Determine") == 5


def test_late_automatic_tasks_are_put_down_to_a_missing_worker(tmp_path, run):
    LiveRound(tmp_path)
    assert "no worker" in run("agenda", "round").err
