"""A clock that is wrong records nothing."""

from contextlib import closing
from datetime import timedelta

import pytest

from ledger import clocks
from ledger.clocks import WrongClock, real_time
from ledger.keyring import Keyring
from ledger.ledger import Ledger
from ledger.store import Row, Store
from strikebook.installation.home import Home
from strikebook.web.failures import failure_of
from tests.faults.test_failover import probes
from tests.support import Clock, bidding_round, london

HOUR = 3600


@pytest.mark.parametrize("seconds", [8 * HOUR, -600])
def test_a_process_that_differs_from_the_database_records_nothing(
    postgres, default_home, monkeypatch, cli, seconds
):
    def skewed():
        return real_time() + timedelta(seconds=seconds)

    url, keys = postgres.emptied(), Keyring(default_home / "keys/signing", default_home / "sealing")
    with closing(Store.postgres(url, check_clock=False)) as past:
        round = bidding_round(None, ledger=Ledger(past, keys, Clock(london("2025-07-01T09:00"))))
    with closing(Store.postgres(url)) as store:
        ledger = round.ledger = Ledger(store, keys, skewed)
        position, client = store.position(), probes(ledger)
        monkeypatch.setenv("STRIKEBOOK_DATABASE_URL", url)
        with monkeypatch.context() as patch:
            patch.setattr("ledger.store.real_time", skewed)
            with pytest.raises(WrongClock):
                store.append([Row("/users", 1, "kind", b"")])
        for act in (lambda: round.bid("A", "61.37"), lambda: ledger.do_next_task("round")):
            with pytest.raises(WrongClock, match=f"{abs(seconds):,} seconds") as raised:
                act()
            assert failure_of(raised.value).status == 503
        assert (store.position(), client.get("/readyz").status_code) == (position, 503)
        monkeypatch.setattr("strikebook.installation.operations.doctor.real_time", skewed)
        assert "clock" in failed(cli, "--no-worker")
        ledger.clock = real_time
        assert client.get("/readyz").status_code == 200
        assert ledger.do_next_task("round")


def failed(cli, *options):
    checks = cli("doctor", "--json", *options).json["checks"]
    return [each["subject"] for each in checks if each["status"] == "failed"]


@pytest.fixture
def machine(monkeypatch):
    """Moves the machine's clock, and its uptime, from where they truly are."""
    true = clocks.mark

    def move(wall=0, uptime=0, boot="first"):
        def mark():
            now = true()
            return clocks.ClockMark(boot, now.uptime + uptime, now.wall + wall)

        monkeypatch.setattr(clocks, "mark", mark)

    move()
    return move


@pytest.mark.parametrize("leap", [8 * HOUR, -600])
def test_a_leap_on_one_machine_closes_nothing(machine, default_home, cli, leap):
    round = bidding_round(default_home).at("2025-11-17T16:00")
    ledger, position = round.ledger, round.ledger.store.position()
    machine(wall=leap)
    ledger.clock.now += timedelta(seconds=leap)
    started_since = Home().ledger
    for act in (lambda: round.bid("A", "61.37"), lambda: started_since.do_next_task("round")):
        with pytest.raises(WrongClock, match="--accept-clock"):
            act()
    assert (ledger.store.position(), probes(ledger).get("/readyz").status_code) == (position, 503)
    assert "clock" in failed(cli)
    machine()
    ledger.clock.now -= timedelta(seconds=leap)
    assert round.bid("A", "61.37").record.at == london("2025-11-17T16:00")


def test_the_operator_can_accept_a_leap_with_no_restart(machine, default_home, cli):
    round = bidding_round(default_home)
    machine(wall=HOUR)
    assert "clock" in failed(cli)
    assert "clock" not in failed(cli, "--accept-clock")
    assert round.bid("A", "61.37")


@pytest.mark.parametrize(
    "change",
    [
        {"wall": 9 * HOUR, "uptime": 9 * HOUR},
        {"wall": 2400 * HOUR + 120, "uptime": 2400 * HOUR},
        {"wall": 9 * HOUR, "boot": "second"},
    ],
    ids=["suspended", "quiet and drifting", "rebooted"],
)
def test_an_honest_gap_is_no_leap_and_a_later_leap_is_still_seen(machine, tmp_path, change):
    for number, now in enumerate([{}, change], 1):
        machine(**now)
        with closing(Store.sqlite(tmp_path / "ledger.db")) as store:
            store.append([Row("/a", number, "kind", b"")])
    machine(**change | {"wall": change["wall"] + 60})
    with closing(Store.sqlite(tmp_path / "ledger.db")) as store, pytest.raises(WrongClock):
        store.append([Row("/a", 3, "kind", b"")])
