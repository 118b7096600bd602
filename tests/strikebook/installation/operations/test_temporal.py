"""A Temporal service that Strikebook did not start."""

import asyncio
import ssl
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from domain.refusals import Unusable
from strikebook.installation.home import Home
from tests.faults.topology import Temporal
from tests.support import bidding_round, notified_round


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


def self_signed(folder):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=test")
    valid = (now - timedelta(hours=1), now + timedelta(hours=1))
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid).add_extension(
        x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), critical=False
    )
    (folder / "cert").write_bytes(certificate.sign(key, SHA256()).public_bytes(Encoding.PEM))
    (folder / "key").write_bytes(
        key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    )
    return folder / "cert", folder / "key"


async def test_mutual_tls_needs_the_authority_the_certificate_and_its_key(
    server, tmp_path, monkeypatch
):
    async def pipe(reader, writer):
        with closing(writer), suppress(OSError):
            while data := await reader.read(65536):
                writer.write(data)

    async def relay(reader, writer):
        answers, requests = await asyncio.open_connection("127.0.0.1", server.port)
        await asyncio.gather(pipe(reader, requests), pipe(answers, writer))

    certificate, key = self_signed(tmp_path)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=certificate)
    tls.verify_mode = ssl.CERT_REQUIRED
    tls.load_cert_chain(certificate, key)
    tls.set_alpn_protocols(["h2"])
    with closing(await asyncio.start_server(relay, "127.0.0.1", ssl=tls)) as proxy:
        port = proxy.sockets[0].getsockname()[1]
        monkeypatch.setenv("STRIKEBOOK_TEMPORAL_ADDRESS", f"127.0.0.1:{port}")
        monkeypatch.setenv("STRIKEBOOK_TEMPORAL_TLS_CERT", str(certificate))
        for name, file, refusal in [("KEY", key, "Set both"), ("CA", certificate, "Cannot use")]:
            with pytest.raises(Unusable, match=refusal):
                await Home().temporal().__aenter__()
            monkeypatch.setenv(f"STRIKEBOOK_TEMPORAL_TLS_{name}", str(file))
        async with Home().temporal() as client:
            assert await client.service_client.check_health()
