import gc
import json
import os
from functools import cache
from typing import NamedTuple

import pytest
import typer.main

import strikebook.cli
from strikebook.cli import main
from strikebook.installation.settings import Settings
from tests.postgres import NOT_INSTALLED, programs, throwaway_cluster


def pytest_collection_modifyitems(items):
    """A long test that started last would leave the other workers idle."""
    items.sort(key=lambda item: not item.get_closest_marker("long"))


def pytest_collection_finish():
    """The modules and tests last the whole run, so the collector need not walk them again."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_terminal_summary(terminalreporter):
    if not programs():
        terminalreporter.write_line(NOT_INSTALLED, yellow=True)


@pytest.fixture(scope="session")
def postgres_installed():
    if not programs():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(NOT_INSTALLED)


@pytest.fixture(scope="session")
def postgres(postgres_installed):
    """One cluster for the session. Each test starts with `emptied()`."""
    with throwaway_cluster() as cluster:
        yield cluster


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_home(tmp_path_factory):
    """For fixtures that are wider than one test. Nor may any reach the user's own database."""
    with pytest.MonkeyPatch.context() as patch:
        for name in Settings.model_fields.keys() - {"temporal_program"}:
            patch.delenv(f"STRIKEBOOK_{name.upper()}", raising=False)
        patch.setenv("STRIKEBOOK_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def default_home(tmp_path_factory, monkeypatch):
    """Each test has a home folder of its own, so none can reach ~/.strikebook."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("STRIKEBOOK_HOME", str(home))
    return home


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        """This fails unless standard output is exactly one document."""
        return json.loads(self.out)


_build = strikebook.cli.build


@cache
def _built(*first):
    """Typer makes its parser afresh at each call, which takes longer than most commands do."""
    return typer.main.get_command(_build(list(first)))


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run `strikebook` in this process."""
    monkeypatch.setattr(strikebook.cli, "build", lambda arguments: _built(*arguments[:1]))

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(each) for each in arguments])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run
