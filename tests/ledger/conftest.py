from contextlib import ExitStack
from functools import partial

import pytest

from ledger.keyring import Keyring
from ledger.ledger import Ledger
from ledger.store import Store
from tests.support import Clock, LiveRound, bidding_round, london


@pytest.fixture(params=["sqlite", "postgres"])
def connect(request, tmp_path):
    """Opens one more connection to the test's database, as another process would."""
    if request.param == "postgres":
        url = request.getfixturevalue("postgres").emptied()
        opener = partial(Store.postgres, url, check_clock=False)
    else:
        opener = partial(Store.sqlite, tmp_path / "ledger.db")
    with ExitStack() as stack:

        def connection():
            store = opener()
            stack.callback(store.close)
            return store

        yield connection


@pytest.fixture
def store(connect):
    return connect()


@pytest.fixture
def another_ledger(connect, tmp_path):
    """They share a database, keys and a clock, and nothing in memory."""
    clock = Clock(london("2025-07-01T09:00"))

    def make(*, sealing=True):
        keys = tmp_path / "keys"
        return Ledger(
            connect(), Keyring(keys / "signing", keys / "sealing" if sealing else None), clock
        )

    return make


@pytest.fixture
def ledger(another_ledger):
    return another_ledger()


@pytest.fixture
def applying(ledger, tmp_path):
    return LiveRound(tmp_path, ledger=ledger).at("2025-08-07T09:00")


@pytest.fixture
def bidding(ledger, tmp_path):
    return bidding_round(tmp_path, ledger=ledger)
