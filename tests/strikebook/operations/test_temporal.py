"""A Temporal service that Strikebook did not start."""

import asyncio

import pytest

from domain.refusals import Unusable
from strikebook.home import Home
from tests.faults.topology import Temporal
from tests.support import bidding_round, notified_round
from workers.external import Service, connect


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    temporal = Temporal(tmp_path_factory.mktemp("temporal"), "auctions")
    try:
        yield temporal.wait()
    finally:
        temporal.kill()


@pytest.fixture(autouse=True)
def _settings(server, monkeypatch):
    monkeypatch.setenv("STRIKEBOOK_TEMPORAL_ADDRESS", server.address)
    monkeypatch.setenv("STRIKEBOOK_TEMPORAL_NAMESPACE", "auctions")


def running():
    async def describe():
        async with Home().temporal() as client:
            found = await client.get_workflow_handle("round").describe()
        assert (found.status.name, found.workflow_type) == ("RUNNING", "cfd")
        return found.run_id

    return asyncio.run(describe())


def test_an_open_round_that_temporal_has_lost_is_started_once_from_the_ledger(cli, default_home):
    bidding_round(default_home)
    assert cli("restart-workflows", "--json").json == {"restarted": ["round"]}
    first = running()
    assert (cli("restart-workflows").code, running()) == (0, first)
    assert cli("restart-workflows", "--afresh").code == 0
    assert running() != first


def test_a_round_that_is_over_is_not_started(cli, default_home):
    notified_round(default_home)
    assert cli("restart-workflows", "--json").json == {"restarted": []}


def test_an_unknown_namespace_is_named(cli, monkeypatch):
    monkeypatch.setenv("STRIKEBOOK_TEMPORAL_NAMESPACE", "elsewhere")
    refused = cli("restart-workflows")
    assert (refused.code, 'Cannot use namespace "elsewhere"' in refused.err) == (2, True)


def test_an_api_key_is_neither_sent_in_the_clear_nor_shown(cli, monkeypatch):
    monkeypatch.setenv("STRIKEBOOK_TEMPORAL_API_KEY", "sesame")
    refused = cli("restart-workflows")  # this server has no TLS
    assert (refused.code, "Cannot use" in refused.err) == (2, True)
    assert "sesame" not in refused.err + repr(Home().settings)


def test_certificates_are_read_from_their_files_and_need_their_key(server, tmp_path):
    files = {name: tmp_path / name for name in ("authority", "certificate", "private_key")}
    for name, file in files.items():
        file.write_text(name)
    tls = Service(server.address, **files).security()
    found = (tls.server_root_ca_cert, tls.client_cert, tls.client_private_key)
    assert found == (b"authority", b"certificate", b"private_key")
    with pytest.raises(Unusable, match="Set both"):
        asyncio.run(connect(Service(server.address, certificate=files["certificate"])))
