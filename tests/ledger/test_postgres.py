"""What is particular to PostgreSQL. The rest of this folder runs on both stores."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from copy import copy
from datetime import timedelta

import psycopg
import pytest

from domain.procedure import LANDING_TIME
from domain.refusals import Unusable
from ledger import postgres as back_end
from ledger.encoding import Unreadable
from ledger.keyring import Keyring
from ledger.ledger import Ledger, RecordedRefusal
from ledger.postgres import TABLE
from ledger.store import Row, Store, StoreUnavailable
from projections.audit import Held, source_of, verify
from tests.processes import eventually
from tests.support import Clock, bidding_round, london

ROW = Row("a", 1, "kind", b"data")
DEADLINE = london("2025-11-17T17:00")


@pytest.fixture
def url(postgres):
    return postgres.emptied()


@pytest.fixture
def store(url):
    with closing(Store.postgres(url, check_clock=False)) as store:
        yield store


@pytest.fixture
def administrator(url):
    with psycopg.connect(url, autocommit=True) as connection:
        yield connection


@pytest.mark.parametrize("change", ["UPDATE {} SET state = 'x'", "DELETE FROM {}", "TRUNCATE {}"])
def test_postgres_itself_refuses_to_change_a_row(store, administrator, change):
    store.append([ROW])
    with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
        administrator.execute(change.format(TABLE))
    assert store.get("a") == ROW


def test_a_disabled_guard_is_a_fault(store, administrator):
    administrator.execute(f"ALTER TABLE {TABLE} DISABLE TRIGGER append_only")
    assert store.database.faults() == ["The trigger that refuses changes is disabled."]


def test_commits_are_synchronous_whatever_the_databases_default(url, administrator):
    name = administrator.info.dbname
    administrator.execute(f"ALTER DATABASE {name} SET synchronous_commit = off")
    with closing(Store.postgres(url)) as store:
        assert store.database.faults() == []


def test_a_role_that_does_not_own_the_table_is_enough(store, url, administrator):
    role = "web"
    administrator.execute(
        f"CREATE ROLE {role}; GRANT SELECT, INSERT, UPDATE ON {TABLE} TO {role};"
        f"GRANT USAGE ON SCHEMA public TO {role};"
        f"GRANT USAGE ON SEQUENCE {TABLE}_notification_id_seq TO {role}"
    )
    with closing(Store.postgres(f"{url}?options=-crole%3D{role}")) as limited:
        limited.append([ROW])
    assert store.get("a") == ROW


def test_broken_connections_are_replaced_unnoticed(store, administrator):
    store.append([ROW])
    ended = administrator.execute(
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
        "WHERE datname = current_database() AND pid <> pg_backend_pid()"
    )
    assert (True,) in ended.fetchall()
    store.append([later := ROW._replace(number=2)])
    assert list(store.read("a")) == [ROW, later]


def test_a_lock_that_is_never_released_is_an_error_and_not_a_hang(url, administrator, monkeypatch):
    monkeypatch.setattr(back_end, "_LOCK_SECONDS", 0.01)
    with closing(Store.postgres(url)) as store:
        with administrator.transaction():
            administrator.execute(f"LOCK TABLE {TABLE} IN EXCLUSIVE MODE")
            with pytest.raises(StoreUnavailable, match="lock timeout"):
                store.append([ROW])
        assert store.get("a") is None


@pytest.mark.parametrize("worker_first", [True, False])
def test_a_bid_held_behind_a_lock_is_acknowledged_only_if_it_is_in_the_auction(
    store, administrator, tmp_path, worker_first
):
    def queued(writers):
        waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = %s::regclass"
        eventually(lambda: administrator.execute(waiting, [TABLE]).fetchone()[0] == writers)

    keys = Keyring(tmp_path / "signing", tmp_path / "sealing")
    web = bidding_round(tmp_path, ledger=Ledger(store, keys, Clock(london("2025-07-01T09:00"))))
    worker = copy(web.at(DEADLINE - timedelta(seconds=1)))
    worker.ledger = Ledger(store, keys, Clock(DEADLINE + LANDING_TIME))
    steps = {"bid": lambda: web.bid("A", "61.37"), "close": worker.settle}
    with ThreadPoolExecutor(2) as pool, administrator.transaction():
        administrator.execute(f"LOCK TABLE {TABLE} IN EXCLUSIVE MODE")
        started = {}
        for name in sorted(steps, reverse=worker_first):
            started[name] = pool.submit(steps[name])
            queued(len(started))
    started["close"].result()
    [opened] = worker.at("2025-11-18T12:00").events("cfd.bids-opened")
    refusal = started["bid"].exception()
    assert (type(refusal), opened.opened) == (
        (RecordedRefusal, 0) if worker_first else (type(None), 1)
    )


@pytest.mark.parametrize("during_the_append", [True, False])
def test_a_process_that_is_ahead_of_a_database_which_went_back_leaves_no_gap(
    store, administrator, tmp_path, during_the_append
):
    def fail_over(rows=()):
        vars(store).pop("append", None)
        administrator.execute(
            f"ALTER TABLE {TABLE} DISABLE TRIGGER append_only;"
            f"DELETE FROM {TABLE} WHERE notification_id > {replicated}"
        )
        store.append(rows)

    keys = Keyring(tmp_path / "signing", tmp_path / "sealing")
    round = bidding_round(tmp_path, ledger=Ledger(store, keys, Clock(london("2025-07-01T09:00"))))
    replicated, lost = store.position(), round.bid("A", "61.37").receipt
    if during_the_append:
        store.append = fail_over
    else:
        fail_over()
    with pytest.raises(Unreadable, match=f"no longer has event {lost.number}"):
        round.bid("B", "77.19")
    assert round.bid("B", "77.19").receipt.number == lost.number
    source = source_of(round.ledger, "round")
    assert (verify(source).passed, verify(source, Held(receipts=[lost])).passed) == (True, False)


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://strikebook:sesame@127.0.0.1:{}/postgres",
        "postgresql://strikebook:open@sesame@127.0.0.1:{}/postgres",
        "postgresql://strikebook:sesame/open@127.0.0.1:{}/postgres",
        "postgresql://strikebook:sesame%zz@127.0.0.1:{}/postgres",
        "mysql://strikebook:sesame@127.0.0.1:{}/postgres",
    ],
)
def test_a_bad_url_names_the_cause_and_never_the_password(postgres, form):
    with pytest.raises(Unusable, match=r"must look like|authentication failed") as raised:
        Store.postgres(form.format(postgres.port))
    assert "sesame" not in str(raised.value)
