import pytest

from tests.strikebook.web.served import Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture(scope="module")
def notified(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("notified")).notified()
