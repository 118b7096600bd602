"""A real primary, whose synchronous standby dies."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from ledger import postgres, postgres_connection, store, stream_cache
from ledger.keyring import Keyring
from ledger.ledger import Ledger
from ledger.store import Row, Store, StoreUnavailable
from projections.audit import Held, source_of, verify
from strikebook.web import health
from tests.postgres import replicated_cluster
from tests.processes import eventually
from tests.support import Clock, bidding_round, london

WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"


@pytest.fixture(scope="module")
def pair(postgres_installed):
    with replicated_cluster() as pair:
        yield pair


@pytest.fixture
def ledger(pair, default_home):
    if pair.standby.process.poll() is not None:
        pair.standby.start()
    pair.primary.emptied()
    keys = Keyring(default_home / "keys/signing", default_home / "keys/sealing")
    with closing(Store.postgres(pair.url(), check_clock=False)) as opened:
        yield Ledger(opened, keys, Clock(london("2025-07-01T09:00")))


def probes(ledger):
    health.install(app := FastAPI(), ledger)
    return TestClient(app)


def test_a_standby_is_not_ready(pair, ledger, cli, monkeypatch):
    ledger.keys.load()
    ledger.store.append([Row("/a", 1, "kind", b"")])
    eventually(lambda: pair.standby.ask("SELECT to_regproc('strikebook_in_turn')")[0])
    with closing(Store.postgres(pair.standby.url())) as standby:
        assert probes(Ledger(standby, ledger.keys)).get("/readyz").status_code == 503
    assert probes(ledger).get("/readyz").status_code == 200
    monkeypatch.setenv("STRIKEBOOK_DATABASE_URL", pair.standby.url())
    found = cli("doctor", "--no-worker")
    assert (found.code, "is read-only" in " ".join(found.out.split())) == (1, True)


def test_a_hung_commit_blocks_no_reader_and_cancelling_it_gives_no_receipt(
    pair, ledger, tmp_path, monkeypatch, cli
):
    for module in (store, stream_cache):
        monkeypatch.setattr(module, "STALL_SECONDS", 0.05)
    monkeypatch.setattr(health, "_READY_SECONDS", 0.2)
    monkeypatch.setattr(postgres, "_LOCK_SECONDS", 0.2)
    monkeypatch.setenv("STRIKEBOOK_DATABASE_URL", pair.url())
    round, client = bidding_round(tmp_path, ledger=ledger), probes(ledger)
    size = ledger.size("round")
    pair.standby.kill()
    with ThreadPoolExecutor(1) as pool:
        bid = pool.submit(round.bid, "A", "61.37", key="k")
        eventually(lambda: pair.primary.ask(f"SELECT pid {WAITING}"))
        assert 'stage="bidding"' in client.get("/metrics").text
        assert ledger.size("round") == size
        assert client.get("/readyz").status_code == 503
        assert "Commits are not going through" in " ".join(cli("doctor").out.split())
        assert not bid.done()
        pair.primary.ask(f"SELECT pg_cancel_backend(pid) {WAITING}")
        with pytest.raises(StoreUnavailable, match="canceling wait"):
            bid.result()
    pair.standby.start()
    assert round.bid("A", "61.37", key="k").receipt.number == ledger.size("round") == size + 1


def test_no_receipt_is_given_for_a_bid_that_a_promotion_loses(pair, ledger, tmp_path, monkeypatch):
    round = bidding_round(tmp_path, ledger=ledger)
    kept = round.bid("B", "77.19").receipt
    pair.standby.kill()
    with monkeypatch.context() as patch:
        patch.setattr(postgres_connection, "SILENCE_SECONDS", 0.5)
        with pytest.raises(StoreUnavailable, match="did not answer"):
            round.bid("A", "61.37", key="k")
    pair.primary.kill()
    pair.primary.start()
    assert ledger.size("round") == kept.number + 1
    for ask in (
        lambda: round.bid("A", "61.37", key="k"),
        lambda: ledger.receipt("round", kept.number + 1),
        lambda: ledger.checkpoint("round"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(postgres_connection, "SILENCE_SECONDS", 0.5)
            with pytest.raises(StoreUnavailable, match="did not answer"):
                ask()
    assert len(pair.primary.ask(f"SELECT pid {WAITING}")) == 1
    lost = ledger.store.get("round")
    pair.fail_over()
    with pytest.raises(StoreUnavailable, match="has lost event"):
        ledger.store.confirm(lost.stream, lost.number, lost.data)
    round.ledger = Ledger(ledger.store, ledger.keys, ledger.clock)
    assert round.ledger.size("round") == kept.number
    again = round.bid("A", "61.37", key="k").receipt
    assert verify(source_of(round.ledger, "round"), Held(receipts=[kept, again])).passed
