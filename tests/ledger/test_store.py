import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

import pytest

from ledger.store import Conflict, Row, Store, StoreUnavailable


def rows(stream, *numbers):
    return [Row(stream, number, "kind", str(number).encode()) for number in numbers]


def test_a_long_stream_is_read_whole_and_in_order(store):
    written = rows("a", *range(1, 4002))
    store.append([*written, *rows("b", 1)])
    assert list(store.read("a")) == written
    assert list(store.read("a", after=4000)) == [store.get("a")] == written[-1:]


def test_an_append_that_meets_a_taken_place_stores_nothing(store, connect):
    store.append(rows("a", 1))
    with pytest.raises(Conflict):
        connect().append([*rows("b", 1), *rows("a", 1)])
    assert store.get("b") is None


def test_a_follower_sees_each_row_once(store, connect):
    store.append(rows("a", 1))
    start = store.position()
    connect().append(later := [*rows("b", 1), *rows("a", 2)])
    position, seen = store.since(start)
    assert seen == later
    assert store.since(position) == (position, [])


def test_a_follower_passes_over_the_hole_that_a_failed_append_leaves(store):
    store.append(rows("a", 1))
    with pytest.raises(Conflict):
        store.append([*rows("b", 1, 2, 3), *rows("a", 1)])
    store.append(rows("a", 2))
    assert store.since(0)[1] == list(store.rows()) == rows("a", 1, 2)


def test_a_copy_is_of_one_moment_however_much_is_appended_meanwhile(store):
    store.append(written := rows("a", *range(1, 2500)))
    copying = store.rows()
    first = next(copying)
    store.append(rows("b", 1))
    assert [first, *copying] == written


def test_any_bytes_are_kept_and_no_name_is_an_error(store):
    store.append([row := Row("a", 1, "kind", bytes(range(256)))])
    assert store.get("a") == row
    for name in ("a\0", "\ud800", "a' OR ''='"):
        assert (store.get(name), list(store.read(name))) == (None, [])


def test_processes_that_start_together_on_a_new_database_all_open_it(connect):
    start = Barrier(6)

    def first_use(number):
        start.wait()
        connect().append(rows(f"s{number}", 1))

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(first_use, range(6)))
    assert len(list(connect().rows())) == 6


def test_a_new_database_is_durable_and_guarded(store):
    assert store.database.faults() == []


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE {} SET state = 'x'",
        "DELETE FROM {}",
        "REPLACE INTO {} VALUES ('a', 1, 'kind', 'x')",
        "REPLACE INTO {} (rowid, originator_id) VALUES (1, 'b')",
    ],
)
def test_sqlite_itself_refuses_to_change_a_row(tmp_path, change):
    Store.sqlite(tmp_path / "ledger.db").append(rows("a", 1))
    refused = pytest.raises(sqlite3.IntegrityError, match="append-only")
    with closing(sqlite3.connect(tmp_path / "ledger.db")) as database, refused:
        database.execute(change.format("stored_events"))


def test_sqlite_syncs_each_commit_even_where_that_is_not_its_default(tmp_path, monkeypatch):
    def careless(*arguments, **options):
        connection = usual(*arguments, **options)
        connection.execute("PRAGMA synchronous = OFF")
        return connection

    usual = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", careless)
    assert Store.sqlite(tmp_path / "ledger.db").database.faults() == []


def test_a_file_that_is_not_a_database_is_a_clear_error(tmp_path):
    (tmp_path / "ledger.db").write_text("Not a database. " * 100)
    with pytest.raises(StoreUnavailable, match="not a database"):
        Store.sqlite(tmp_path / "ledger.db")
