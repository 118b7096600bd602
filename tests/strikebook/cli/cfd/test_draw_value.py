"""The Auditor of an unsigned round needs no other tool for its draw value."""

from functools import partial
from hashlib import sha256

import pytest

from domain import editions
from ledger.ledger import Ledger
from tests.domain.cfd.procedure.stories import refused
from tests.support import bidding_round

POTS = [{"name": "Pot", "technologies": ["Onshore Wind"], "capacity_mw": 100}]
ECHOED = sha256(b"a long text\n").hexdigest()


@pytest.fixture
def round(default_home, tmp_path, monkeypatch):
    default_home.mkdir(exist_ok=True)
    round = bidding_round(default_home, pots=POTS)
    clocked = partial(Ledger, clock=round.ledger.clock)
    monkeypatch.setattr("strikebook.installation.home.Ledger", clocked)
    monkeypatch.chdir(tmp_path)
    return round


def test_the_value_is_made_kept_and_read_back(cli, round, tmp_path):
    assert "There is no" in cli("round", "reveal-draw-value", "round").err
    made, file = cli("round", "commit-draw-value", "round"), tmp_path / "round-draw-value.txt"
    value = file.read_text().strip()
    assert (made.code, file.stat().st_mode & 0o077, len(value)) == (0, 0, 64)
    assert value not in made.out
    assert "You have committed" in cli("round", "commit-draw-value", "round").err
    round.at("2025-11-18T12:00")
    assert cli("round", "reveal-draw-value", "round").code == 0
    assert round.state.timetables["main"].process.draw_value == value


def test_a_value_is_not_used_twice_and_a_bad_file_is_named(cli, round, tmp_path):
    assert cli("round", "commit-draw-value", "round").code == 0
    round.at("2025-11-18T12:00").do("extend", period="bids", working_days=2, reasons="An outage.")
    assert "has been used" in cli("round", "commit-draw-value", "round").err
    (tmp_path / "two").write_text("one\ntwo\n")
    assert "one line" in cli("round", "commit-draw-value", "round", "--value-file", "two").err
    assert cli("round", "commit-draw-value", "round", "--value-file", "new").code == 0


def test_a_commitment_to_an_echoed_value_can_be_revealed(cli, round):
    assert cli("round", "commit-draw-value", "round", "--sha256", ECHOED).code == 0
    round.at("2025-11-18T12:00")
    assert cli("round", "reveal-draw-value", "round", "--value", "a long text").code == 0
    assert len(round.settle().events("cfd.run-started")) == 1


def test_edition_2_refuses_an_echoed_value(tmp_path, monkeypatch):
    monkeypatch.setattr(editions, "NEWEST_EDITION", 2)
    round = bidding_round(tmp_path, pots=POTS)
    round.do("commit-draw-value", sha256=ECHOED)
    with refused("wrong-value"):
        round.at("2025-11-18T12:00").do("reveal-draw-value", value="a long text")
