import re
import subprocess
import sys
from pathlib import Path

import pytest

import strikebook
from domain.plain_json import plain

MANUAL = (Path(__file__).parents[2] / "docs/reference/python.md").read_text()


async def test_the_manuals_examples_run_silently_inside_an_event_loop(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)), names)
    assert capfd.readouterr().out == ""
    assert names["rehearsal"].rehearsal

    from strikebook.files.bundle import export
    from strikebook.installation.home import Home
    from strikebook.services.identity import operator

    export(Home("scratch").ledger, names["rehearsal"].round, Path("bundle"), operator())
    assert strikebook.verify(bundle="bundle").passed


def test_every_public_name_exists_and_is_in_the_manual():
    assert all(getattr(strikebook, name) and f"`{name}" in MANUAL for name in strikebook.__all__)
    assert not hasattr(strikebook, "Home")


def test_importing_the_package_imports_nothing_of_the_product():
    script = "import strikebook, sys; sys.exit('domain' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("command", "folder"),
    [
        ("allocate", "ar3"),
        ("capacity settle", "capacity-penalty-cap"),
        ("capfloor assess", "capfloor-above-cap"),
    ],
)
def test_a_function_gives_what_its_command_prints(cli, command, folder):
    words, path = command.split(), strikebook.example(folder)
    assert plain(getattr(strikebook, words[-1])(str(path))) == cli(*words, path, "--json").json


@pytest.mark.parametrize("given", [{}, {"round": "latest", "bundle": "bundle"}])
def test_verify_needs_either_a_round_or_a_bundle(given):
    with pytest.raises(strikebook.Unusable, match="not both"):
        strikebook.verify(**given)


def test_allocate_starts_without_the_ledger_or_the_procedure():
    command = ["-X", "importtime", "-m", "strikebook", "allocate", strikebook.example("ar3")]
    imported = subprocess.run([sys.executable, *command], capture_output=True, text=True).stderr
    assert "domain.cfd.auction.results" in imported
    assert [
        name for name in ("eventsourcing", ".procedure", "temporalio") if name in imported
    ] == []
