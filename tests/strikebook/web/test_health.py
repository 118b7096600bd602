import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from ledger.store import Row
from strikebook.installation.home import Home
from strikebook.web import health
from tests.support import LiveRound, bidding_round


@pytest.fixture
def served():
    def serve(round):
        home = Home(sealing=False)
        home.ledger.clock = round.ledger.clock
        health.install(app := FastAPI(), home.ledger)
        return home, TestClient(app)

    return serve


def raised(client):
    """Every gauge of ours that is not zero, by its name and its last label."""
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {
        (s.name.removeprefix("strikebook_"), s.labels.get("role") or s.labels.get("stage")): s.value
        for family in families
        for s in family.samples
        if s.value and s.name.startswith("strikebook_")
    }


def test_overdue_duties_are_counted_by_role_and_name_nobody(served, default_home):
    round = LiveRound(default_home).at("2025-08-07T09:00")
    round.apply("Zephyr")
    _, client = served(round)
    assert ("overdue_duties", "delivery-body") not in raised(client)
    round.at("2025-10-27T09:00")
    assert raised(client)["overdue_duties", "delivery-body"] == 1
    assert "Zephyr" not in client.get("/metrics").text


def test_a_task_is_late_until_a_worker_does_it(served, default_home):
    round = bidding_round(default_home).at("2025-11-17T17:12", work=False)
    _, client = served(round)
    found = raised(client)
    assert (found["late_tasks", None], found["task_delay_seconds", None]) == (1, 600)
    round.settle()
    assert not {"late_tasks", "task_delay_seconds"} & {name for name, _ in raised(client)}


def test_no_metric_moves_when_a_bid_is_made(served, default_home):
    _, client = served(round := bidding_round(default_home))
    before = raised(client)
    round.bid("A", "61.37")
    assert raised(client) == before
    assert before["stream_stage", "bidding"] == 1


def test_a_damaged_stream_is_reported_and_the_server_stays_ready(served, default_home):
    home, client = served(round := bidding_round(default_home))
    home.store.append([Row("round", round.ledger.size("round") + 1, "kind", b"{}")])
    assert raised(client) == {("database_up", None): 1}
    assert 'strikebook_stream_readable{stream="round"} 0.0' in client.get("/metrics").text
    assert client.get("/readyz").status_code == 200


def test_a_server_with_no_database_is_alive_and_not_ready(served, default_home):
    home, client = served(bidding_round(default_home))
    home.store.close()
    assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
    assert "strikebook_database_up 0.0" in client.get("/metrics").text
