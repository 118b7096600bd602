from types import SimpleNamespace

import pytest

from domain.parties import Role
from strikebook.files.bundle import export
from tests.support import notified_round, party


@pytest.fixture(scope="session")
def honest(tmp_path_factory):
    """A finished round and its bundle. No test changes its events."""
    home = tmp_path_factory.mktemp("honest")
    ledger = notified_round(home).ledger
    export(ledger, "round", home / "bundle", party(Role.AUDITOR))
    records = list(ledger.records("round"))
    return SimpleNamespace(
        home=home, ledger=ledger, keys=ledger.keys, bundle=home / "bundle", records=records
    )
