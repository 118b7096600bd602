import gc
import io
import sys

import pytest

from strikebook.cli import main
from tests.folders import APPLICATIONS, write_folder


def test_a_letter_that_the_terminal_lacks_is_escaped(tmp_path, monkeypatch):
    write_folder(tmp_path, applications=APPLICATIONS.replace("A Farm", "Môr"))
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    with pytest.raises(SystemExit, match="0"):
        main(["allocate", str(tmp_path)])
    assert rb"M\xf4r" in terminal.buffer.getvalue()


def test_the_seed_fixes_the_draw(cli, tmp_path):
    equals, tied = APPLICATIONS.replace(",20,", ",10,"), "application,strike_price\nA,50\nB,50"
    write_folder(tmp_path, pot="capacity_mw = 15", applications=equals, bids=tied)

    def winner(seed):
        (award,) = cli("allocate", tmp_path, "--seed", seed, "--json").json["awards"]
        return award["application"]

    winners = [winner(seed) for seed in "abcdef\udcff"]
    assert set(winners) == {"A", "B"}
    assert winners == [winner(seed) for seed in "abcdef\udcff"]


def test_the_garbage_collector_runs_again_even_after_a_failure(cli, tmp_path):
    assert cli("allocate", tmp_path / "missing").code == 2
    assert gc.isenabled()
