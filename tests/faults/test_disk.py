"""A limit on the size of a server's files stands in for a full disk."""

import resource
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from ledger.receipts import Receipt
from projections.audit import Held, source_of, verify
from strikebook.installation.home import Home
from tests.faults.rehearsed import BID_PATH, BIDS_OPENED, ROUND, Rehearsed, bid
from tests.faults.topology import STRIKEBOOK, web_server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="They need prlimit.")


def limit_files(pid, size):
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


@pytest.fixture
def serve(tmp_path, default_home):
    started = []

    def start():
        log, settings = tmp_path / f"{len(started)}.log", {"STRIKEBOOK_HOME": str(default_home)}
        started.append(web_server(log, settings, "--no-worker"))
        return started[-1]

    yield start
    for each in started:
        each.kill()


def test_two_servers_share_a_home_and_a_full_disk_refuses_bids_and_damages_nothing(
    serve, default_home
):
    def send(server, name):
        headers = {"Authorization": f"Bearer {tokens[name]}", "Idempotency-Key": "one"}
        return client.post(server.url + BID_PATH, json=bid(name, "61.37"), headers=headers)

    full, other = serve(), serve()
    round = Rehearsed(Home().ledger, 20)
    tokens, log = round.tokens(), default_home / "ledger.db-wal"
    other.wait()
    # Room for a few bids, and then for a part of one.
    limit_files(full.wait().process.pid, log.stat().st_size + 100_000)
    with httpx.Client(trust_env=False, timeout=30) as client:
        first = [send(full, name) for name in round.names]
        statuses = [each.status_code for each in first]
        assert (set(statuses), first[-1].json()["code"]) == ({201, 503}, "ledger-unavailable")
        assert "disk may be full" in full.log.read_text()
        assert len(round.records("cfd.bids-submitted")) == statuses.count(201)

        limit_files(full.process.pid, resource.RLIM_INFINITY)
        with ThreadPoolExecutor(4) as pool:
            again = list(pool.map(send, [full, other] * 40, sorted(round.names * 4)))

    receipts = {Receipt(**each.json()["receipt"]) for each in (first[0], *again)}
    assert len(receipts) == len(round.records("cfd.bids-submitted")) == 20
    round.work_until(BIDS_OPENED)
    assert verify(source_of(round.ledger, ROUND), Held(receipts=list(receipts))).passed
    assert round.ledger.store.database.faults() == []


def test_a_backup_to_a_full_disk_says_so_and_leaves_nothing(default_home, tmp_path):
    ledger = Rehearsed(Home().ledger, 20).ledger
    before = ledger.store.position()
    done = subprocess.run(
        [*STRIKEBOOK, "backup", tmp_path / "backup"],
        preexec_fn=lambda: limit_files(0, 60_000),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "disk may be full" in done.stderr) == (2, True)
    assert "Traceback" not in done.stderr
    assert (list(tmp_path.iterdir()), ledger.store.position()) == ([], before)
