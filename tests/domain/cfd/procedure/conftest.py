import pytest

from tests.domain.cfd.procedure.stories import Story


@pytest.fixture
def framework():
    return "ar7"


@pytest.fixture
def start(tmp_path, framework):
    """Opens rounds. Whatever a test does to them, they must then pass the audit."""
    rounds = []

    def open_round(pots=None, **options):
        (folder := tmp_path / str(len(rounds))).mkdir()
        rounds.append(Story(folder, framework, pots, **options))
        return rounds[-1]

    yield open_round
    for round in rounds:
        round.audit()


@pytest.fixture
def round(start):
    return start()
