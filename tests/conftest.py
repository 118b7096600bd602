import json
import os
from typing import NamedTuple

import pytest

from strikebook.cli import main
from strikebook.installation.settings import Settings
from tests.postgres import NOT_INSTALLED, programs, throwaway_cluster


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


@pytest.fixture
def cli(capsys):
    """Run `strikebook` in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(each) for each in arguments])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run
